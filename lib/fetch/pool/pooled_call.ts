import type { Job, OpenJobs, Ticket } from "../../dialing/mod.ts";
import {
  Http2Exception,
  type Http2Headers,
  type Http2MultiplexCodec,
  type Http2StreamChannel,
} from "../../http2/mod.ts";
import { Call, type CallHooks } from "../call.ts";
import type { ContentDecoder } from "./decoding.ts";
import { isNoHttp2, type Origins } from "./origins.ts";
import {
  becomesGet,
  dropCredentials,
  isRedirect,
  MAX_REDIRECTS,
  redirectTarget,
} from "./redirects.ts";

export type Fallback = (request: Request) => Response | Promise<Response>;

/** What all of a pool's calls share. */
export interface PoolParts {
  readonly origins: Origins;
  readonly calls: OpenJobs<PooledCall>;
  readonly decoder: ContentDecoder | null;
  readonly fallback: Fallback | null;
}

/** One call of `pool.fetch`, from origin to origin until it has a response to give. */
export class PooledCall implements CallHooks, Job {
  readonly #call: Call;
  readonly #pool: PoolParts;
  /** The names of the headers that were added to the caller's. */
  readonly #defaults: string[] = [];
  /** That of the origin at hand. */
  #ticket: Ticket | null = null;
  #redirects = 0;

  constructor(input: string | URL | Request, init: RequestInit | undefined, pool: PoolParts) {
    this.#call = new Call(input, init, this);
    this.#pool = pool;
    this.#addDefault("accept", "*/*");
    this.#addDefault("user-agent", "netloom");
    if (pool.decoder !== null) {
      // A part of a compressed body could not be decoded.
      const partial = this.#call.headers.has("range");
      this.#addDefault("accept-encoding", partial ? "identity" : pool.decoder.accepted);
    }
  }

  send(): Promise<Response> {
    this.#pool.calls.add(this);
    this.#call.onAbort = () => {
      this.#ticket?.cancel();
      this.#pool.calls.delete(this);
    };
    this.#sendToOrigin();
    return this.#call.response;
  }

  // What the dispatcher asks of it.

  start(connection: Http2MultiplexCodec): Http2StreamChannel {
    return this.#call.send(connection, (error) => {
      if (!this.#call.replayable || !this.#ticket?.retry(error)) this.#call.abort(error);
    });
  }

  /** An error that says "no h2" comes only to a call in a queue, which no server has processed. */
  abort(reason: unknown): void {
    const { origins, fallback } = this.#pool;
    if (!isNoHttp2(reason)) {
      this.#call.abort(reason);
    } else if (fallback === null) {
      const message = `${reason.message}. Give the pool a fallback option to reach such origins`;
      this.#call.abort(new Http2Exception(reason.code, message, { cause: reason }));
    } else {
      origins.noteNoHttp2(this.#call.url.origin, reason);
      this.#fallBack(fallback);
    }
  }

  // What the call asks of it.

  intercept(call: Call, status: number, fields: Http2Headers): boolean {
    this.#ticket?.answered();
    try {
      if (isRedirect(status) && this.#redirect(status, fields)) return true;
    } catch (error) {
      call.abort(error);
      return true;
    }
    this.#pool.calls.delete(this);
    return false;
  }

  decode(body: ReadableStream<Uint8Array>, fields: Http2Headers): ReadableStream<Uint8Array> {
    const codings = fields.get("content-encoding") ?? "";
    return this.#pool.decoder?.decode(body, codings, this.#call.signal) ?? body;
  }

  attend(awaited: boolean): void {
    this.#ticket?.attend(awaited);
  }

  #addDefault(name: string, value: string): void {
    if (this.#call.headers.has(name)) return;
    this.#call.headers.add(name, value);
    this.#defaults.push(name);
  }

  #sendToOrigin(): void {
    const { origins, fallback } = this.#pool;
    const { origin } = this.#call.url;
    if (fallback !== null && origins.lacksHttp2(origin)) {
      this.#fallBack(fallback);
    } else {
      this.#ticket = origins.dispatcher(origin).ticket(this);
      this.#ticket.send();
    }
  }

  /** Follows a redirect, or says that it is the caller's to have. */
  #redirect(status: number, fields: Http2Headers): boolean {
    const call = this.#call;
    if (call.redirect === "manual") return false;
    if (call.redirect === "error") {
      throw new TypeError(`The response is a redirect (${status}), and redirect is "error"`);
    }
    const target = redirectTarget(fields, call.url);
    if (target === null) return false;
    if (this.#redirects === MAX_REDIRECTS) {
      throw new TypeError(`The request was redirected more than ${MAX_REDIRECTS} times`);
    }
    const asGet = becomesGet(status, call.method);
    if (!asGet && !call.replayable) {
      throw new TypeError(
        `A redirect (${status}) needs the body again, and it was too long to keep`,
      );
    }
    this.#redirects++;
    if (target.origin !== call.url.origin) dropCredentials(call.headers);
    call.follow(target, asGet);
    // The redirect's own stream closes first, so that its place is free.
    queueMicrotask(() => {
      if (!call.aborted) this.#sendToOrigin();
    });
    return true;
  }

  #fallBack(fallback: Fallback): void {
    // The fallback has defaults of its own, and knows what it can decode.
    for (const name of this.#defaults) this.#call.headers.delete(name);
    this.#call.forward(fallback);
    this.#call.response.then(() => this.#pool.calls.delete(this), () => {});
  }
}
