import { assert, assertEquals, assertGreater, assertRejects } from "#assert";
import { fetchHandler, Http2Client } from "../../../lib/fetch/mod.ts";
import {
  Http2DataFrame,
  Http2Error,
  Http2Exception,
  Http2HeadersFrame,
  Http2MultiplexCodec,
  Http2ResetFrame,
} from "../../../lib/http2/mod.ts";
import { memoryPair } from "../../../lib/transport/mod.ts";
import { fc, property, test } from "../../support/harness.js";
import { clientOf, encode, idle, onRequest, ORIGIN, pair, servers, source } from "./fixtures.js";

const ok = fetchHandler(() => new Response("ok"));

/** Resets the first `count` streams with `code`, and echoes the others. */
function refusing(count, code = Http2Error.REFUSED_STREAM) {
  const seen = { streams: 0 };
  const echo = fetchHandler((request) => new Response(request.body));
  const refuse = onRequest((channel) => channel.write(new Http2ResetFrame(code)));
  return Object.assign(clientOf((channel) => seen.streams++ < count ? refuse : echo(channel)), {
    seen,
  });
}

test("after a GOAWAY, open streams finish and new requests get a new connection", async () => {
  const { stream, controller } = source();
  await using peers = pair(({ url }) => new Response(url.endsWith("slow") ? stream : "new"));
  const slow = await peers.fetch("/slow");
  peers.connections[0].close();
  await idle();
  assertEquals([await (await peers.fetch("/")).text(), peers.connections.length], ["new", 2]);
  controller.enqueue(encode("old"));
  controller.close();
  assertEquals([await slow.text(), await peers.connections[0].closed], ["old", null]);
});

test("after a drop, a request that was sent fails, and one that waited is sent", async () => {
  const paths = [];
  await using peers = pair(({ url }) => {
    if (paths.push(url.slice(ORIGIN.length)) === 1) peers.connections[0].disconnected();
    return new Response("ok");
  }, { maxConcurrentStreams: 1 });
  const [sent, waited] = [peers.fetch("/sent"), peers.fetch("/waited")];
  assertEquals((await assertRejects(() => sent, Http2Exception)).retryable, false);
  assertEquals([await (await waited).text(), paths], ["ok", ["/sent", "/waited"]]);
});

property("each request is handled once while a server keeps closing its connections", [
  fc.integer({ min: 1, max: 6 }),
  fc.integer({ min: 1, max: 4 }),
], async (perConnection, maxConcurrentStreams) => {
  const handled = [];
  await using peers = pair(async (request) => {
    const number = await request.json();
    if (handled.push(number) % perConnection === 0) peers.connections.at(-1).close();
    return Response.json(number);
  }, { maxConcurrentStreams });
  const numbers = Array.from({ length: 15 }, (_, index) => index);
  const call = async (body) => (await peers.fetch("/", { method: "POST", body })).json();
  assertEquals(await Promise.all(numbers.map(String).map(call)), numbers);
  assertEquals(handled.sort((a, b) => a - b), numbers);
  assertGreater(peers.connections.length, 1);
}, { runs: 15 });

test("a refused request is sent again, with its body as it was at the call", async () => {
  await using peers = refusing(3);
  const body = encode("first");
  const response = peers.fetch("/", { method: "POST", body });
  body.fill(0);
  assertEquals([await (await response).text(), peers.seen.streams], ["first", 4]);
});

test("the fourth refusal is final", async () => {
  await using peers = refusing(Infinity);
  const error = await assertRejects(() => peers.fetch("/"), Http2Exception, "REFUSED_STREAM");
  assertEquals([error.retryable, peers.seen.streams], [true, 4]);
});

test("a refused stream past 1 MiB is not sent again, and the error says that it was safe to", async () => {
  await using peers = refusing(1);
  const { stream: body, controller, cancelled } = source();
  controller.enqueue(new Uint8Array(1_048_577));
  const error = await assertRejects(() => peers.fetch("/", { method: "POST", body }));
  assertEquals([error.retryable, peers.seen.streams, await cancelled], [true, 1, error]);
});

test("a request that may have been processed is not sent again, even a GET", async () => {
  await using peers = refusing(1, Http2Error.INTERNAL_ERROR);
  await assertRejects(() => peers.fetch("/"), Http2Exception, "INTERNAL_ERROR");
  assertEquals(peers.seen.streams, 1);
});

test("a refusal after the response has begun fails its body", async () => {
  let streams = 0;
  await using peers = clientOf(onRequest((channel) => {
    streams++;
    channel.write(new Http2HeadersFrame({ ":status": 200 }));
    channel.write(new Http2DataFrame(encode("part")));
    channel.write(new Http2ResetFrame(Http2Error.REFUSED_STREAM));
  }));
  await assertRejects(async () => (await peers.fetch("/")).text(), Http2Exception);
  assertEquals(streams, 1);
});

test("a dial that fails rejects all who wait for it, and a later request dials again", async () => {
  await using peer = servers(ok);
  const failure = new Error("unreachable");
  const dials = [() => Promise.reject(failure), () => {
    throw failure;
  }, peer.dial];
  await using client = new Http2Client(() => dials.shift()());
  for (const left of [2, 1]) {
    const errors = [1, 2, 3].map(() => assertRejects(() => client.fetch(ORIGIN)));
    assertEquals([await Promise.all(errors), dials.length], [[failure, failure, failure], left]);
  }
  assertEquals(await (await client.fetch(ORIGIN)).text(), "ok");
});

test("a dial that hangs is aborted at dialTimeoutMillis, and closed if it comes late", async () => {
  await using peer = servers(ok);
  const late = Promise.withResolvers();
  let signal;
  await using client = new Http2Client((given) => (signal = given, late.promise), {
    dialTimeoutMillis: 10,
  });
  const error = await assertRejects(() => client.fetch(ORIGIN), Error, "dialTimeoutMillis (10)");
  assertEquals([error.name, signal.reason], ["TimeoutError", error]);
  late.resolve(peer.dial());
  assertEquals(await peer.connections[0].closed, null);
});

test("a request's signal ends its wait for a dial, and close ends the dial", async () => {
  let signal;
  const client = new Http2Client((given) => (signal = given, new Promise(() => {})));
  const controller = new AbortController();
  const response = client.fetch(ORIGIN, { signal: controller.signal });
  controller.abort("why");
  assertEquals([await assertRejects(() => response), signal.aborted], ["why", false]);
  await client.close();
  assert(signal.aborted);
});

test("connections that give no response are dialled four times, ever more slowly", async () => {
  const times = [];
  await using client = new Http2Client(() => {
    times.push(performance.now());
    const [near, far] = memoryPair();
    far.readable.pipeTo(new WritableStream()).catch(() => {});
    const writer = far.writable.getWriter();
    writer.write(encode("HTTP/1.1 400 Bad Request\r\n\r\n")).then(() => writer.close());
    return near;
  });
  const call = () => assertRejects(() => client.fetch(ORIGIN), Http2Exception, "HTTP/1.1");
  await Promise.all(Array.from({ length: 50 }, call));
  assertEquals(times.length, 4);
  // Lower bounds only, which no load can break. A timer may ring a little early.
  for (const [index, pause] of [50, 100, 200].entries()) {
    assertGreater(times[index + 1] - times[index], pause * 0.8);
  }
});

test("a dial that keeps giving a closed connection fails the request", async () => {
  const codec = new Http2MultiplexCodec({ server: false });
  await codec.close();
  await using client = new Http2Client(() => codec);
  await assertRejects(() => client.fetch(ORIGIN), Http2Exception, "4 connections in a row");
});
