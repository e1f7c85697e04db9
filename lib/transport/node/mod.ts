/**
 * HTTP/2 over TCP and TLS, and the upgrade from `node:http`, on Deno, Bun and Node.
 *
 * ```ts
 * import { connect, listen } from "@netloom/core/node";
 *
 * const server = await listen({ handler: {} });
 * const connection = await connect(server.url);
 * console.log(await connection.ping());
 * await server.close();
 * ```
 *
 * @module
 */
export { connect, type ConnectOptions } from "./connect.ts";
export { type Http2Server, listen, type ListenOptions } from "./listen.ts";
export { attachSocket } from "./socket.ts";
export { attachUpgrade, type UpgradeOptions } from "./upgrade.ts";
