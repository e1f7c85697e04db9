import {
  type Http2Connection,
  type Http2Exception,
  Http2Headers,
  Http2StreamChannelBootstrap,
} from "../http2/mod.ts";
import { Exchange } from "./exchange.ts";
import { toFields, toHeaders } from "./headers.ts";
import { findTrailers, type Message } from "./trailers.ts";

/** How many times a request is sent before a refusal is final. */
const MAX_ATTEMPTS = 4;

/** One call of `fetch`, from its request to the head of its response. */
export class Call {
  readonly request: Request;
  /** All of the body, unless that is a stream, which cannot be sent twice. */
  readonly bytes: Promise<ArrayBuffer> | undefined;
  readonly trailers: Promise<Headers> | undefined;
  readonly response: Promise<Response>;
  /** Tells the client that a stream may have given up its place. */
  readonly wake: () => void;
  /** On Node, a copy of a Request follows the signal only for as long as the original lives. */
  readonly input: unknown;
  settled = false;
  /** How many dials in a row it has waited for. */
  dials = 0;
  attempt: Attempt | undefined;
  resolve!: (response: Response) => void;
  #reject!: (reason: unknown) => void;
  readonly #retry: (call: Call) => void;
  #attempts = 0;

  constructor(
    input: string | URL | Request,
    init: RequestInit | undefined,
    retry: (call: Call) => void,
    wake: () => void,
  ) {
    const body = init?.body;
    this.trailers = findTrailers(body == null ? input as Message : init!);
    const options = init instanceof Request ? init : { duplex: "half", ...init };
    const request = this.request = new Request(this.input = input, options);
    if (!/^https?:/.test(request.url)) {
      throw new TypeError(`A URL must be http: or https:, got ${request.url.split(":")[0]}:`);
    }
    request.signal.throwIfAborted();
    request.signal.onabort = () => this.abort(request.signal.reason);
    this.response = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.#reject = reject;
    });
    if (body != null && !(Symbol.asyncIterator in Object(body))) {
      (this.bytes = request.arrayBuffer()).catch((error) => this.abort(error));
    }
    this.#retry = retry;
    this.wake = wake;
  }

  /** Fails the call, or the body of its response. */
  abort(reason: unknown): void {
    this.settled = true;
    this.#reject(reason);
    this.attempt?.cancel(reason);
    // This does nothing to a body that an attempt has taken.
    this.request.body?.cancel(reason).catch(() => {});
  }

  /** Takes the error that ended an attempt's stream. */
  lose(error: Http2Exception): void {
    const replayable = this.bytes || !this.request.body;
    if (error.retryable && replayable && ++this.#attempts < MAX_ATTEMPTS) this.#retry(this);
    else this.abort(error);
  }
}

/** The client's side of one stream. */
export class Attempt extends Exchange {
  readonly #call: Call;

  constructor(call: Call) {
    super();
    this.#call = call;
    call.attempt = this;
  }

  async start(connection: Http2Connection): Promise<void> {
    const { request, bytes, trailers } = this.#call;
    new Http2StreamChannelBootstrap(connection).open(this);
    try {
      const url = new URL(request.url);
      const head = new Http2Headers({
        ":method": request.method,
        ":scheme": url.protocol.slice(0, -1),
        ":authority": url.host,
        ":path": url.pathname + url.search,
      });
      const body = bytes ? new Uint8Array(await bytes) : request.body;
      await this.send(toFields(request.headers, head), body, trailers);
    } catch (error) {
      this.fail(error);
    }
  }

  /** Resets the stream. */
  cancel(reason: unknown): void {
    this.stop(reason);
    this.channel.close();
  }

  protected onHead(fields: Http2Headers): void {
    const { request, resolve } = this.#call;
    const status = Number(fields.get(":status"));
    const init = { status, headers: toHeaders(fields, new Headers()) };
    const bodiless = request.method === "HEAD" || status === 204 || status === 205 ||
      status === 304;
    const response = this.receive((body) => new Response(bodiless ? null : body, init));
    resolve(Object.defineProperty(response, "url", { value: request.url.split("#")[0] }));
  }

  protected onCancel(reason: unknown): void {
    this.cancel(reason);
  }

  protected fail(error: unknown): void {
    if (this.stopped) return;
    // An error from the body's source says nothing of this stream, whatever it is marked.
    if (this.channel.isActive()) return this.#call.abort(error);
    this.stop(error);
    this.#call.lose(error as Http2Exception);
  }

  override channelWritabilityChanged(): void {
    super.channelWritabilityChanged();
    this.#call.wake();
  }

  channelInactive(): void {
    // A server that answers early stops the upload with no error.
    this.stop(undefined);
    this.#call.wake();
  }
}
