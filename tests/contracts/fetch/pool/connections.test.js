import { assert, assertEquals, assertRejects, assertThrows } from "#assert";
import { fetchHandler, Http2Pool } from "../../../../lib/fetch/mod.ts";
import {
  Http2Exception,
  Http2HeadersFrame,
  Http2MultiplexCodec,
  Http2PingFrame,
} from "../../../../lib/http2/mod.ts";
import { attachStreams } from "../../../../lib/transport/mod.ts";
import { until } from "../../../support/exchange.js";
import { fc, property, test } from "../../../support/harness.js";
import { encode, idle, onRequest, ORIGIN, servers, sleep, source } from "../fixtures.js";
import { pooled, poolOf, relay } from "./fixtures.js";

const ok = () => new Response("ok");
const never = () => new Promise(() => {});
const failure = (code) => Object.assign(new Error(code), { code });

const ORIGINS = ["http://a.test", "https://a.test", "http://a.test:81", "http://b.test"];

property("each request reaches only its own origin, over one connection to each", [
  fc.array(fc.constantFrom(...ORIGINS), { maxLength: 12 }),
], async (origins) => {
  const peers = new Map(ORIGINS.map((origin) => [
    origin,
    servers(fetchHandler(({ headers }) => Response.json([origin, headers.get("authorization")]))),
  ]));
  await using pool = new Http2Pool((url) => peers.get(url.origin).dial());
  const ask = async (origin) =>
    (await pool.fetch(`${origin}/path`, { headers: { authorization: origin } })).json();
  assertEquals(await Promise.all(origins.map(ask)), origins.map((origin) => [origin, origin]));
  for (const [origin, { connections }] of peers) {
    assertEquals(connections.length, origins.includes(origin) ? 1 : 0);
  }
}, { runs: 15 });

test("spellings of one origin share a connection", async () => {
  await using peers = pooled(ok);
  for (const url of ["http://a.test", "HTTP://A.TEST:80/x?y#z"]) await peers.text(url);
  assertEquals(peers.dialed, ["http://a.test"]);
});

test("a request goes out on another connection when unread responses fill the first", async () => {
  await using peers = pooled(() => new Response(new Uint8Array(200_000)), {
    initialWindowSize: 65_535,
  }, { maxConcurrentStreams: 4 });
  const responses = [];
  for (let count = 0; count < 5; count++) responses.push(await peers.fetch(ORIGIN));
  assertEquals(peers.connections.map((codec) => codec.streamCount), [4, 1]);
  for (const response of responses) assertEquals((await response.bytes()).length, 200_000);
});

property("no more connections are opened than the requests need, or than the limit allows", [
  fc.integer({ min: 1, max: 3 }),
  fc.integer({ min: 1, max: 7 }),
  fc.integer({ min: 1, max: 24 }),
], async (maxConcurrentStreams, maxConnectionsPerOrigin, count) => {
  const release = Promise.withResolvers();
  let arrived = 0;
  await using peers = pooled(() => (arrived++, release.promise.then(ok)), {
    maxConnectionsPerOrigin,
  }, { maxConcurrentStreams });
  const texts = Array.from({ length: count }, () => peers.text(ORIGIN));
  const needed = Math.min(Math.ceil(count / maxConcurrentStreams), maxConnectionsPerOrigin);
  await until(() => arrived === Math.min(count, needed * maxConcurrentStreams));
  release.resolve();
  assertEquals([await Promise.all(texts), peers.dialed.length], [Array(count).fill("ok"), needed]);
}, { runs: 20 });

test("requests wait for a full connection when no other can be had", async () => {
  const first = source();
  let requests = 0;
  let dials = 0;
  await using peer = servers(fetchHandler(() => requests++ ? ok() : new Response(first.stream)), {
    maxConcurrentStreams: 1,
  });
  await using pool = new Http2Pool(() => dials++ ? Promise.reject(failure("EMFILE")) : peer.dial());
  await pool.fetch(ORIGIN);
  const second = pool.fetch(ORIGIN);
  await until(() => dials > 2);
  first.controller.close();
  assertEquals(await (await second).text(), "ok");
});

test("an idle connection is closed after idleTimeoutMillis, and a busy one is not", async () => {
  const { stream, controller } = source();
  await using peers = pooled(({ url }) => url.includes("busy") ? new Response(stream) : ok(), {
    idleTimeoutMillis: 10,
  });
  const busy = await peers.fetch("http://busy.test");
  await peers.text("http://idle.test");
  assertEquals([await peers.connections[1].closed, peers.open()], [null, ["http://busy.test"]]);
  controller.close();
  await busy.text();
  assertEquals(await peers.connections[0].closed, null);
  assertEquals(await peers.text("http://idle.test"), "ok");
});

