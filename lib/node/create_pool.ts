import type { Http2PoolDial } from "../fetch/pool/origins.ts";
import {
  connectionOptions,
  Http2Pool,
  type Http2PoolOptions,
  platforms,
} from "../fetch/pool/pool.ts";
import { checkObject } from "../internal/arguments.ts";
import { connect, type ConnectOptions } from "../transport/node/connect.ts";
import { zlibInflater } from "./zlib_inflater.ts";

/** The options of a pool, of its connections, and of their TLS. */
export interface PoolOptions extends Http2PoolOptions {
  /** For every https: origin, options of `node:tls` such as `ca`, `cert` and `key`. */
  tls?: ConnectOptions["tls"];
}

/**
 * Makes a pool that reaches https: origins over TLS, and http: origins in cleartext HTTP/2.
 *
 * ```ts
 * import { fetchHandler } from "@netloom/core/fetch";
 * import { createPool, listen } from "@netloom/core/node";
 *
 * await using server = await listen({ handler: fetchHandler(() => new Response("hello")) });
 * await using pool = createPool({ fallback: fetch });
 * const response = await pool.fetch(server.url);
 * console.log(await response.text());
 * ```
 */
export function createPool(options: PoolOptions = {}): Http2Pool {
  const { tls, ...poolOptions } = checkObject("options", options);
  // The pool's own dialTimeoutMillis is the limit.
  const cleartext = { ...connectionOptions(poolOptions), connectTimeoutMillis: Infinity };
  const secure = tls === undefined ? cleartext : { ...cleartext, tls: checkObject("tls", tls) };
  const dial: Http2PoolDial = (origin, signal) =>
    connect(origin, { ...origin.protocol === "https:" ? secure : cleartext, signal });
  platforms.set(dial, { inflater: zlibInflater, dialChecksAlpn: true });
  return new Http2Pool(dial, poolOptions);
}
