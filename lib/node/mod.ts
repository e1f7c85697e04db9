/**
 * Servers and clients over TCP and TLS, on Deno, Bun and Node. `serve` and `createPool` are what most
 * programs need, with defaults that are safe on the open internet. `listen`, `connect`,
 * `attachSocket` and `attachUpgrade` are the parts, for stream channels and for sockets of your own.
 *
 * ```ts
 * import { createPool, serve } from "@netloom/core/node";
 *
 * await using server = await serve({ fetch: () => new Response("hello") });
 * await using pool = createPool();
 * const response = await pool.fetch(server.url);
 * console.log(await response.text());
 * ```
 *
 * @module
 */
export * from "../transport/node/mod.ts";
export { createPool, type PoolOptions } from "./create_pool.ts";
export { serve, type Server } from "./serve.ts";
export type { ServeOptions } from "./serve_options.ts";
export type {
  ClientCertificate,
  ConnectionInfo,
  RemoteAddress,
} from "../transport/connection_info.ts";
