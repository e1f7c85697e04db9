import { assert, assertEquals, assertMatch, assertRejects } from "#assert";
import { connect, serve } from "../../../lib/node/mod.ts";
import { sleep, until } from "../../support/exchange.js";
import { test } from "../../support/harness.js";
import { freePort, PREFACE } from "../../support/sockets.js";
import { bothTest, bytes, countedBody, eventStream, hello, say } from "./clients.js";

const measure = async (request) => new Response(String((await request.arrayBuffer()).byteLength));

test("bad options are refused by serve(), which then holds no port", async () => {
  const port = await freePort();
  for (
    const [options, type, message] of [
      [{ fetch: undefined }, TypeError, "serve needs fetch or grpc"],
      [{ fetch: {} }, TypeError, "fetch must be a function"],
      [{ handler: {} }, TypeError, "is for listen"],
      [{ grpc: 1 }, TypeError, "grpc must be an object"],
      [{ onError: 1 }, TypeError, "onError must be a function"],
      [{ onUpgrade: 1 }, TypeError, "onUpgrade must be a function"],
      [{ h2cUpgrade: 0 }, TypeError, "h2cUpgrade must be a boolean"],
      [{ reusePort: 1 }, TypeError, "reusePort must be a boolean"],
      [{ hostname: "" }, TypeError, "got an empty string"],
      [{ path: "", port: undefined }, TypeError, "got an empty string"],
      [{ path: "a.sock" }, TypeError, "has no port"],
      [{ maxConnections: 0 }, RangeError, "maxConnections"],
      [{ maxBodySize: "1" }, TypeError, "maxBodySize"],
      [{ handshakeTimeoutMillis: 0 }, RangeError, "handshakeTimeoutMillis"],
      [{ firstRequestTimeoutMillis: -1 }, RangeError, "firstRequestTimeoutMillis"],
      [{ idleTimeoutMillis: NaN }, RangeError, "idleTimeoutMillis"],
      [{ stallTimeoutMillis: 0.5 }, RangeError, "stallTimeoutMillis"],
      [{ maxFrameSize: 1 }, RangeError, "maxFrameSize"],
      [{ tls: {} }, TypeError, "tls needs key and cert"],
    ]
  ) {
    await assertRejects(() => serve({ fetch: hello, port, ...options }), type, message);
  }
  await using server = await serve({ fetch: hello, port });
  assertEquals(server.url, `http://127.0.0.1:${port}`);
});

bothTest("every limit takes Infinity", async (open) => {
  const names = "maxConnections maxBodySize handshakeTimeoutMillis firstRequestTimeoutMillis " +
    "idleTimeoutMillis stallTimeoutMillis maxConnectionAgeMillis gracefulShutdownTimeoutMillis";
  const limits = Object.fromEntries(names.split(" ").map((name) => [name, Infinity]));
  await using server = await serve({ fetch: measure, ...limits });
  using client = await open(server);
  assertEquals((await client.request("/", { body: bytes("abc") })).text, "3");
});

for (const declared of [true, false]) {
  const kind = declared ? "declared" : "undeclared";
  bothTest(`a body of ${kind} length gets a 413 just past maxBodySize`, async (open) => {
    const errors = [];
    const onError = (error) => errors.push(error);
    await using server = await serve({
      fetch: measure,
      maxBodySize: 100_000,
      onError,
    });
    for (
      const [length, status] of [[100_000, 200], [100_001, 413], [5_000_000, 413]]
    ) {
      using client = await open(server);
      const seen = client.start("/", {
        method: "POST",
        headers: declared ? { "content-length": length } : {},
      });
      seen.send(new Uint8Array(length));
      seen.end();
      assertEquals((await seen.done).status, status);
    }
    assertEquals(errors, []);
  });
}

bothTest("a body past 16 MiB is refused by default, before it is sent", async (open) => {
  await using server = await serve({ fetch: measure });
  using client = await open(server);
  const seen = client.start("/", {
    method: "POST",
    headers: { "content-length": 2 ** 24 + 1 },
  });
  assertEquals((await seen.done).status, 413);
});

bothTest("a head past maxHeaderListSize gets a 431", async (_open, protocol) => {
  await using server = await serve({ fetch: hello, maxHeaderListSize: 200 });
  const value = "x".repeat(120);
  // Our own client would not send what the server's SETTINGS forbid.
  const field = `\0\x01a\x78${value}`;
  using peer = await say(
    server,
    protocol === "h2"
      ? `${PREFACE}\0\0\x82\x01\x05\0\0\0\x01\x82\x86\x84\x01\x01a${field}`
      : `GET / HTTP/1.1\r\nhost: a\r\na: ${value}\r\nb: ${value}\r\n\r\n`,
  );
  await until(() => /431|\x69\x90/.test(peer.text));
});

