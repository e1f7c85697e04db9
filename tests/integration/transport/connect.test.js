import { createServer as createHttpServer } from "node:http";
import { createServer } from "node:net";
import { assertEquals, assertMatch, assertRejects, assertStrictEquals } from "#assert";
import { router } from "../../../examples/routes.ts";
import { Http2Exception } from "../../../lib/http2/mod.ts";
import { connect, listen } from "../../../lib/transport/node/mod.ts";
import { exchange, until } from "../../support/exchange.js";
import { test } from "../../support/harness.js";
import { freePort, serve, watch } from "../../support/sockets.js";

test("a bad origin or option is refused before any socket is opened", async () => {
  using server = await serve(createServer());
  const signal = AbortSignal.abort(new SyntaxError("too late"));
  for (
    const [origin, options, type, message] of [
      [`127.0.0.1:${server.port}`, {}, TypeError, 'must be an http: or https: URL, got "127'],
      [`ws://127.0.0.1:${server.port}`, {}, TypeError, 'got "ws:'],
      [undefined, {}, TypeError, 'got "undefined"'],
      [server.url, { tls: {} }, TypeError, "tls needs an https: origin"],
      [server.url, { tls: null }, TypeError, "tls must be an object, got null"],
      [server.url, { connectTimeoutMillis: 0 }, RangeError, "connectTimeoutMillis"],
      [server.url, { maxFrameSize: 1 }, RangeError, "maxFrameSize"],
      [server.url, { signal: {} }, TypeError, "signal"],
      [server.url, { signal }, SyntaxError, "too late"],
    ]
  ) await assertRejects(() => connect(origin, options), type, message);
  (await connect(server.url)).abort();
  assertEquals(await until(() => server.sockets.length > 0).then(() => server.sockets.length), 1);
});

test("a name, and a URL with a path, reach their origin", async () => {
  await using server = await listen({ handler: router });
  const url = new URL(`http://localhost:${server.port}/missing?query`);
  await using client = await connect(url, { connectTimeoutMillis: Infinity });
  assertEquals((await exchange(client, "/")).status, 200);
});

const ipv6 = await listen({ handler: router, hostname: "::1" })
  .then((server) => server.close().then(() => true), () => false);

test("an IPv6 address goes in brackets in an origin", async () => {
  await using server = await listen({ handler: router, hostname: "::1" });
  assertEquals(server.url, `http://[::1]:${server.port}`);
  await using client = await connect(server.url);
  assertEquals((await exchange(client, "/")).status, 200);
}, { skip: !ipv6 && "there is no IPv6 loopback" });

test("a closed port is refused with the system's error", async () => {
  const port = await freePort();
  const error = await assertRejects(() => connect(`http://127.0.0.1:${port}`));
  assertEquals(error.code, "ECONNREFUSED");
});

test("a handshake that stalls fails after connectTimeoutMillis, as safe to retry", async () => {
  using server = await serve(createServer(), "https");
  const attempt = () => connect(server.url, { connectTimeoutMillis: 50 });
  const error = await assertRejects(attempt, Http2Exception, "connectTimeoutMillis (50)");
  assertEquals(error.retryable, true);
});

test("a signal stops an attempt with its reason, and closes the socket", async () => {
  using server = await serve(createServer(), "https");
  const controller = new AbortController();
  const attempt = connect(server.url, { signal: controller.signal });
  await until(() => server.sockets.length > 0);
  controller.abort(new Error("enough"));
  assertStrictEquals(await assertRejects(() => attempt), controller.signal.reason);
  await watch(server.sockets[0]).closed;
});

test("a signal has no effect once the connection is made", async () => {
  await using server = await listen({ handler: router });
  const controller = new AbortController();
  await using client = await connect(server.url, { signal: controller.signal });
  controller.abort();
  assertEquals((await exchange(client, "/")).status, 200);
});

test("a request to an HTTP/1.1 server fails with a message that says so", async () => {
  using server = await serve(createHttpServer());
  const client = await connect(server.url);
  await assertRejects(() => exchange(client, "/"), Http2Exception, "speaks HTTP/1.1, not HTTP/2");
});

test("an https: origin that is cleartext fails with a message that says so", async () => {
  await using server = await listen({ handler: router });
  const attempt = () => connect(server.url.replace("http", "https"));
  await assertRejects(attempt, Http2Exception, "does not speak TLS");
});

for (const ending of ["resetAndDestroy", "end"]) {
  test(`a server's ${ending}() fails the handshake, or else the request`, async () => {
    using server = await serve(
      createServer((socket) => socket.once("data", () => socket[ending]())),
    );
    const client = await connect(server.url);
    await assertRejects(() => exchange(client, "/"), Http2Exception, "connection was lost");
    const error = await assertRejects(() => connect(server.url.replace("http", "https")));
    assertMatch(error.code, /ECONNRESET/);
  });
}