property("only the most recently used idle connections are kept", [
  fc.nat(3),
  fc.array(fc.constantFrom(..."abcde"), { maxLength: 12 }),
], async (maxIdleConnections, hosts) => {
  await using peers = pooled(ok, { maxIdleConnections });
  const origins = hosts.map((host) => `http://${host}.test`);
  for (const origin of origins) {
    await peers.text(origin);
    await idle();
  }
  const recent = [...new Set(origins.toReversed())].slice(0, maxIdleConnections);
  assertEquals(peers.open().sort(), recent.sort());
}, { runs: 20 });

/** A pool whose connections go through relays, and whose server never ends /slow or /body. */
function relayed(options) {
  const bodies = [];
  const peer = servers(fetchHandler(({ url }) => {
    if (url.endsWith("slow")) return never();
    if (!url.endsWith("body")) return ok();
    bodies.push(source());
    return new Response(bodies.at(-1).stream);
  }));
  const relays = [];
  const codecs = [];
  const pool = new Http2Pool(() => {
    relays.push(relay(peer.dial()));
    codecs.push(new Http2MultiplexCodec({ server: false }));
    attachStreams(codecs.at(-1), relays.at(-1));
    return codecs.at(-1);
  }, options);
  async function giveUp(path = "/slow") {
    const controller = new AbortController();
    const response = pool.fetch(ORIGIN + path, { signal: controller.signal });
    await idle();
    controller.abort();
    await assertRejects(() => response);
  }
  async function dispose() {
    await peer[Symbol.asyncDispose]();
    await pool.close();
  }
  return { ...peer, pool, relays, codecs, bodies, giveUp, [Symbol.asyncDispose]: dispose };
}

for (const maxConnectionsPerOrigin of [1, 2]) {
  test(`a dead connection gets nothing after a request is given up, at a limit of ${maxConnectionsPerOrigin}`, async () => {
    await using peers = relayed({ maxConnectionsPerOrigin });
    await (await peers.pool.fetch(ORIGIN)).text();
    peers.relays[0].drop();
    await peers.giveUp("/");
    for (let count = 0; count < 11; count++) {
      assertEquals(await (await peers.pool.fetch(ORIGIN, { method: "POST" })).text(), "ok");
    }
    assertEquals(peers.relays.length, 2);
  });
}

test("a body that is given up puts its connection in doubt too", async () => {
  await using peers = relayed();
  const response = await peers.pool.fetch(`${ORIGIN}/body`);
  peers.relays[0].drop();
  await response.body.cancel();
  assertEquals(await (await peers.pool.fetch(ORIGIN)).text(), "ok");
});

test("a connection that never answers the PING is dropped, with its other streams", async () => {
  await using peers = relayed({ keepAliveTimeoutMillis: 20 });
  const response = await peers.pool.fetch(`${ORIGIN}/body`);
  peers.relays[0].drop();
  await peers.giveUp();
  await assertRejects(() => response.text(), Http2Exception, "keepAliveTimeoutMillis (20)");
});

test("a connection that answers the PING is used again, and only giving up asks for one", async () => {
  await using peers = relayed({ keepAliveTimeoutMillis: 20 });
  const response = await peers.pool.fetch(`${ORIGIN}/body`);
  await idle();
  let pings = 0;
  peers.connections[0].pipeline.addFirst({
    channelRead: (_context, frame) => void (pings += frame instanceof Http2PingFrame),
  });
  const whole = await peers.pool.fetch(ORIGIN);
  await idle();
  await whole.body.cancel();
  await idle();
  assertEquals(pings, 0);
  await peers.giveUp();
  assertEquals(await (await peers.pool.fetch(ORIGIN)).text(), "ok");
  await sleep(40);
  peers.bodies[0].controller.enqueue(encode("alive"));
  peers.bodies[0].controller.close();
  assertEquals([await response.text(), pings, peers.relays.length], ["alive", 1, 1]);
});

test("a POST outlives a server's handover: a refused port, a reset, and an early close", async () => {
  await using peer = servers(fetchHandler((request) => new Response(request.body)));
  const closedEarly = () => {
    const link = relay(peer.dial());
    link.drop();
    peer.connections.at(-1).abort();
    return link;
  };
  const fail = (code) => () => Promise.reject(failure(code));
  const dials = [peer.dial, fail("ECONNREFUSED"), fail("ECONNRESET"), closedEarly, peer.dial];
  await using pool = new Http2Pool(() => dials.shift()());
  await (await pool.fetch(ORIGIN)).text();
  await peer.connections[0].close();
  await idle();
  const response = await pool.fetch(ORIGIN, { method: "POST", body: "kept" });
  assertEquals([await response.text(), dials.length], ["kept", 0]);
});

test("a port that never served fails at once, and one that keeps resetting at the fourth dial", async () => {
  for (const [code, expected] of [["ECONNREFUSED", 1], ["ECONNRESET", 4]]) {
    let dials = 0;
    await using pool = new Http2Pool(() => (dials++, Promise.reject(failure(code))));
    await assertRejects(() => pool.fetch(ORIGIN), Error, code);
    assertEquals(dials, expected);
  }
});