bothTest("a connection past maxConnections is closed, until another has gone", async (open) => {
  await using server = await serve({ fetch: hello, maxConnections: 2 });
  const attempt = async () => {
    using client = await open(server);
    return (await client.request()).text;
  };
  using first = await open(server);
  await first.request();
  {
    using second = await open(server);
    await second.request();
    await assertRejects(attempt);
    assertEquals((await first.request()).text, "hello");
  }
  await until(() => attempt().catch(() => false));
});

for (const said of ["", "PR", "GET / HTTP/1.1\r\nhost: a\r\n", PREFACE]) {
  test(`a client that stops after ${said.length} bytes meets firstRequestTimeoutMillis`, async () => {
    await using server = await serve({
      fetch: hello,
      firstRequestTimeoutMillis: 200,
      settingsTimeoutMillis: Infinity,
      idleTimeoutMillis: Infinity,
    });
    using peer = await say(server, said);
    assertMatch(await peer.closed, said === PREFACE ? /firstRequestTimeoutMillis \(200\)/ : /^$/);
  });
}

bothTest("an idle connection is closed after idleTimeoutMillis", async (open) => {
  await using server = await serve({ fetch: hello, idleTimeoutMillis: 500 });
  using client = await open(server);
  await client.request();
  await client.closed;
});

test("a head that trickles in does not keep an HTTP/1.1 connection from being idle", async () => {
  await using server = await serve({ fetch: hello, idleTimeoutMillis: 500 });
  using peer = await say(server, "GET / HTTP/1.1\r\nhost: a\r\n\r\nGET / HTTP/1.1\r\na: ");
  await until(() => !peer.socket.writable || !peer.socket.write("a"));
  assertMatch(await peer.closed, /hello$/);
});

bothTest("an upload that stalls is ended after stallTimeoutMillis", async (open) => {
  const failure = Promise.withResolvers();
  const fetch = (request) => request.text().catch(failure.resolve).then(hello);
  await using server = await serve({ fetch, stallTimeoutMillis: 100 });
  using client = await open(server);
  const seen = client.start("/", { method: "POST" });
  seen.send(bytes("half"));
  assertMatch((await failure.promise).message, /stallTimeoutMillis \(100\)/);
  assert((await seen.done).error !== null);
});

bothTest("a response that is left unread is ended after stallTimeoutMillis", async (open) => {
  const body = countedBody(Infinity);
  const fetch = () => new Response(body.stream);
  await using server = await serve({ fetch, stallTimeoutMillis: 100 });
  using client = await open(server);
  client.start("/", { paused: true });
  await until(() => body.cancelled);
});

bothTest("a handler that is slow to read or to answer is no stall", async (open) => {
  const fetch = (request) => sleep(800).then(() => measure(request));
  await using server = await serve({ fetch, stallTimeoutMillis: 400 });
  using client = await open(server);
  assertEquals((await client.request("/", { body: new Uint8Array(1e6) })).text, "1000000");
});

bothTest("a quiet event stream outlives every timeout", async (open) => {
  const events = eventStream();
  await using server = await serve({
    fetch: () => events.response,
    firstRequestTimeoutMillis: 500,
    idleTimeoutMillis: 500,
    stallTimeoutMillis: 100,
  });
  using client = await open(server);
  const seen = client.start();
  await sleep(800);
  events.send(", and still");
  events.end();
  assertEquals([(await seen.done).text, seen.error], ["open, and still", null]);
});

bothTest("a connection ends at maxConnectionAgeMillis, once its request has", async (open) => {
  const events = eventStream();
  await using server = await serve({
    fetch: () => events.response,
    maxConnectionAgeMillis: 300,
  });
  using client = await open(server);
  const seen = client.start();
  await sleep(500);
  events.end();
  assertEquals([(await seen.done).text, seen.error], ["open", null]);
  await client.closed;
});

test("codec options reach every HTTP/2 connection", async () => {
  await using server = await serve({ fetch: hello, maxConcurrentStreams: 7 });
  await using client = await connect(server.url);
  await client.ping();
  assertEquals(client.remoteSettings.maxConcurrentStreams, 7);
});
