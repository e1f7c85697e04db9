import { alarm } from "../internal/alarm.ts";
import { type ChannelHandlerContext, Http2Headers } from "../http2/mod.ts";
import { markCutShort } from "../http2/internal.ts";
import { type ConnectionInfo, connectionInfoKey } from "../transport/connection_info.ts";
import { acceptsGzip, type GrpcCompress } from "./compression.ts";
import type { GrpcContext } from "./context.ts";
import { deadlineExceeded } from "./deadline.ts";
import type { GrpcMethod } from "./definition.ts";
import { type Inbound, SingleMessage } from "./inbound.ts";
import { intercept } from "./interceptors.ts";
import { MessageStream } from "./message_stream.ts";
import type { Settings } from "./options.ts";
import { checkMessages, encodeMessage, Pump } from "./outbound.ts";
import type { ResponseWriter } from "./response_writer.ts";
import type { GrpcRoute } from "./service.ts";
import { GrpcError, GrpcStatus } from "./status.ts";

/** Whether a handler has only passed on the news that its call was cut short. */
function isAbortError(error: unknown): boolean {
  return error instanceof Error && error.name === "AbortError";
}

/** One call on a server, from its checked head to its status. Handlers see it as their context. */
export class ServerCall implements GrpcContext {
  readonly method: GrpcMethod;
  readonly deadline: number;
  readonly requestHeaders: Http2Headers;
  compress: GrpcCompress;
  readonly #stream: ChannelHandlerContext;
  readonly #handler: GrpcRoute["handler"];
  readonly #settings: Settings<GrpcContext>;
  readonly #requests: Inbound;
  readonly #response: ResponseWriter;
  #pump: Pump | null = null;
  /** Made on first use: a signal costs as much as the rest of a unary call. */
  #controller: AbortController | null = null;
  #expireAfter: ((millis: number) => void) | null = null;
  /** Set once the status has been written, or never will be. */
  #ended = false;
  /** Set once the handler has finished, or the request has failed ahead of it. */
  #handled = false;
  /** Why the call ended before its handler, if it did. */
  #abortReason: GrpcError | null = null;

  constructor(
    stream: ChannelHandlerContext,
    response: ResponseWriter,
    route: GrpcRoute,
    settings: Settings<GrpcContext>,
    requestHeaders: Http2Headers,
    deadline: number,
  ) {
    this.method = route.method;
    this.deadline = deadline;
    this.requestHeaders = requestHeaders;
    this.compress = settings.compress;
    this.#stream = stream;
    this.#handler = route.handler;
    this.#settings = settings;
    this.#response = response;
    this.#requests = route.method.requestStream
      ? this.#streamRequests()
      : new SingleMessage(route.method, "request", settings.maxMessageSize);
    this.#requests.encoding = requestHeaders.get("grpc-encoding");
  }