property(
  "through aborts, redirects and GOAWAYs, each request ends once and no connection is left",
  [
    fc.array(
      fc.record({
        host: fc.constantFrom("a", "b"),
        fate: fc.constantFrom("answer", "redirect", "goaway", "abort", "cancel"),
        delay: fc.nat(40),
      }),
      { maxLength: 25 },
    ),
    fc.integer({ min: 1, max: 3 }),
    fc.integer({ min: 1, max: 3 }),
  ],
  async (requests, maxConcurrentStreams, maxConnectionsPerOrigin) => {
    const handled = [];
    const handler = (channel) =>
      fetchHandler(async (request) => {
        const fate = request.url.split("/").pop();
        const body = await request.text();
        if (fate === "redirect") return Response.redirect("http://b.test/answer", 307);
        handled.push(body);
        if (fate === "goaway") channel.parent.close();
        return new Response(fate === "abort" || fate === "cancel" ? source().stream : body);
      })(channel);
    await using peers = poolOf(handler, { maxConnectionsPerOrigin, maxIdleConnections: 0 }, {
      maxConcurrentStreams,
    });
    await Promise.all(requests.map(async ({ host, fate, delay }, index) => {
      const controller = new AbortController();
      const init = { method: "POST", body: String(index), signal: controller.signal };
      const response = peers.fetch(`http://${host}.test/${fate}`, init);
      if (fate === "cancel") return (await response).body.cancel();
      if (fate !== "abort") return assertEquals(await (await response).text(), init.body);
      for (let count = 0; count < delay; count++) await null;
      controller.abort("why");
      assertEquals(await assertRejects(async () => (await response).text()), "why");
    }));
    await until(() => peers.open().length === 0);
    assertEquals(new Set(handled).size, handled.length);
  },
  { runs: 25 },
);

test("a dial that nobody waits for any more is stopped", async () => {
  let signal;
  await using pool = new Http2Pool((_origin, given) => (signal = given, never()));
  const controller = new AbortController();
  const response = pool.fetch(ORIGIN, { signal: controller.signal });
  controller.abort("why");
  assertEquals(await assertRejects(() => response), "why");
  await idle();
  assert(signal.aborted);
});

test("close lets a request finish, through a redirect to a new origin, and refuses new ones", async () => {
  await using peers = pooled(async ({ url }) => {
    await idle();
    return url.includes("b.test") ? ok() : Response.redirect("http://b.test/");
  });
  const text = peers.text("http://a.test");
  const closed = peers.pool.close();
  await assertRejects(() => peers.fetch(ORIGIN), TypeError, "The pool is closed");
  assertEquals(await text, "ok");
  await closed;
  assertEquals(await Promise.all(peers.connections.map((codec) => codec.closed)), [null, null]);
});

test("close gives up on responses after gracefulShutdownTimeoutMillis", async () => {
  await using peers = pooled(never, { gracefulShutdownTimeoutMillis: 10 });
  const response = peers.fetch(ORIGIN);
  peers.pool.close();
  await assertRejects(() => response, Http2Exception, "gracefulShutdownTimeoutMillis");
});

test("the usual headers are added where the caller gave none", async () => {
  const seen = [];
  await using peers = poolOf(onRequest((channel, headers) => {
    seen.push([headers.get("accept"), headers.get("user-agent")]);
    channel.writeAndFlush(new Http2HeadersFrame({ ":status": 204 }, true));
  }));
  await peers.fetch(ORIGIN);
  await peers.fetch(ORIGIN, { headers: { "Accept": "text/html", "User-Agent": "mine" } });
  assertEquals(seen, [["*/*", "netloom"], ["text/html", "mine"]]);
});

test("a pool refuses what it cannot use, and names it", async () => {
  assertThrows(() => new Http2Pool(ORIGIN), TypeError, "dial must be a function");
  assertThrows(() => new Http2Pool(never, null), TypeError, "options");
  for (const name of ["fallback", "decompress"]) {
    assertThrows(() => new Http2Pool(never, { [name]: 1 }), TypeError, name);
  }
  const numbers = [
    "maxConnectionsPerOrigin",
    "maxIdleConnections",
    "idleTimeoutMillis",
    "dialTimeoutMillis",
  ];
  for (const name of numbers) {
    assertThrows(() => new Http2Pool(never, { [name]: -1 }), RangeError, name);
    await using peers = pooled(ok, { [name]: Infinity });
    assertEquals(await peers.text(ORIGIN), "ok");
  }
  await using pool = new Http2Pool(() => "a link");
  await assertRejects(() => pool.fetch("ftp://a.test/"), TypeError, "ftp:");
  await assertRejects(() => pool.fetch(ORIGIN), TypeError, "got string");
});
