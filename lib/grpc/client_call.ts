import { alarm } from "../internal/alarm.ts";
import { type Deferred, deferred } from "../internal/deferred.ts";
import {
  Http2Error,
  Http2Headers,
  type Http2MultiplexCodec,
  Http2ResetFrame,
  type Http2StreamChannel,
  Http2StreamChannelBootstrap,
} from "../http2/mod.ts";
import type { Dispatcher, Job, Ticket } from "../dialing/mod.ts";
import { followSignal, leaveSignal } from "../internal/signals.ts";
import { checkCallOptions, deadlineOf, type GrpcCallOptions } from "./call_options.ts";
import { ClientStream, type ResponseListener, unavailable } from "./client_stream.ts";
import type { GrpcCompress } from "./compression.ts";
import type { GrpcClientContext } from "./context.ts";
import { deadlineExceeded, formatTimeout } from "./deadline.ts";
import type { GrpcMethod } from "./definition.ts";
import { type Inbound, SingleMessage } from "./inbound.ts";
import { intercept } from "./interceptors.ts";
import { MessageStream } from "./message_stream.ts";
import { addMetadata } from "./metadata.ts";
import type { Settings } from "./options.ts";
import { checkMessages, encodeMessage, Pump } from "./outbound.ts";
import { RequestWriter } from "./request_writer.ts";
import { GrpcError, GrpcStatus } from "./status.ts";

/** What all calls of one method on one client share. */
export interface Target {
  readonly method: GrpcMethod;
  /** The fields that each of its requests starts with. */
  readonly head: Http2Headers;
  readonly settings: Settings<GrpcClientContext>;
  readonly dispatcher: Dispatcher;
}

/** A signal that was passed on with its deadline fails the call as the deadline would have. */
function errorOfSignal(cause: unknown): GrpcError {
  const late = cause instanceof GrpcError
    ? cause.code === GrpcStatus.DEADLINE_EXCEEDED
    : (cause as Error | null)?.name === "TimeoutError";
  return late
    ? new GrpcError(GrpcStatus.DEADLINE_EXCEEDED, "The call's signal has timed out", { cause })
    : new GrpcError(GrpcStatus.CANCELLED, "The call was cancelled", { cause });
}

/** One call of a client, through however many streams. Interceptors see it as their context. */
export class ClientCall implements GrpcClientContext, Job, ResponseListener {
  readonly method: GrpcMethod;
  readonly deadline: number;
  responseHeaders: Http2Headers | null = null;
  responseTrailers: Http2Headers | null = null;
  readonly #target: Target;
  readonly #options: GrpcCallOptions;
  readonly #compress: GrpcCompress;
  readonly #request = new RequestWriter();
  readonly #responses: Inbound;
  readonly #ticket: Ticket;
  /** The call's end, as its caller sees it. */
  readonly #outcome: Deferred<unknown> = deferred();
  #metadata: Http2Headers | null;
  /** The one request message while it is being compressed. */
  #compressing: Promise<void> | null = null;
  #pump: Pump | null = null;
  #stream: ClientStream | null = null;
  #channel: Http2StreamChannel | null = null;
  #expireAfter: ((millis: number) => void) | null = null;
  #leaveSignal: (() => void) | null = null;
  /** Set once the interceptors have let the call through. */
  #performing = false;
  #released = false;

  /** Checks the arguments, and starts the call. */
  constructor(target: Target, request: unknown, options: GrpcCallOptions) {
    const { method, settings, dispatcher } = target;
    dispatcher.checkOpen();
    checkCallOptions(options);
    this.method = method;
    this.deadline = deadlineOf(options);
    this.#target = target;
    this.#options = options;
    this.#compress = options.compress ?? settings.compress;
    this.#metadata = options.headers === undefined ? null : new Http2Headers(options.headers);
    this.#responses = method.responseStream
      ? this.#streamResponses()
      : new SingleMessage(method, "response", settings.maxMessageSize);
    if (method.requestStream) this.#pump = this.#streamRequests(request);
    else this.#setRequest(request);
    this.#ticket = dispatcher.ticket(this);
    this.#run();
  }

  get requestHeaders(): Http2Headers {
    this.#metadata ??= new Http2Headers();
    return this.#metadata;
  }

  /** What the caller gets: the response, or the stream of them. */
  get result(): Promise<unknown> | AsyncIterable<unknown> {
    const responses = this.#responses;
    return responses instanceof MessageStream ? responses.messages : this.#outcome.promise;
  }

  // What the dispatcher tells it.

  start(connection: Http2MultiplexCodec): Http2StreamChannel {
    const stream = this.#stream = new ClientStream(this);
    const channel = new Http2StreamChannelBootstrap(connection).open(stream);
    if (!channel.isActive()) return channel;
    this.#channel = channel;
    this.#target.settings.keepAlive.watch(connection);
    channel.config.setStallExempt(this.method.requestStream || this.method.responseStream);
    try {
      this.#request.open(channel, this.#head());
      this.#pump?.resume();
    } catch (mistake) {
      this.#cancel(mistake);
    }
    return channel;
  }

  abort(reason: unknown): void {
    this.#cancel(unavailable(reason));
  }

  // What its stream tells it.

  onHeaders(headers: Http2Headers): void {
    this.#ticket.answered();
    this.#request.commit();
    this.responseHeaders = headers;
    this.#responses.encoding = headers.get("grpc-encoding");
    this.#tell(this.#options.onHeaders, headers);
  }

