import { createServer } from "node:net";
import { Duplex, PassThrough } from "node:stream";
import { assertEquals, assertLessOrEqual, assertMatch, assertThrows } from "#assert";
import { router } from "../../../examples/routes.ts";
import {
  Http2HeadersFrame,
  Http2MultiplexCodec,
  Http2StreamChannelBootstrap,
} from "../../../lib/http2/mod.ts";
import { attachStreams } from "../../../lib/transport/mod.ts";
import { attachSocket, connect, listen } from "../../../lib/transport/node/mod.ts";
import { runtime } from "../../support/environment.js";
import {
  exchange,
  plateau,
  requestHead,
  sleep,
  source,
  start,
  until,
  WIDE_OPEN,
} from "../../support/exchange.js";
import { assertBytes, noise } from "../../support/noise.js";
import { test } from "../../support/harness.js";
import { dial, serve } from "../../support/sockets.js";

const LENGTH = 100_000_000;
/** Well above what the kernel's buffers hold, and well below LENGTH. */
const BUFFERED = 50_000_000;

function clientOn(socket, options) {
  const client = new Http2MultiplexCodec({ server: false, ...options });
  attachSocket(client, socket);
  return client;
}

test("a client that stops reading its socket holds the server's handler back", async () => {
  const handler = source({ ":status": 200 }, LENGTH);
  await using server = await listen({ handler });
  const socket = await dial(server.port);
  await using client = clientOn(socket, WIDE_OPEN);
  await client.ping();
  socket.pause();
  const response = exchange(client, "/");
  assertLessOrEqual(await plateau(() => handler.written), BUFFERED);
  socket.resume();
  assertEquals((await response).length, LENGTH);
});

test("a server that stops reading its socket holds the client's handler back", async () => {
  let socket;
  const onConnection = (_connection, accepted) => socket = accepted;
  await using server = await listen({ handler: router, onConnection, ...WIDE_OPEN });
  await using client = await connect(server.url);
  await client.ping();
  socket.pause();
  const handler = source(requestHead("/", { ":method": "POST" }), LENGTH);
  const channel = new Http2StreamChannelBootstrap(client).open(handler);
  assertLessOrEqual(await plateau(() => handler.written), BUFFERED);
  socket.resume();
  assertEquals([await channel.closed, handler.written], [null, LENGTH]);
});

test("an unread echo holds its own upload to the windows, and no other stream", async () => {
  // Windows that are set do not grow.
  await using server = await listen({ handler: router, initialWindowSize: 262_144 });
  await using client = await connect(server.url, { initialWindowSize: 4_194_304 });
  const handler = source(requestHead("/echo", { ":method": "POST" }), LENGTH);
  const channel = new Http2StreamChannelBootstrap(client, { autoRead: false }).open(handler);
  assertLessOrEqual(await plateau(() => handler.written), 5_000_000);
  assertEquals((await exchange(client, "/")).status, 200);
  channel.config.setAutoRead(true);
  assertEquals([await channel.closed, handler.written], [null, LENGTH]);
});

test("answers given in separate microtasks share a few writes", async () => {
  let writes = 0;
  const handler = {
    async channelRead(context) {
      await null;
      context.writeAndFlush(new Http2HeadersFrame({ ":status": 204 }, true));
    },
  };
  const onConnection = (_connection, socket) => {
    const { write } = socket;
    socket.write = (chunk) => (writes++, write.call(socket, chunk));
  };
  await using server = await listen({ handler, onConnection });
  await using client = await connect(server.url);
  await Promise.all(Array.from({ length: 100 }, () => exchange(client, "/")));
  assertLessOrEqual(writes, 10);
});

test("a socket that has already closed or ended closes the codec", async () => {
  const destroyed = new PassThrough().on("error", () => {}).destroy(new Error("gone"));
  assertMatch((await clientOn(destroyed).closed).message, /lost: gone/);
  const ended = new Duplex({ read() {}, write: (_chunk, _encoding, done) => done() }).resume();
  ended.push(null);
  await until(() => ended.readableEnded);
  assertMatch((await clientOn(ended).closed).message, /lost/);
  await until(() => ended.destroyed);
});

test("a socket that gives text is refused", () => {
  assertThrows(() => clientOn(new PassThrough().setEncoding("utf8")), TypeError, "got utf8 text");
});

test("after a fault, a socket that takes nothing is destroyed", async () => {
  const socket = new Duplex({ read() {}, write() {} });
  clientOn(socket).abort();
  assertEquals(socket.destroyed, false);
  await until(() => socket.destroyed);
});

/** The server closes with its answer still in the kernel, while the client goes on sending. */
async function assertLingers(port, accepted) {
  const socket = await dial(port);
  const client = clientOn(socket);
  await client.ping();
  const server = await accepted;
  const response = start(client, "/bytes/300000");
  // The client's GOAWAY lets the server close as soon as it has written the answer.
  client.close();
  socket.pause();
  await server.closed;
  for (let count = 0; count < 3; count++, await sleep(20)) client.ping().catch(() => {});
  socket.resume();
  await response.done;
  assertEquals([response.error, response.length], [null, 300_000]);
}

test("a closing socket reads on, so that late input cannot cost the peer its answer", async () => {
  const { promise, resolve } = Promise.withResolvers();
  await using server = await listen({ handler: router, onConnection: resolve });
  await assertLingers(server.port, promise);
});

test("so does a closing Deno.Conn under attachStreams", async () => {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const server = new Http2MultiplexCodec({ server: true, handler: router });
  const accepted = listener.accept().then((socket) => (attachStreams(server, socket), server));
  await assertLingers(listener.addr.port, accepted);
}, { skip: runtime !== "deno" && "only on Deno" });

test("a socket's web streams carry a large body, and close the socket", async () => {
  using server = await serve(createServer((socket) => {
    attachSocket(new Http2MultiplexCodec({ server: true, handler: router }), socket);
  }));
  const client = new Http2MultiplexCodec({ server: false });
  const address = { hostname: "127.0.0.1", port: server.port };
  const streams = await globalThis.Deno?.connect(address) ?? Duplex.toWeb(await dial(server.port));
  attachStreams(client, streams);
  const body = noise(5_000_000);
  assertBytes((await exchange(client, "/echo", { body })).chunks, body);
  assertEquals(await client.close(), null);
  await until(() => server.sockets[0].destroyed);
});
