import {
  type Http2Connection,
  type Http2Exception,
  type Http2Headers,
  type Http2StreamChannel,
  Http2StreamChannelBootstrap,
} from "../http2/mod.ts";
import { cancellation, Field, snapshot } from "../http2/internal.ts";
import { arrivedBody, BodyReceiver } from "./body_receiver.ts";
import { type BodyOwner, BodySender } from "./body_sender.ts";
import { joinChunks } from "./chunks.ts";
import { FetchedResponse, markDecoded } from "./fetched_response.ts";
import {
  declaredLength,
  fieldsNamed,
  fillHeaders,
  findValue,
  isBodiless,
  lengthField,
  NO_FIELDS,
} from "./headers.ts";
import { KeptStream } from "./kept_stream.ts";
import { MessageChannel } from "./message_channel.ts";
import type { Content } from "./request_parts.ts";
import { bytesLoseByob, fetchTakesByob } from "./runtime.ts";
import { StreamReader } from "./stream_reader.ts";
import type { AfterHead, HeaderField } from "./wire.ts";

/** Methods whose requests say that they have no body, since a server may otherwise refuse them. */
const EXPECTS_BODY = /^(POST|PUT|PATCH|QUERY)$/;

const methodField = /* @__PURE__ */ fieldsNamed(":method");
const schemeField = /* @__PURE__ */ fieldsNamed(":scheme");
const authorityField = /* @__PURE__ */ fieldsNamed(":authority");

/** What a client adds to each attempt. */
export interface AttemptHooks {
  /** Headers to send where the request has none of their names. */
  defaults?(): readonly Field[];
  /** For a response with a `content-encoding`, gives the stream to read in place of `body`. */
  decode?(body: ReadableStream<Uint8Array>, headers: Http2Headers): ReadableStream<Uint8Array>;
  /** Is asked first for such a body that came whole with its head. Null leaves it to `decode`. */
  decodeWhole?(body: Uint8Array, headers: Http2Headers): Uint8Array<ArrayBuffer> | null;
  /** Hears whether anyone waits on the stream: for the request to leave, or for the response. */
  attend?(awaited: boolean): void;
}

/** The call that an attempt is made for. */
export interface Caller {
  readonly url: URL;
  readonly method: string;
  readonly headers: Http2Headers;
  readonly trailers: Promise<Headers> | undefined;
  readonly signal: AbortSignal | null;
  readonly redirected: boolean;
  /** A final head has come. False means that it is not wanted. */
  accept(status: number, headers: Http2Headers): boolean;
  respond(response: Response): void;
  /** No other attempt would do better. */
  abort(reason: unknown): void;
  /** The stream of the response has closed. */
  finish(reason: unknown): void;
}

/**
 * - `waiting`: no final head has come.
 * - `headed`: one has. The Response waits out the input at hand, which may hold all of its body.
 * - `responded`: the Response has been made. It has a receiver if its body was still to come.
 * - `over`: the call has no more use for the stream.
 */
type State =
  | { name: "waiting" | "over" }
  | Headed
  | { name: "responded"; receiver: BodyReceiver | null };

interface Headed {
  name: "headed";
  status: number;
  headers: Http2Headers;
}

const WAITING: State = { name: "waiting" };
const OVER: State = { name: "over" };

/** The client's side of one stream. */
export class Attempt extends MessageChannel implements BodyOwner {
  readonly #caller: Caller;
  readonly #hooks: AttemptHooks;
  readonly #lose: (error: Http2Exception) => void;
  #state = WAITING;
  #sender: BodySender | null = null;
  #sent = false;

  /** `lose` hears if the stream fails before a final head. */
  constructor(caller: Caller, hooks: AttemptHooks, lose: (error: Http2Exception) => void) {
    super();
    this.#caller = caller;
    this.#hooks = hooks;
    this.#lose = lose;
  }

