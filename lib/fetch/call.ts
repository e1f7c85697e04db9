import { checkObject } from "../internal/arguments.ts";
import { deferred } from "../internal/deferred.ts";
import { followSignal, leaveSignal } from "../internal/signals.ts";
import type {
  Http2Connection,
  Http2Exception,
  Http2Headers,
  Http2StreamChannel,
} from "../http2/mod.ts";
import { Attempt, type AttemptHooks, type Caller } from "./attempt.ts";
import { discard } from "./chunks.ts";
import { asRedirected } from "./fetched_response.ts";
import { KeptStream } from "./kept_stream.ts";
import {
  addPriority,
  type Content,
  parseHeaders,
  parseMethod,
  parseRedirect,
  parseUrl,
  takeBody,
  takeBodyOf,
} from "./request_parts.ts";
import { keepAlive } from "./runtime.ts";
import { cancellableBody, findTrailers } from "./trailers.ts";

/** The headers that go when a redirect drops the body. */
const BODY_HEADERS = ["encoding", "language", "length", "location", "type"];

/** What a client adds to a plain call. */
export interface CallHooks extends AttemptHooks {
  /**
   * A final head has come. True means that the hook has taken it, with `follow` or `abort`: then
   * the stream is reset and no Response is made.
   */
  intercept?(call: Call, status: number, headers: Http2Headers): boolean;
}

/** One call of `fetch`, through however many attempts and redirects it takes. */
export class Call implements Caller {
  readonly redirect: Request["redirect"];
  /** The request's headers, without pseudo-headers. Each attempt sends them as they are then. */
  readonly headers: Http2Headers;
  /** Hears, once, that the call has failed or been aborted. */
  onAbort: (() => void) | undefined;
  readonly #hooks: CallHooks;
  readonly #response = deferred<Response>();
  readonly #signal: AbortSignal | null;
  #url: URL;
  #method: string;
  #content: Content | null = null;
  #trailers: Promise<Headers> | undefined;
  #redirected = false;
  #aborted = false;
  #attempt: Attempt | null = null;

  /** Throws what `fetch` rejects with. */
  constructor(input: string | URL | Request, init?: RequestInit | null, hooks: CallHooks = {}) {
    const options = checkObject("The options of fetch", init ?? {});
    const request = input instanceof Request ? input : undefined;
    this.#hooks = hooks;
    this.#url = parseUrl(request?.url ?? input as string | URL);
    this.#method = parseMethod(options.method ?? request?.method ?? "GET");
    this.redirect = parseRedirect(options.redirect ?? request?.redirect ?? "follow");
    this.headers = parseHeaders(options.headers ?? request?.headers);
    addPriority(this.headers, (options as { priority?: unknown }).priority);
    this.#signal = options.signal === undefined ? request?.signal ?? null : options.signal;
    this.#takeBody(options, request);
    if (!this.#signal) return;
    followSignal(this.#signal, this);
    const owner = options.signal === undefined ? request : init;
    if (owner instanceof Request) keepAlive(this, owner);
  }

  get response(): Promise<Response> {
    return this.#response.promise;
  }

  get url(): URL {
    return this.#url;
  }

  get method(): string {
    return this.#method;
  }

  get signal(): AbortSignal | null {
    return this.#signal;
  }

  get trailers(): Promise<Headers> | undefined {
    return this.#trailers;
  }

  get redirected(): boolean {
    return this.#redirected;
  }

  get aborted(): boolean {
    return this.#aborted;
  }

  /** Whether the body, if there is one, can still be sent from its start. */
  get replayable(): boolean {
    return !(this.#content instanceof KeptStream) || this.#content.isKept;
  }

  /**
   * Makes one attempt. `lose` hears if its stream fails before the response's head, and must then
   * see to another `send`, a `forward` or an `abort`.
   */
  send(connection: Http2Connection, lose: (error: Http2Exception) => void): Http2StreamChannel {
    // One that has been redirected may not have stopped yet, and must leave the body to this one.
    this.#attempt?.cancel(undefined);
    const attempt = new Attempt(this, this.#hooks, lose);
    this.#attempt = attempt;
    return attempt.start(connection, this.#content);
  }

  /** Fails the call, or the body of its response. */
  abort(reason: unknown): void {
    if (this.#aborted) return;
    this.#aborted = true;
    const attempt = this.#attempt;
    this.finish(reason);
    this.#response.reject(reason);
    this.onAbort?.();
    attempt?.cancel(reason);
  }

  /** Turns to where a redirect points. With `asGet`, the request loses its body. */
  follow(url: URL, asGet: boolean): void {
    this.#url = parseUrl(url);
    this.#redirected = true;
    if (!asGet) return;
    this.#method = "GET";
    this.#dropBody(undefined);
    for (const name of BODY_HEADERS) this.headers.delete(`content-${name}`);
  }

  /** Hands the request as it now is to another `fetch`, whose result is that of the call. */
  async forward(fetch: (request: Request) => Response | Promise<Response>): Promise<void> {
    try {
      const content = await this.#content;
      if (this.#aborted) return;
      const request = new Request(this.#url.href, {
        method: this.#method,
        headers: [...this.headers],
        body: content instanceof KeptStream ? content.handOver() : content,
        duplex: "half",
        redirect: this.redirect,
        signal: this.#signal,
      } as RequestInit);
      this.#content = null;
      const response = await fetch(request);
      if (this.#aborted) return await discard(response.body);
      this.finish(undefined);
      keepAlive(response.body ?? response, request);
      this.#response.resolve(this.#redirected ? asRedirected(response) : response);
    } catch (error) {
      this.abort(error);
    }
  }

  // What its attempts tell it.

  accept(status: number, headers: Http2Headers): boolean {
    if (this.#hooks.intercept?.(this, status, headers)) return false;
    // No retry can follow a response.
    if (this.#content instanceof KeptStream) this.#content.forget();
    else this.#content = null;
    return true;
  }

  respond(response: Response): void {
    this.#response.resolve(response);
  }

  /** Lets go of the body, and of the signal, which may live long. */
  finish(reason: unknown): void {
    if (this.#signal) leaveSignal(this.#signal, this);
    this.#attempt = null;
    this.#dropBody(reason);
  }

  #takeBody(options: RequestInit, request: Request | undefined): void {
    const body = options.body ?? null;
    const hasBody = body !== null || Boolean(request?.body);
    if (this.#method === "GET" || this.#method === "HEAD") {
      if (hasBody) throw new TypeError(`A ${this.#method} request cannot have a body`);
      // A server's Request keeps the length of a body that it has discarded.
      if (this.headers.has("content-length")) this.headers.delete("content-length");
    }
    if (this.#signal?.aborted) {
      const stream = body ??
        (request && cancellableBody(request, this.headers.get("content-type")));
      if (stream instanceof ReadableStream) discard(stream, this.#signal.reason);
      throw this.#signal.reason;
    }
    if (body !== null) {
      this.#trailers = findTrailers(options);
      this.#content = takeBody(body, this.headers);
    } else if (request && hasBody) {
      this.#trailers = findTrailers(request);
      this.#content = takeBodyOf(request);
    }
  }

  #dropBody(reason: unknown): void {
    if (this.#content instanceof KeptStream) this.#content.cancel(reason);
    this.#content = null;
    this.#trailers = undefined;
  }
}
