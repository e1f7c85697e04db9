/**
 * HTTP/2 over TCP and TLS, on Deno, Bun and Node.
 *
 * @module
 */
export * from "../transport/node/mod.ts";
export { createPool, type PoolOptions } from "./create_pool.ts";