  start(connection: Http2Connection, content: Content | null): Http2StreamChannel {
    const channel = new Http2StreamChannelBootstrap(connection).open(this);
    if (!(content instanceof Promise)) this.#send(content);
    else content.then((blob) => this.#send(blob), (error) => this.fail(error));
    return channel;
  }

  /** Resets the stream, and fails the response's body. */
  cancel(reason: unknown): void {
    if (this.#state.name === "responded") this.#state.receiver?.fail(reason);
    this.#stop(reason);
    this.channel.close();
  }

  /** For the sender. */
  writeHead(length: number | null, after: AfterHead): void {
    const { url, method, headers } = this.#caller;
    const scheme = url.protocol.slice(0, -1);
    const { host, href } = url;
    const head = [
      methodField(method),
      schemeField(scheme),
      authorityField(host),
      // Unlike `search`, this keeps a "?" with nothing after it.
      new Field(":path", href.slice(scheme.length + "://".length + host.length)),
    ];
    const isWorthSaying = length !== null && (length > 0 || EXPECTS_BODY.test(method));
    if (isWorthSaying && !headers.has("content-length")) head.push(lengthField(length));
    const own = snapshot(headers);
    for (const field of this.#hooks.defaults?.() ?? NO_FIELDS) {
      if (findValue(own, field.name) === null) head.push(field);
    }
    this.writeFields(head, own, after);
  }

  /** An error from the body's source says nothing of this stream, whatever it is marked. */
  fail(error: unknown): void {
    if (this.#state !== OVER) this.#caller.abort(error);
  }

  protected onHead(headers: Http2Headers, endStream: boolean): void {
    if (this.#state !== WAITING) return;
    const status = Number(headers.status());
    if (!this.#caller.accept(status, headers)) return this.cancel(undefined);
    const state: Headed = { name: "headed", status, headers };
    this.#state = state;
    if (isBodiless(this.#caller.method, status)) this.#respond(state, null, null);
    else if (endStream) this.#respondWhole(state, []);
  }

  protected onData(chunks: readonly Uint8Array[], isLast: boolean): void {
    const state = this.#state;
    if (state.name === "headed") {
      if (isLast) this.#respondWhole(state, chunks);
      else this.#respondStreaming(state).data(chunks);
    } else if (state.name === "responded") {
      if (state.receiver) state.receiver.data(chunks);
      // A 205 that has a body all the same, which nobody can read or cancel.
      else if (!isLast && chunks.length > 0) this.fail(cancellation("The body is not wanted"));
    }
  }

  protected onEnd(trailers: readonly HeaderField[]): void {
    if (this.#state.name === "responded") this.#state.receiver?.end(trailers);
  }

  override channelReadComplete(): void {
    super.channelReadComplete();
    if (this.#state.name === "headed") this.#respondStreaming(this.#state);
  }

  protected onDrained(): void {
    this.#sender?.drained();
  }

  protected onSent(): void {
    this.#sent = true;
    if (!this.channel.config.isAutoRead()) this.#hooks.attend?.(false);
  }

  override pause(): void {
    super.pause();
    if (this.#sent) this.#hooks.attend?.(false);
  }

  override resume(): void {
    // First, since what has arrived may pause it again at once.
    this.#hooks.attend?.(true);
    super.resume();
  }

  protected onError(error: unknown): void {
    if (this.channel.isActive()) return this.fail(error);
    this.channelReadComplete();
    const state = this.#state;
    this.#stop(error);
    if (state === WAITING) this.#lose(error as Http2Exception);
    if (state.name !== "responded") return;
    state.receiver?.cut(error);
    this.#caller.finish(error);
  }

  channelInactive(): void {
    const state = this.#state;
    if (state === OVER) return;
    if (state.name !== "responded" || state.receiver?.isOpen) {
      return this.onError(cancellation("The stream is closed"));
    }
    // A server that answers early stops the upload with no error.
    this.#stop(undefined);
    this.#caller.finish(undefined);
  }

  #send(content: Exclude<Content, Promise<Blob>> | null): void {
    if (this.#state === OVER) return;
    const { headers, trailers } = this.#caller;
    try {
      if (content instanceof Blob && !headers.has("content-length")) {
        headers.add("content-length", content.size);
      }
      const sender = new BodySender(this, this, declaredLength(snapshot(headers)), trailers);
      this.#sender = sender;
      if (content instanceof Blob) sender.sendStream(new StreamReader(content.stream()));
      else if (content instanceof KeptStream) sender.sendStream(content.open());
      else sender.sendBytes(content);
    } catch (error) {
      this.fail(error);
    }
  }

  #respondWhole(state: Headed, chunks: readonly Uint8Array[]): void {
    const { signal } = this.#caller;
    const isEncoded = state.headers.has("content-encoding");
    const raw = joinChunks(chunks);
    const decoded = isEncoded ? this.#hooks.decodeWhole?.(raw, state.headers) : null;
    if (isEncoded && !decoded) return this.#respondDecoding(state, arrivedBody(raw, signal), null);
    // A decoder's result may be a view of a pool, which a stream must not take over.
    const bytes = decoded ? new Uint8Array(decoded) : raw;
    // A Response of bytes is several times as cheap to make and to read as one of a stream.
    const needsStream = signal !== null || bytesLoseByob();
    const response = this.#respond(state, needsStream ? arrivedBody(bytes, signal) : bytes, null);
    if (response && decoded) markDecoded(response);
  }

  #respondStreaming(state: Headed): BodyReceiver {
    const receiver = new BodyReceiver(
      this,
      fetchTakesByob(),
      (reason) => this.#caller.abort(reason),
    );
    this.#respondDecoding(state, receiver.stream, receiver);
    return receiver;
  }

  #respondDecoding(
    state: Headed,
    raw: ReadableStream<Uint8Array>,
    receiver: BodyReceiver | null,
  ): void {
    const isEncoded = state.headers.has("content-encoding");
    const body = isEncoded ? this.#hooks.decode?.(raw, state.headers) ?? raw : raw;
    const response = this.#respond(state, body, receiver);
    if (response && body !== raw) markDecoded(response);
  }

  /** Gives null, and fails the call, if the head makes no Response. */
  #respond(
    { status, headers }: Headed,
    body: ReadableStream<Uint8Array> | Uint8Array<ArrayBuffer> | null,
    receiver: BodyReceiver | null,
  ): Response | null {
    this.#state = { name: "responded", receiver };
    const { url, redirected } = this.#caller;
    try {
      // No options at all cost less than the default ones.
      const init = status === 200 ? undefined : { status };
      const response = new FetchedResponse(body, init, url.href, redirected);
      fillHeaders(response.headers, snapshot(headers));
      receiver?.belongTo(response);
      this.#caller.respond(response);
      return response;
    } catch (error) {
      this.fail(error);
      return null;
    }
  }

  #stop(reason: unknown): void {
    this.#state = OVER;
    this.#sender?.stop(reason);
  }
}
