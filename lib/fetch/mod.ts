/**
 * An HTTP/2 server and client in terms of `Request` and `Response`, with trailers and with bodies
 * that stream both ways at once.
 *
 * ```ts
 * import { fetchHandler, Http2Client } from "@netloom/core/fetch";
 * import { connect, listen } from "@netloom/core/node";
 *
 * await using server = await listen({ handler: fetchHandler(() => new Response("hello")) });
 * await using client = new Http2Client(() => connect(server.url));
 * const response = await client.fetch(server.url);
 * console.log(await response.text());
 * ```
 *
 * @module
 */
export { Http2Client } from "./client.ts";
export type { Http2ClientOptions, Http2Dial, Http2Link } from "../dialing/mod.ts";
export { fetchHandler } from "./server.ts";
export { readTrailers, type TrailersInit, withTrailers } from "./trailers.ts";
export type { Http2PoolDial } from "./pool/origins.ts";
export { Http2Pool, type Http2PoolOptions } from "./pool/pool.ts";
