import { once } from "node:events";
import { createServer, request as httpRequest } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { PassThrough, Readable } from "node:stream";
import { connect as connectSecurely } from "node:tls";
import { assertEquals, assertMatch, assertStringIncludes } from "#assert";
import { router } from "../../../examples/routes.ts";
import { Http2MultiplexCodec } from "../../../lib/http2/mod.ts";
import { attachSocket, attachUpgrade } from "../../../lib/transport/node/mod.ts";
import { identity, tlsTest } from "../../support/certificates.js";
import { exchange, recorder, sleep, until } from "../../support/exchange.js";
import { assertBytes, noise } from "../../support/noise.js";
import { test } from "../../support/harness.js";
import { dial, PREFACE, serve, watch } from "../../support/sockets.js";

/** A node:http server that upgrades. `attempts` has each codec, its first stream and the outcome. */
async function upgrading({ options, prepare, server = createServer() } = {}) {
  const attempts = [];
  server.on("upgrade", (request, socket, head) => {
    const seen = recorder();
    const tap = {
      channelRead(context, frame) {
        seen.channelRead(context, frame);
        context.fireChannelRead(frame);
      },
      exceptionCaught() {},
    };
    const handler = ({ pipeline }) => void pipeline.addLast(tap).addLast(router);
    const codec = new Http2MultiplexCodec({ server: true, handler });
    prepare?.(codec);
    const outcome = attachUpgrade(codec, request, socket, head, options).catch((error) => error);
    attempts.push({ codec, seen, outcome });
  });
  return { ...await serve(server), attempts };
}

const ASKING = {
  host: "localhost",
  connection: "Upgrade, HTTP2-Settings",
  upgrade: "h2c",
  "http2-settings": "AAMAAAAH",
};

/** The head of an HTTP/1.1 request that asks for h2c, with some fields changed or, by null, gone. */
function asking(changes, line = "POST /echo HTTP/1.1") {
  const fields = Object.entries({ ...ASKING, ...changes })
    .flatMap(([name, values]) => [values ?? []].flat().map((value) => `${name}: ${value}\r\n`));
  return `${line}\r\n${fields.join("")}\r\n`;
}

async function send(server, text) {
  const peer = watch(await dial(server.port));
  peer.socket.write(text, "latin1");
  return peer;
}

for (const body of [undefined, noise(300_000)]) {
  test(`our client upgrades with ${body?.length ?? "no"} bytes of body, then goes on`, async () => {
    using server = await upgrading();
    await using client = new Http2MultiplexCodec({ server: false });
    const method = body ? "POST" : "GET";
    const headers = { ...ASKING, "http2-settings": client.upgradeSettings() };
    const request = httpRequest(`${server.url}/echo`, { method, headers });
    const [, socket, head] = await once(request.end(body), "upgrade");
    const first = recorder();
    assertEquals(client.onHttpClientUpgrade(first, method).streamId, 1);
    socket.unshift(head);
    attachSocket(client, socket);

    assertBytes((await first.done).chunks, body ?? []);
    assertEquals([first.error, first.status, await server.attempts[0].outcome], [null, 200, true]);
    const second = await exchange(client, "/bytes/5000000");
    assertEquals([second.channel.streamId, second.length], [3, 5_000_000]);
  });
}

test("stream 1 has the request's end-to-end fields alone, and its settings apply", async () => {
  using server = await upgrading();
  using peer = await send(
    server,
    asking({
      connection: "Upgrade, HTTP2-Settings, X-Hop",
      upgrade: "websocket, H2C",
      "X-Hop": "1",
      "Keep-Alive": "timeout=5",
      "Proxy-Connection": "close",
      TE: "gzip, trailers",
      "X-Kept": "caf\xe9",
    }, "GET /?a=b HTTP/1.1"),
  );
  await until(() => peer.text !== "");
  assertMatch(peer.text, /^HTTP\/1\.1 101 .*upgrade: h2c\r\n\r\n$/s);
  const [{ codec, seen }] = server.attempts;
  assertEquals(codec.remoteSettings.maxConcurrentStreams, 7);
  assertEquals(seen.heads, [{
    ":method": "GET",
    ":scheme": "http",
    ":authority": "localhost",
    ":path": "/?a=b",
    "x-kept": "caf\xe9",
    te: "trailers",
  }]);
});

test("a target in absolute form gives the authority and the path", async () => {
  using server = await upgrading();
  using peer = await send(server, asking({}, "GET http://other.test:81?a HTTP/1.1"));
  await until(() => peer.text !== "");
  const [head] = server.attempts[0].seen.heads;
  assertEquals([head[":authority"], head[":path"]], ["other.test:81", "/?a"]);
});

test("the head, a body of the largest size and the preface may be cut anywhere", async () => {
  using server = await upgrading({ options: { maxBodySize: 5 } });
  const head = asking({ "content-length": 5 });
  const whole = `${head}abcde${PREFACE}`;
  for (const cut of [-1, 0, 2, 5, 9, Infinity].map((offset) => head.length + offset)) {
    using peer = await send(server, whole.slice(0, cut));
    await sleep(20);
    peer.socket.write(whole.slice(cut));
    await until(() => peer.text.endsWith("abcde"));
    assertEquals(server.attempts.at(-1).seen.text, "abcde");
  }
});

