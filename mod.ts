/**
 * Netty's networking core for Deno, Bun, Node and edge runtimes: byte strings, attribute maps,
 * queues, HTTP/2, and a fetch-style client and server over any pair of web streams.
 *
 * This entry has everything except the TCP and TLS transport, which needs `node:net` and is in
 * `@netloom/core/node`.
 *
 * @module
 */
export * from "./lib/strings/mod.ts";
export * from "./lib/attributes/mod.ts";
export * from "./lib/queues/mod.ts";
export * from "./lib/http2/mod.ts";
export * from "./lib/transport/mod.ts";
export * from "./lib/fetch/mod.ts";
export * from "./lib/grpc/mod.ts";
