import { assert, assertEquals, assertRejects, assertThrows } from "#assert";
import { fetchHandler, Http2Client } from "../../../lib/fetch/mod.ts";
import { Http2Exception, Http2MultiplexCodec } from "../../../lib/http2/mod.ts";
import { attachStreams } from "../../../lib/transport/mod.ts";
import { fc, property, test } from "../../support/harness.js";
import { encode, idle, ORIGIN, pair, servers, source, streamOf } from "./fixtures.js";

const never = () => new Promise(() => {});

property("requests past the server's stream limit wait their turn, in order", [
  fc.integer({ min: 1, max: 5 }),
  fc.integer({ min: 1, max: 20 }),
], async (limit, count) => {
  const order = [];
  let running = 0;
  let most = 0;
  await using peers = pair(async (request) => {
    order.push(Number(new URL(request.url).pathname.slice(1)));
    most = Math.max(most, ++running);
    await idle();
    running--;
    return new Response(await request.text());
  }, { maxConcurrentStreams: limit });
  const indexes = Array.from({ length: count }, (_, index) => index);
  // A stream cannot be sent twice, so a single refusal would show.
  const answers = indexes.map(async (index) => {
    const init = { method: "POST", body: streamOf([encode(index)]) };
    return (await peers.fetch(`/${index}`, init)).json();
  });
  assertEquals([await Promise.all(answers), order], [indexes, indexes]);
  assertEquals([most, peers.connections.length], [Math.min(limit, count), 1]);
}, { runs: 25 });

test("a response that has arrived whole gives up its place before it is read", async () => {
  await using peers = pair(() => new Response(new Uint8Array(300_000)), {
    maxConcurrentStreams: 2,
  });
  const responses = await Promise.all(Array.from({ length: 5 }, () => peers.fetch("/")));
  for (const response of responses) assertEquals((await response.bytes()).length, 300_000);
});

test("a waiting request goes when the server raises its limit", async () => {
  let arrived = 0;
  await using peers = pair(() => arrived++ ? new Response("second") : never(), {
    maxConcurrentStreams: 1,
  });
  peers.fetch("/").catch(() => {});
  const second = peers.fetch("/");
  await idle();
  assertEquals(arrived, 1);
  await peers.connections[0].updateSettings({ maxConcurrentStreams: 2 });
  assertEquals(await (await second).text(), "second");
});

test("a request that is aborted while it waits is never sent, and its body is cancelled", async () => {
  const paths = [];
  const first = source();
  await using peers = pair(({ url }) => new Response(paths.push(url) === 1 ? first.stream : ""), {
    maxConcurrentStreams: 1,
  });
  await peers.fetch("/first");
  const controller = new AbortController();
  const { stream: body, cancelled } = source();
  const second = peers.fetch("/second", { method: "POST", body, signal: controller.signal });
  const third = peers.fetch("/third");
  controller.abort("why");
  assertEquals([await assertRejects(() => second), await cancelled], ["why", "why"]);
  first.controller.close();
  await third;
  assertEquals(paths, [`${ORIGIN}/first`, `${ORIGIN}/third`]);
});

test("a client runs over a codec or streams, closes them, and cannot outlive them", async () => {
  await using peer = servers(fetchHandler(() => new Response("ok")));
  const codec = new Http2MultiplexCodec({ server: false });
  attachStreams(codec, peer.dial());
  {
    await using client = new Http2Client(codec);
    assertEquals(await (await client.fetch(ORIGIN)).text(), "ok");
  }
  assertEquals([codec.isActive(), await peer.connections[0].closed], [false, null]);

  await using client = new Http2Client(peer.dial(), { initialWindowSize: 1234 });
  assertEquals(await (await client.fetch(ORIGIN)).text(), "ok");
  assertEquals(peer.connections[1].remoteSettings.initialWindowSize, 1234);
  await peer.connections[1].close();
  await assertRejects(() => client.fetch(ORIGIN), Http2Exception, "The connection is closed");
});

test("close lets requests finish, waiting ones too, and refuses new ones", async () => {
  await using peers = pair(async ({ url }) => (await idle(), new Response(url.at(-1))), {
    maxConcurrentStreams: 1,
  });
  const texts = ["a", "b", "c"].map(async (name) => (await peers.fetch(`/${name}`)).text());
  const closed = peers.client.close();
  await assertRejects(() => peers.fetch("/"), TypeError, "The client is closed");
  assertEquals(await Promise.all(texts), ["a", "b", "c"]);
  await closed;
  assertEquals(await peers.connections[0].closed, null);
});

test("close waits for a body that is still streaming", async () => {
  const { stream, controller } = source();
  await using peers = pair(() => new Response(stream));
  const response = await peers.fetch("/");
  const closed = peers.client.close();
  assertEquals(await Promise.race([closed, idle().then(() => "open")]), "open");
  controller.enqueue(encode("late"));
  controller.close();
  assertEquals(await response.text(), "late");
  await closed;
});

test("close gives up on responses and bodies after gracefulShutdownTimeoutMillis", async () => {
  const respond = ({ url }) => url.endsWith("body") ? new Response(source().stream) : never();
  await using peers = pair(respond, {}, { gracefulShutdownTimeoutMillis: 10 });
  const response = await peers.fetch("/body");
  const failures = [() => response.text(), () => peers.fetch("/head")]
    .map((action) => assertRejects(action, Http2Exception, "gracefulShutdownTimeoutMillis"));
  await Promise.all([peers.client.close(), ...failures]);
});

test("a client that has made no request has dialled nothing", async () => {
  await using peers = pair(never);
  await peers.client.close();
  assert(peers.connections.length === 0);
});

test("a client refuses what it cannot use, and names it", () => {
  assertThrows(() => new Http2Client(ORIGIN), TypeError, "got string");
  assertThrows(() => new Http2Client(Promise.resolve()), TypeError, "got Promise");
  const server = new Http2MultiplexCodec({ server: true, handler: {} });
  assertThrows(() => new Http2Client(server), TypeError, "client's codec");
  for (const name of ["dialTimeoutMillis", "gracefulShutdownTimeoutMillis", "maxFrameSize"]) {
    assertThrows(() => new Http2Client(never, { [name]: -1 }), RangeError, name);
  }
});

test("a body whose source calls fetch is sent once", async () => {
  const paths = [];
  await using peers = pair(async (request) => {
    paths.push(request.url.slice(ORIGIN.length));
    return new Response(`(${await request.text()})`);
  });
  await (await peers.fetch("/first")).text();
  const body = new ReadableStream({
    async pull(controller) {
      controller.enqueue(await (await peers.fetch("/inner")).bytes());
      controller.close();
    },
  }, { highWaterMark: 0 });
  await idle();
  assertEquals(await (await peers.fetch("/outer", { method: "POST", body })).text(), "(())");
  assertEquals(paths.sort(), ["/first", "/inner", "/outer"]);
});

property("a connection is closed however soon after its dial the client is", [
  fc.nat(12),
], async (microtasks) => {
  await using peers = pair(never);
  const controller = new AbortController();
  peers.fetch("/", { signal: controller.signal }).catch(() => {});
  controller.abort();
  for (let count = 0; count < microtasks; count++) await null;
  await peers.client.close();
  await idle();
  assertEquals(peers.connections.map((codec) => codec.isActive()), [false]);
}, { runs: 30 });
