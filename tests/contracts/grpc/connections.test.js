import { assert, assertEquals, assertLessOrEqual, assertRejects } from "#assert";
import { GrpcClient } from "../../../lib/grpc/mod.ts";
import { KeepAlive } from "../../../lib/grpc/keep_alive.ts";
import { sleep, until } from "../../support/exchange.js";
import { test } from "../../support/harness.js";
import { connected } from "../../support/http2_peer.js";
import * as wire from "../../support/http2_wire.js";
import {
  aborted,
  answerOf,
  assertStatus,
  ECHO,
  framed,
  joined,
  ORIGIN,
  requestHead,
  RESPONSE_HEAD,
  scriptedClient,
  scriptedServer,
  settle,
  TEXT,
} from "./fixtures.js";

const END = { end: true };
const reply = (id, text) => [
  wire.headers(id, RESPONSE_HEAD),
  wire.data(id, framed(text)),
  wire.headers(id, { "grpc-status": "0" }, END),
];

async function nextPing(peer) {
  let ping;
  await until(() => ping = peer.take().find(({ type }) => type === "PING"));
  return ping;
}

test("calls past the server's stream limit wait their turn", async () => {
  let open = 0;
  const one = async (text) => {
    assertLessOrEqual(++open, 3);
    await settle();
    open--;
    return text;
  };
  await using service = joined({ one }, { codec: { maxConcurrentStreams: 3 } });
  const texts = Array.from({ length: 30 }, (_, index) => `${index}`);
  assertEquals(await Promise.all(texts.map((text) => service.one(text))), texts);
  assertEquals(service.servers.length, 1);
});

test("the client dials again after a GOAWAY and after a drop", async () => {
  await using service = joined(ECHO);
  await service.one("");
  await service.servers[0].close();
  assertEquals(await service.up(["after", "GOAWAY"]), "after GOAWAY");
  service.servers[1].abort();
  await settle();
  assertEquals([await service.one("after a drop"), service.servers.length], ["after a drop", 3]);
});

test("a call that the server has seen is not sent again", async () => {
  let calls = 0;
  await using service = joined({ one: () => service.servers[0].abort(void calls++) });
  await assertStatus(service.one(""), "UNAVAILABLE");
  assertEquals([calls, service.servers.length], [1, 1]);
});

test("a dial that fails is UNAVAILABLE, with its cause", async () => {
  const cause = new Error("no route");
  await using client = new GrpcClient(ORIGIN, () => Promise.reject(cause));
  const error = await assertStatus(client.service(TEXT).down(""), "UNAVAILABLE", "no route");
  assert(error.cause === cause);
});

test("a refused call is sent again whole, even one whose requests are a stream", async () => {
  async function* requests() {
    yield "a";
    await sleep(20);
    yield "b";
  }
  for (const [name, request, body] of [["one", "a", ["a"]], ["up", requests(), ["a", "b"]]]) {
    using peer = await scriptedServer();
    const call = peer.stub[name](request, { headers: { note: "kept" } });
    for (const id of [1, 3]) {
      await settle();
      peer.take();
      peer.send(wire.reset(id, "REFUSED_STREAM"));
    }
    const again = await answerOf(peer);
    assertEquals([again.frames[0], again.head.get("note")], ["HEADERS 5", "kept"]);
    assertEquals(again.body, wire.concat(body.map((text) => framed(text))));
    peer.send(...reply(5, "done"));
    assertEquals(await call, "done");
  }
});

test("a stream that has sent more than 256 KiB is not sent again", async () => {
  using peer = await scriptedServer({}, { initialWindowSize: 2 ** 30 });
  peer.send(wire.windowUpdate(0, 2 ** 30));
  const call = peer.stub.up(Array(3).fill("x".repeat(100_000)));
  await answerOf(peer);
  peer.send(wire.reset(1, "REFUSED_STREAM"));
  await assertStatus(call, "UNAVAILABLE");
  assertEquals(peer.heard(), []);
});

test("close lets the calls already made finish, and takes no more", async () => {
  const interceptors = [(_context, next) => settle().then(next)];
  const service = joined(ECHO, { client: { interceptors } });
  const calls = [service.one("a"), Array.fromAsync(service.down("b c"))];
  const closing = service[Symbol.asyncDispose]();
  await assertRejects(() => service.one(""), TypeError, "closed");
  assertEquals(await Promise.all(calls), ["a", ["b", "c"]]);
  await closing;
});

test("a client pings only while it has calls, and drops a connection that is silent", async () => {
  using peer = await scriptedServer({ keepAliveIntervalMillis: 5, keepAliveTimeoutMillis: 300 });
  const first = peer.stub.one("");
  peer.send(...reply(1, "")).take();
  await first;
  await sleep(30);
  assertEquals(peer.heard(), []);

  const call = assertStatus(peer.stub.down(""), "UNAVAILABLE", "keepAliveTimeoutMillis (300)");
  peer.send(wire.ping((await nextPing(peer)).opaque, true));
  await nextPing(peer);
  await call;
  assertEquals(peer.codec.isActive(), false);
});

test("a client that is told of too many pings doubles the time between them", async () => {
  for (const [debug, pings] of [["another complaint", true], ["too_many_pings", false]]) {
    const keepAlive = new KeepAlive(1, Infinity);
    const [first, second] = [connected("client"), connected("client")];
    first.request();
    keepAlive.watch(first.codec);
    first.sendAll(Array(40).fill(wire.goAway(1, "ENHANCE_YOUR_CALM", debug)));
    second.request();
    keepAlive.watch(second.codec);
    await sleep(30);
    assertEquals(second.heard().includes("PING"), pings);
    for (const { codec } of [first, second]) codec.abort();
  }
});

test("a server finds by a PING that the client of a quiet stream has gone", async () => {
  let signal;
  const options = { keepAliveIntervalMillis: 5, keepAliveTimeoutMillis: 5 };
  using peer = scriptedClient(
    { up: (_texts, context) => aborted(signal = context.signal) },
    options,
  );
  peer.send(wire.headers(1, requestHead("Up")));
  await aborted(signal);
  assertEquals(peer.take().map(({ type }) => type), ["PING", "GOAWAY"]);
});

test("a stream may be quiet for hours, but a lone request that never ends is a stall", async () => {
  const limits = { stallTimeoutMillis: 1000, idleTimeoutMillis: 1000 };
  using peer = scriptedClient(ECHO, { keepAliveIntervalMillis: Infinity }, limits);
  peer.send(wire.headers(1, requestHead("Up")), wire.headers(3, requestHead("Down")));
  await settle();
  peer.advance(36_000_000);
  assertEquals(peer.take().map(({ type, id }) => [type, id]), [["RST_STREAM", 3]]);
  peer.send(wire.data(1, framed("at last"), END));
  assertEquals((await answerOf(peer)).body, framed("at last"));
});