  // What the application sees.

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#abortReason !== null) this.#controller.abort(this.#abortReason);
    return this.#controller.signal;
  }

  get peer(): ConnectionInfo | null {
    return this.#stream.channel.parent.attr(connectionInfoKey()).get();
  }

  get requestCompressed(): boolean {
    return this.#requests.compressed;
  }

  get responseHeaders(): Http2Headers {
    this.#response.headers ??= new Http2Headers();
    return this.#response.headers;
  }

  get responseTrailers(): Http2Headers {
    this.#response.trailers ??= new Http2Headers();
    return this.#response.trailers;
  }

  sendHeaders(): void {
    this.#begin();
    this.#stream.flush();
  }

  // What its stream tells it.

  get requests(): Inbound {
    return this.#requests;
  }

  /** Serves the call, and lasts as long as the application's code runs. */
  run(): Promise<void> {
    if (this.deadline !== Infinity) {
      this.#expireAfter = alarm(() => this.#expire());
      this.#expireAfter(this.deadline - Date.now());
    }
    const { interceptors } = this.#settings;
    // No message is taken in until the interceptors have let the call through.
    if (interceptors.length > 0) this.#setReading(false);
    return intercept(interceptors, this, () => this.#perform())
      .then(() => this.#end(null), (error) => this.#fail(error));
  }

  writabilityChanged(): void {
    this.#pump?.resume();
  }

  /** The stream has gone, so no status can be sent. */
  lost(cause: unknown): void {
    if (this.#ended) return;
    this.#stop();
    this.#abort(new GrpcError(GrpcStatus.CANCELLED, "The call was cancelled", { cause }));
  }

  async #perform(): Promise<void> {
    const requests = this.#requests;
    try {
      this.#setReading(true);
      const request = requests instanceof MessageStream ? requests.messages : await requests.done;
      if (this.deadline !== Infinity && Date.now() >= this.deadline) this.#expire();
      this.#throwIfAborted();
      if (this.method.requestStream || this.method.responseStream) this.#allowSilence();

      const result = await this.#handler(request, this);
      if (this.method.responseStream) await this.#sendAll(result);
      else if (!this.#ended) {
        const encoded = this.#encode(result);
        const framed = encoded instanceof Promise ? await encoded : encoded;
        if (!this.#ended) this.#response.writeMessage(framed);
      }
      this.#throwIfAborted();
    } finally {
      this.#handled = true;
    }
  }

  #streamRequests(): MessageStream {
    const requests = new MessageStream(this.method, "request", this.#settings.maxMessageSize, {
      setReading: (reading) => this.#setReading(reading),
      // The handler may still answer, so the rest is only discarded.
      left: () => {
        requests.finish();
        this.#setReading(true);
      },
      outcome: (): Promise<unknown> => requests.done,
    });
    // A bad message ends the call, even if the handler catches its error.
    requests.done.catch((error) => {
      if (this.#ended) return;
      this.#end(error);
      this.#abort(error);
    });
    return requests;
  }

  #sendAll(responses: unknown): Promise<void> {
    this.#pump = new Pump(checkMessages("A streaming handler's result", responses), {
      encode: (message) => this.#encode(message),
      send: (framed) => {
        this.#response.writeMessage(framed);
        this.#stream.flush();
      },
      isWritable: () => this.#stream.channel.isWritable(),
    });
    if (this.#ended) this.#pump.stop();
    return this.#pump.run();
  }

  #encode(message: unknown): Uint8Array | Promise<Uint8Array> {
    const serialized = this.method.responseSerialize(message);
    this.#begin();
    return encodeMessage(message, serialized, this.#response.gzip && this.compress);
  }

  #begin(): void {
    if (this.#response.begun || this.#ended) return;
    this.#response.writeHead(
      this.compress !== false && acceptsGzip(this.requestHeaders.get("grpc-accept-encoding")),
    );
  }

  /** A stream may be quiet for hours, so PINGs and not the stall timeout find a dead peer. */
  #allowSilence(): void {
    const { channel } = this.#stream;
    channel.config.setStallExempt(true);
    this.#settings.keepAlive.watch(channel.parent);
  }

  #setReading(reading: boolean): void {
    this.#stream.channel.config.setAutoRead(reading);
  }

  #throwIfAborted(): void {
    if (this.#abortReason !== null) throw this.#abortReason;
  }

  #expire(): void {
    if (this.#ended) return;
    const error = deadlineExceeded();
    this.#end(error);
    // The status does not wait behind messages that the client is not reading.
    this.#stream.close();
    this.#abort(error);
  }

  #fail(error: unknown): void {
    const expected = error instanceof GrpcError;
    if (this.#ended) {
      if (!expected && !isAbortError(error)) this.#response.report(error);
      return;
    }
    const status = expected ? error : new GrpcError(GrpcStatus.UNKNOWN, "The handler failed");
    this.#end(status, expected ? [] : [error]);
    // An interceptor can fail the call without waiting for the handler.
    if (!this.#handled) this.#abort(status);
  }

  #end(error: GrpcError | null, unexpected?: unknown[]): void {
    if (this.#ended) return;
    this.#stop();
    if (!this.#requests.settled) {
      this.#requests.fail(error ?? new GrpcError(GrpcStatus.CANCELLED, "The call has ended"));
    }
    this.#setReading(true);
    this.#response.end(error, unexpected);
  }

  #stop(): void {
    this.#ended = true;
    this.#expireAfter?.(Infinity);
    this.#pump?.stop();
  }

  #abort(reason: GrpcError): void {
    this.#abortReason = reason;
    // Or a peer could pile up handlers by short deadlines, as it cannot by resets.
    markCutShort(this.#stream.channel);
    this.#requests.fail(reason);
    this.#controller?.abort(reason);
  }
}