test("a body is found on the socket, where older versions of node:http leave it", async () => {
  const outcomes = [];
  for (const rest of [`cde${PREFACE}`, "c"]) {
    const headers = { ...ASKING, "content-length": "5" };
    const line = { method: "POST", url: "/echo", httpVersion: "1.1", headers, rawHeaders: [] };
    const socket = Object.assign(new PassThrough(), { write: () => true });
    const request = Object.assign(Readable.from([]), line, { socket });
    const seen = recorder();
    const codec = new Http2MultiplexCodec({ server: true, handler: seen });
    const upgraded = attachUpgrade(codec, request, socket, new TextEncoder().encode("ab"));
    socket.push(rest);
    socket.push(null);
    outcomes.push([await upgraded, seen.text, (await codec.closed).message]);
    socket.destroy();
  }
  assertEquals(outcomes, [
    [true, "abcde", "The connection was lost"],
    [false, "", "The body ended 2 bytes short"],
  ]);
});

test("a client that expects 100 Continue gets it before the 101", async () => {
  using server = await upgrading();
  using peer = await send(server, asking({ "content-length": 2, expect: "100-continue" }));
  await until(() => peer.text === "HTTP/1.1 100 Continue\r\n\r\n");
  peer.socket.write("ab");
  await until(() => peer.text.includes("HTTP/1.1 101"));
  assertEquals(server.attempts[0].seen.heads[0].expect, undefined);
});

for (
  const [what, request, status, message, setUp] of [
    ["another protocol", asking({ upgrade: "websocket" }), 400, 'name h2c, got "websocket"'],
    ["HTTP/1.0", asking({}, "GET / HTTP/1.0"), 400, "Only cleartext HTTP/1.1"],
    ["no settings", asking({ "http2-settings": null }), 400, "needs HTTP2-Settings"],
    ["unannounced settings", asking({ connection: "upgrade" }), 400, "Connection must name it"],
    ["settings twice", asking({ "http2-settings": ["AAMAAAAH", "AAMAAAAH"] }), 400, "base64url"],
    ["garbled settings", asking({ "http2-settings": "AAMAAA+/" }), 400, "base64url"],
    ["an impossible setting", asking({ "http2-settings": "AAUAAAAB" }), 400, "maxFrameSize"],
    ["an empty Host", asking({ host: "" }), 400, "needs Host"],
    ["two Hosts", asking({ host: ["localhost", "other.test"] }), 400, "Host"],
    ["a chunked body", asking({ "transfer-encoding": "chunked" }), 411, "needs Content-Length"],
    ["a large body", asking({ "content-length": 1_048_577 }), 413, "maxBodySize (1048576)"],
    ["a stalled body", `${asking({ "content-length": 5 })}ab`, 408, "bodyTimeoutMillis (20)", {
      options: { bodyTimeoutMillis: 20 },
    }],
  ]
) {
  test(`a request with ${what} gets a ${status} that says why, and opens no stream`, async () => {
    using server = await upgrading(setUp);
    using peer = await send(server, request);
    assertMatch(await peer.closed, new RegExp(`^HTTP/1.1 ${status} `));
    assertStringIncludes(peer.text, message);
    const [{ codec, seen, outcome }] = server.attempts;
    assertEquals([await outcome, seen.heads], [false, []]);
    assertStringIncludes((await codec.closed).message, message);
  });
}

tlsTest("a request over TLS is not upgraded to h2c", async () => {
  using server = await upgrading({ server: createSecureServer(identity()) });
  using peer = watch(
    connectSecurely({ host: "127.0.0.1", port: server.port, ca: identity().cert }),
  );
  peer.socket.write(asking());
  assertMatch(await peer.closed, /^HTTP\/1\.1 400 .*Only cleartext/s);
});

test("a codec that was closed meanwhile gives a 503", async () => {
  using server = await upgrading({ prepare: (codec) => codec.close() });
  using peer = await send(server, asking());
  assertMatch(await peer.closed, /^HTTP\/1\.1 503 /);
});

for (const ending of ["resetAndDestroy", "end"]) {
  test(`a client's ${ending}() in mid-body closes the codec, and opens no stream`, async () => {
    using server = await upgrading({ options: { bodyTimeoutMillis: Infinity } });
    using peer = await send(server, `${asking({ "content-length": 5 })}ab`);
    await until(() => server.attempts.length > 0);
    peer.socket[ending]();
    const [{ codec, seen, outcome }] = server.attempts;
    assertEquals([await outcome, seen.heads, codec.isActive()], [false, [], false]);
  });
}

test("a socket that is already gone closes the codec without a wait", async () => {
  const server = createServer().on("upgrade", (_request, socket) => socket.destroy());
  using served = await serve(server);
  using _peer = await send(served, asking({ "content-length": 5 }));
  const [request, socket, head] = await once(server, "upgrade");
  await sleep(20);
  const codec = new Http2MultiplexCodec({ server: true, handler: router });
  assertEquals(await attachUpgrade(codec, request, socket, head), false);
  assertMatch((await codec.closed).message, /ended 5 bytes short/);
});

test("the caller's mistake rejects, and the client gets a 500 that leaks nothing", async () => {
  using server = await upgrading({ options: { maxBodySize: -1 } });
  using peer = await send(server, asking());
  assertMatch(await peer.closed, /^HTTP\/1\.1 500 .*\r\n\r\nThe upgrade failed\n$/s);
  assertMatch(String(await server.attempts[0].outcome), /^RangeError: maxBodySize/);
});
