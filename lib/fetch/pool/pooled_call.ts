import type { Place } from "../../internal/line.ts";
import type { Job, OpenJobs, Ticket } from "../../dialing/mod.ts";
import {
  Http2Exception,
  type Http2Headers,
  type Http2MultiplexCodec,
  type Http2StreamChannel,
} from "../../http2/mod.ts";
import { Field } from "../../http2/internal.ts";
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
  readonly defaults: readonly Field[];
  readonly fallback: Fallback | null;
}

/** The headers of a request that has none of its own by their names. */
export function defaultFields(acceptEncoding: string | null): readonly Field[] {
  const fields = [new Field("accept", "*/*"), new Field("user-agent", "netloom")];
  if (acceptEncoding !== null) fields.push(new Field("accept-encoding", acceptEncoding));
  return fields;
}

/** One call of `pool.fetch`, from origin to origin until it has a response to give. */
export class PooledCall implements CallHooks, Job {
  readonly #call: Call;
  readonly #pool: PoolParts;
  /** Its place among the pool's calls, until it has a response or has failed. */
  #open: Place<PooledCall> | null = null;
  /** That of the origin at hand. */
  #ticket: Ticket | null = null;
  #redirects = 0;

  constructor(input: string | URL | Request, init: RequestInit | undefined, pool: PoolParts) {
    this.#call = new Call(input, init, this);
    this.#pool = pool;
  }

  send(): Promise<Response> {
    this.#open = this.#pool.calls.join(this);
    this.#call.onAbort = () => {
      this.#ticket?.cancel();
      this.#settle();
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

  defaults(): readonly Field[] {
    const { decoder, defaults } = this.#pool;
    // A part of a compressed body could not be decoded.
    return decoder !== null && this.#call.headers.has("range")
      ? defaultFields("identity")
      : defaults;
  }

  intercept(call: Call, status: number, fields: Http2Headers): boolean {
    this.#ticket?.answered();
    try {
      if (isRedirect(status) && this.#redirect(status, fields)) return true;
    } catch (error) {
      call.abort(error);
      return true;
    }
    this.#settle();
    return false;
  }

  decode(body: ReadableStream<Uint8Array>, fields: Http2Headers): ReadableStream<Uint8Array> {
    const codings = fields.get("content-encoding") ?? "";
    return this.#pool.decoder?.decode(body, codings, this.#call.signal) ?? body;
  }

  decodeWhole(body: Uint8Array, fields: Http2Headers): Uint8Array<ArrayBuffer> | null {
    return this.#pool.decoder?.decodeWhole(body, fields.get("content-encoding") ?? "") ?? null;
  }

  attend(awaited: boolean): void {
    this.#ticket?.attend(awaited);
  }

  #settle(): void {
    if (this.#open !== null) this.#pool.calls.leave(this.#open);
    this.#open = null;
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
    this.#call.forward(fallback);
    this.#call.response.then(() => this.#settle(), () => {});
  }
}
