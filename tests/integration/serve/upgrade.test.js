import { once } from "node:events";
import { WebSocket, WebSocketServer } from "ws";
import { assertEquals, assertMatch } from "#assert";
import { serve } from "../../../lib/node/mod.ts";
import { identity, tlsTest } from "../../support/certificates.js";
import { sleep, until } from "../../support/exchange.js";
import { test } from "../../support/harness.js";
import { PREFACE } from "../../support/sockets.js";
import { CLIENTS, handshake, hello, say, statuses } from "./clients.js";

const H2C = "upgrade: h2c\r\nconnection: upgrade, http2-settings\r\nhttp2-settings: AAMAAABk\r\n";
const OTHER = "upgrade: other\r\nconnection: upgrade\r\n";
const ask = (fields, body = "") => `POST / HTTP/1.1\r\nhost: a\r\n${fields}\r\n${body}`;
const fetch = async (request, { protocol }) =>
  new Response(`<${protocol} ${await request.text()}>`);

for (const body of ["", "body"]) {
  test(`an h2c upgrade with a body of ${body.length} bytes is answered in HTTP/2`, async () => {
    await using server = await serve({
      fetch,
      onUpgrade: (_request, socket) => socket.destroy(),
    });
    using peer = await say(server, ask(`${H2C}content-length: ${body.length}\r\n`, body));
    await until(() => statuses(peer.text)[0] === 101);
    peer.socket.write(PREFACE);
    await until(() => peer.text.includes(`<h2 ${body}>`));
  });
}

const large = "x".repeat(100_000);
for (
  const [name, request, body, options] of [
    ["is turned off", ask(H2C), "", { h2cUpgrade: false }],
    ["came through a proxy", ask(`${H2C}x-forwarded-for: 192.0.2.1\r\n`), ""],
    ["lost its Connection to a proxy", ask(H2C.replace(", http2-settings", "")), ""],
    ["has a chunked body", ask(`${H2C}transfer-encoding: chunked\r\n`, "1\r\nx\r\n0\r\n\r\n"), "x"],
    ["has a large body", ask(`${H2C}content-length: ${large.length}\r\n`, large), large],
    ["nobody takes", ask(`${OTHER}content-length: 1\r\n`, "x"), "x"],
  ]
) {
  test(`an upgrade that ${name} is served in HTTP/1.1, as the last request`, async () => {
    await using server = await serve({ fetch, ...options });
    using peer = await say(server, request + ask(""));
    const text = await peer.closed;
    assertEquals([statuses(text), text.endsWith(`<http/1.1 ${body}>`)], [[200], true]);
  });
}

test("an upgrade behind an open request is not granted", async () => {
  const slowly = (...args) => sleep(20).then(() => fetch(...args));
  await using server = await serve({
    fetch: slowly,
    onUpgrade: (_, socket) => socket.destroy(),
  });
  for (const fields of [H2C, OTHER]) {
    using peer = await say(server, ask("") + ask(fields));
    assertEquals(statuses(await peer.closed), [200, 200]);
  }
});

tlsTest("h2c is not granted over TLS", async () => {
  await using server = await serve({ fetch, tls: identity() });
  using peer = await handshake(server);
  peer.socket.write(ask(H2C));
  assertMatch(await peer.closed, /<http\/1\.1 >$/);
});

for (const [scheme, register] of [["ws", test], ["wss", tlsTest]]) {
  register(`the ws package serves ${scheme}: on the same port, free of our timeouts`, async () => {
    const tls = scheme === "wss" ? identity() : undefined;
    const sockets = new WebSocketServer({ noServer: true });
    await using server = await serve({
      fetch: hello,
      tls,
      firstRequestTimeoutMillis: 500,
      idleTimeoutMillis: 500,
      onUpgrade(request, socket, head) {
        sockets.handleUpgrade(request, socket, head, (peer) => {
          peer.on("message", (message) => peer.send(`${request.url} ${message}`));
        });
      },
    });
    const peer = new WebSocket(`${scheme}://127.0.0.1:${server.port}/chat`, {
      ca: tls?.cert,
    });
    await once(peer, "open");
    await sleep(700);
    peer.send("hi");
    assertEquals(String((await once(peer, "message"))[0]), "/chat hi");
    using client = await CLIENTS.h2(server);
    assertEquals((await client.request()).text, "hello");
    peer.close();
  });
}

test("an onUpgrade that fails is reported, and its socket closed", async () => {
  const fault = new Error("secret");
  const errors = [];
  const onUpgrade = () => Promise.reject(fault);
  await using server = await serve({
    fetch,
    onUpgrade,
    onError: (error) => errors.push(error),
  });
  using peer = await say(server, ask(OTHER));
  assertEquals([await peer.closed, errors], ["", [fault]]);
});

test("an upgraded socket cannot hold close() past the grace period", async () => {
  const onUpgrade = (_request, socket) => socket.write("taken");
  const server = await serve({
    fetch,
    onUpgrade,
    gracefulShutdownTimeoutMillis: 0,
  });
  using peer = await say(server, ask(OTHER));
  await until(() => peer.text === "taken");
  await Promise.all([server.close(), peer.closed]);
});