  onData(chunk: Uint8Array): void {
    this.#responses.push(chunk);
  }

  onStatus(error: GrpcError | null, trailers: Http2Headers | null): void {
    this.#ticket.answered();
    this.#pump?.stop();
    this.#request.suspend();
    this.responseTrailers = trailers;
    if (trailers !== null) this.#tell(this.#options.onTrailers, trailers);
    this.#responses.end(error);
  }

  onLost(error: unknown, cause: unknown): void {
    this.#request.suspend();
    if (this.#request.isRepeatable && this.#ticket.retry(cause)) return;
    // A server resets a call at its deadline, and that can come just ahead of our own timer.
    const cancelled = error instanceof GrpcError && error.code === GrpcStatus.CANCELLED;
    const late = cancelled && Date.now() >= this.deadline;
    this.#responses.end(late ? deadlineExceeded() : error as Error);
    this.#ticket.cancel();
    this.#pump?.stop();
  }

  onWritabilityChanged(): void {
    this.#pump?.resume();
  }

  #run(): void {
    if (this.#options.signal !== undefined) this.#watchSignal(this.#options.signal);
    if (this.deadline !== Infinity && !this.#released) this.#watchDeadline();
    // A stream's error belongs to its loop, which may come late or never.
    if (this.method.responseStream) this.#outcome.promise.catch(() => {});
    intercept(this.#target.settings.interceptors, this, () => this.#perform()).then((response) => {
      this.#outcome.resolve(response);
    }, (error) => {
      this.#outcome.reject(error);
      this.#cancel(error);
    });
  }

  #watchSignal(signal: AbortSignal): void {
    const follower = { abort: (reason: unknown) => this.#cancel(errorOfSignal(reason)) };
    if (signal.aborted) return follower.abort(signal.reason);
    followSignal(signal, follower);
    this.#leaveSignal = () => leaveSignal(signal, follower);
  }

  #watchDeadline(): void {
    const millis = this.deadline - Date.now();
    if (millis <= 0) return this.#cancel(deadlineExceeded());
    this.#expireAfter = alarm(() => this.#cancel(deadlineExceeded()));
    this.#expireAfter(millis);
  }

  async #perform(): Promise<unknown> {
    this.#performing = true;
    try {
      if (this.#compressing !== null) await this.#compressing;
      this.#ticket.send();
      this.#pump?.run().then(() => this.#request.end(), (error) => this.#cancel(error));
      return await this.#responses.done;
    } catch (error) {
      throw this.#explain(error);
    } finally {
      this.#release();
    }
  }

  #encode(message: unknown): Uint8Array | Promise<Uint8Array> {
    return encodeMessage(message, this.method.requestSerialize(message), this.#compress);
  }

  #setRequest(message: unknown): void {
    const encoded = this.#encode(message);
    if (!(encoded instanceof Promise)) this.#request.setOnly(encoded);
    else this.#compressing = encoded.then((framed) => this.#request.setOnly(framed));
  }

  #streamRequests(messages: unknown): Pump {
    return new Pump(checkMessages("A stream of requests", messages), {
      encode: (message) => this.#encode(message),
      send: (framed) => this.#request.send(framed),
      isWritable: () => this.#request.isWritable(),
    });
  }

  #streamResponses(): MessageStream {
    return new MessageStream(this.method, "response", this.#target.settings.maxMessageSize, {
      setReading: (reading) => this.#channel?.config.setAutoRead(reading),
      left: () => this.#cancel(new GrpcError(GrpcStatus.CANCELLED, "The caller stopped reading")),
      outcome: () => this.#outcome.promise,
    });
  }

  /** It is made for each stream, since the time left has shrunk by a retry. */
  #head(): Http2Headers {
    const head = new Http2Headers(this.#target.head);
    if (this.deadline !== Infinity) {
      head.add("grpc-timeout", formatTimeout(this.deadline - Date.now()));
    }
    if (this.#compress !== false) head.add("grpc-encoding", "gzip");
    return addMetadata(head, this.#metadata);
  }

  #tell(callback: ((fields: Http2Headers) => void) | undefined, fields: Http2Headers): void {
    try {
      callback?.(fields);
    } catch (error) {
      this.#cancel(error);
    }
  }

  /** Gives an error of this call the response's metadata. */
  #explain<Failure>(error: Failure): Failure {
    if (error instanceof GrpcError && error.headers === null && error.trailers === null) {
      error.headers = this.responseHeaders;
      error.trailers = this.responseTrailers;
    }
    return error;
  }

  /** Ends the call now, dropping whatever is unread. */
  #cancel(error: unknown): void {
    this.#responses.fail(error);
    this.#release();
    // An interceptor that has yet to call `next` must not hold the caller past its deadline.
    if (!this.#performing) this.#outcome.reject(error);
  }

  #release(): void {
    if (this.#released) return;
    this.#released = true;
    this.#expireAfter?.(Infinity);
    this.#leaveSignal?.();
    this.#ticket.cancel();
    this.#pump?.stop();
    this.#stream?.mute();
    this.#request.suspend();
    this.#request.commit();
    if (!this.#channel?.isActive()) return;
    if (this.responseTrailers === null) this.#channel.close();
    else this.#channel.writeAndFlush(new Http2ResetFrame(Http2Error.NO_ERROR));
  }
}
