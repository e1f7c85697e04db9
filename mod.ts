/**
 * Netty's networking core for Deno, Bun, Node and edge runtimes, with no dependency: HTTP/2, gRPC,
 * byte strings, attribute maps and queues.
 *
 * **HTTP/2.** A server and a client on `Request` and `Response`:
 *
 * ```ts
 * import { createPool, serve } from "@netloom/core/node";
 *
 * await using server = await serve({ fetch: () => new Response("hello") });
 * await using pool = createPool();
 * console.log(await (await pool.fetch(server.url)).text()); // hello
 * ```
 *
 * **Strings.** Slice, compare and parse bytes without decoding them:
 *
 * ```ts
 * import { AsciiString } from "@netloom/core";
 *
 * const line = new AsciiString(new TextEncoder().encode("Content-Length: 42"), { copy: false });
 * console.log(line.subSequence(0, 14).contentEqualsIgnoreCase("content-length")); // true
 * console.log(line.parseInt(16, line.length)); // 42
 * ```
 *
 * **Attributes.** Attach typed values to a connection, a stream or an object of your own:
 *
 * ```ts
 * import { AttributeKey, DefaultAttributeMap } from "@netloom/core";
 *
 * const USER = AttributeKey.valueOf<string>("user");
 * const session = new DefaultAttributeMap();
 * session.attr(USER).set("ada");
 * console.log(session.attr(USER).get()); // ada
 * ```
 *
 * **Queues.** Pass work within a thread, or between workers through shared memory:
 *
 * ```ts
 * import { int32Codec, SpmcAtomicArrayQueue } from "@netloom/core";
 *
 * const jobs = new SpmcAtomicArrayQueue(1024, int32Codec);
 * jobs.offer(7);
 * // In each worker that was sent `jobs.buffer`:
 * console.log(await SpmcAtomicArrayQueue.attach(jobs.buffer, int32Codec).take()); // 7
 * ```
 *
 * This entry has everything but `@netloom/core/node`, which needs `node:net`. Without that, HTTP/2
 * and gRPC run over any pair of web streams.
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
