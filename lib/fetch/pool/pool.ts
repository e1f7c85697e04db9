import { checkClientOptions, type Http2ClientOptions, OpenJobs } from "../../dialing/mod.ts";
import { resolveLimits } from "../../http2/internal.ts";
import {
  checkBoolean,
  checkFunction,
  checkInteger,
  checkMillis,
  checkObject,
} from "../../internal/arguments.ts";
import { ContentDecoder, type Inflater } from "./decoding.ts";
import { type Http2PoolDial, Origins } from "./origins.ts";
import { defaultFields, PooledCall, type PoolParts } from "./pooled_call.ts";
import { webInflater } from "./web_inflater.ts";

/** A pool's options. Those of a codec apply to the codecs that it makes. */
export interface Http2PoolOptions extends Http2ClientOptions {
  /** Serves the origins that do not agree on h2, such as the global `fetch` does. */
  fallback?: (request: Request) => Response | Promise<Response>;
  /** How many connections to one origin may take requests at once. Default 16. */
  maxConnectionsPerOrigin?: number;
  /** How many idle connections are kept, of all origins together. Default 100. */
  maxIdleConnections?: number;
  /** How long a connection with no request is kept. Default 30,000. */
  idleTimeoutMillis?: number;
  /** Whether to ask for compressed bodies and to decode them. Default true. */
  decompress?: boolean;
  /** Whether blanks around a header's value are trimmed, and not refused. Default true. */
  trimHeaderValues?: boolean;
}

/** What `createPool` knows of its dial and its runtime. */
interface Platform {
  inflater: Inflater;
  dialChecksAlpn: boolean;
}

/** The platform that goes with a dial of ours. This keeps it out of the public constructor. */
export const platforms: WeakMap<Http2PoolDial, Platform> = /* @__PURE__ */ new WeakMap();

/** The options of a pool's connections: the caller's, over the pool's defaults. */
export function connectionOptions(options: Http2PoolOptions): Http2PoolOptions {
  return {
    ...options,
    // The pool times idleness itself, since a dial may bring a codec with options of its own.
    idleTimeoutMillis: Infinity,
    keepAliveIntervalMillis: options.keepAliveIntervalMillis ?? 60_000,
    trimHeaderValues: options.trimHeaderValues ?? true,
  };
}

function checkCount(name: string, count: number, min: number): number {
  return count === Infinity ? count : checkInteger(name, count, min, 0x7fff_ffff);
}

/**
 * A client for any number of origins, with a `fetch` that follows redirects and decodes bodies.
 * On Deno, Bun and Node, `createPool` of `./node` makes one that dials for itself.
 *
 * ```ts
 * import { fetchHandler, Http2Pool } from "@netloom/core/fetch";
 * import { connect, listen } from "@netloom/core/node";
 *
 * await using server = await listen({ handler: fetchHandler(() => new Response("hello")) });
 * await using pool = new Http2Pool((origin, signal) => connect(origin, { signal }));
 * const response = await pool.fetch(server.url);
 * console.log(await response.text());
 * ```
 */
export class Http2Pool implements AsyncDisposable {
  readonly #parts: PoolParts;
  readonly #closeTimeoutMillis: number;
  #closing: Promise<void> | null = null;

  /** Creates a pool that calls `dial` whenever it needs a connection, and owns what that gives. */
  constructor(dial: Http2PoolDial, options: Http2PoolOptions = {}) {
    checkFunction("dial", dial);
    const {
      fallback,
      maxConnectionsPerOrigin = 16,
      maxIdleConnections = 100,
      idleTimeoutMillis = 30_000,
      decompress = true,
    } = checkObject("options", options);
    const client = connectionOptions(options);
    checkClientOptions(client);
    const limits = resolveLimits(client);
    const platform = platforms.get(dial) ?? { inflater: webInflater(), dialChecksAlpn: false };
    checkBoolean("decompress", decompress);
    const decoder = decompress ? new ContentDecoder(platform.inflater) : null;
    this.#closeTimeoutMillis = limits.gracefulShutdownTimeoutMillis;
    this.#parts = {
      origins: new Origins(dial, {
        client,
        maxConnectionsPerOrigin: checkCount("maxConnectionsPerOrigin", maxConnectionsPerOrigin, 1),
        maxIdleConnections: checkCount("maxIdleConnections", maxIdleConnections, 0),
        idleTimeoutMillis: checkMillis("idleTimeoutMillis", idleTimeoutMillis),
        pingTimeoutMillis: limits.keepAliveTimeoutMillis,
        dialChecksAlpn: platform.dialChecksAlpn,
      }),
      calls: new OpenJobs(),
      decoder,
      defaults: defaultFields(decoder?.accepted ?? null),
      fallback: fallback === undefined ? null : checkFunction("fallback", fallback),
    };
  }

  /**
   * Sends a request to its URL's origin, and resolves when the response's head has come. It is
   * bound to the pool, so it can be given to whatever takes a `fetch` function.
   */
  readonly fetch = (input: string | URL | Request, init?: RequestInit): Promise<Response> => {
    try {
      if (this.#closing !== null) throw new TypeError("The pool is closed");
      return new PooledCall(input, init, this.#parts).send();
    } catch (error) {
      return Promise.reject(error);
    }
  };

  /**
   * Takes no more requests, and closes once those already made have finished. It waits
   * `gracefulShutdownTimeoutMillis` at most for their responses, and as long again for the bodies.
   */
  close(): Promise<void> {
    const { calls, origins } = this.#parts;
    // The origins stay open meanwhile, since a request may yet be redirected to any of them.
    this.#closing ??= calls.drain(this.#closeTimeoutMillis).then(() => origins.close());
    return this.#closing;
  }

  /** Closes gracefully at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
