/**
 * HTTP/2 over `node:net`, on Deno, Bun and Node.
 *
 * @module
 */
export { connect } from "./connect.ts";
export { type Http2Server, listen, type ListenOptions } from "./listen.ts";
export { attachSocket } from "./socket.ts";
