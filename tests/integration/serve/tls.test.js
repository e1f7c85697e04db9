import { X509Certificate } from "node:crypto";
import { assertEquals, assertLessOrEqual, assertMatch, assertRejects, assertThrows } from "#assert";
import { serve } from "../../../lib/node/mod.ts";
import { identity, tlsTest } from "../../support/certificates.js";
import { plateau, until } from "../../support/exchange.js";
import { assertBytes, noise } from "../../support/noise.js";
import { PREFACE } from "../../support/sockets.js";
import { bothTest, handshake, hello, say } from "./clients.js";

const stranger = () => identity("DNS:other.test");
const renewed = () => identity("DNS:localhost,IP:127.0.0.1");
const secureTest = (name, body) => bothTest(name, body, tlsTest);

async function get(open, server, tls) {
  using client = await open(server, { tls });
  return (await client.request()).text;
}

secureTest("a body comes back whole over TLS", async (open, protocol) => {
  const fetch = (request, info) =>
    new Response(request.body, {
      headers: { seen: `${request.url} ${info.protocol}` },
    });
  await using server = await serve({ fetch, tls: identity() });
  using client = await open(server);
  const body = noise(2_000_000);
  const { chunks, headers } = await client.request("/", { body });
  assertBytes(chunks, body);
  assertEquals(headers.seen, `https://127.0.0.1:${server.port}/ ${protocol}`);
});

tlsTest("a client that speaks HTTP/2 without agreeing on it is not served", async () => {
  await using server = await serve({ fetch: hello, tls: identity() });
  using peer = await handshake(server, { ALPNProtocols: ["http/1.1"] });
  peer.socket.write(PREFACE);
  assertMatch(await peer.closed, /^(HTTP\/1\.1 400 .*)?$/s);
});

secureTest("a handler sees a client's certificate, and whether it was verified", async (open) => {
  const seen = [];
  await using server = await serve({
    fetch: (_request, info) => seen.push(info.clientCertificate) && hello(),
    tls: {
      ...identity(),
      ca: stranger().cert,
      requestCert: true,
      rejectUnauthorized: false,
    },
  });
  for (const tls of [stranger(), renewed(), {}]) await get(open, server, tls);
  const { subject, fingerprint256, raw } = new X509Certificate(stranger().cert);
  const names = { subject, subjectAltName: "DNS:other.test" };
  assertEquals({ ...seen[0] }, {
    verified: true,
    ...names,
    fingerprint256,
    raw: new Uint8Array(raw),
  });
  assertEquals([seen[1].verified, seen[2]], [false, null]);
});

secureTest("updateTls changes the certificate of new connections, and no more", async (open) => {
  const tls = { ...identity(), ca: stranger().cert, requestCert: true };
  await using server = await serve({ fetch: hello, tls });
  using old = await open(server, { tls: stranger() });
  await old.request();

  assertThrows(() => server.updateTls({ cert: renewed().cert }), TypeError, "is not the key");
  assertEquals(await get(open, server, stranger()), "hello");

  server.updateTls(renewed());
  assertEquals(await get(open, server, { ...stranger(), ca: renewed().cert }), "hello");
  await assertRejects(() => get(open, server, stranger()));
  await assertRejects(() => get(open, server, { ca: renewed().cert }));
  assertEquals((await old.request()).text, "hello");
});

tlsTest("updateTls is refused by a cleartext server", async () => {
  await using server = await serve({ fetch: hello });
  assertThrows(() => server.updateTls(identity()), TypeError, "needs a server that has tls");
});

tlsTest("a handshake that stalls is dropped after handshakeTimeoutMillis", async () => {
  await using server = await serve({
    fetch: hello,
    tls: identity(),
    handshakeTimeoutMillis: 100,
    firstRequestTimeoutMillis: Infinity,
  });
  using peer = await say(server, "\x16\x03\x01");
  assertEquals(await peer.closed, "");
});

secureTest("a connection in its handshake counts towards maxConnections", async (open) => {
  await using server = await serve({
    fetch: hello,
    tls: identity(),
    maxConnections: 1,
  });
  using _stalled = await say(server, "\x16\x03\x01");
  await assertRejects(() => get(open, server));
});

tlsTest("a client that is silent after its handshake meets firstRequestTimeoutMillis", async () => {
  const options = {
    firstRequestTimeoutMillis: 100,
    settingsTimeoutMillis: Infinity,
  };
  await using server = await serve({
    fetch: hello,
    tls: identity(),
    ...options,
  });
  for (const protocol of ["h2", "http/1.1"]) {
    using peer = await handshake(server, { ALPNProtocols: [protocol] });
    assertMatch(await peer.closed, protocol === "h2" ? /firstRequestTimeoutMillis/ : /^$/);
  }
});

tlsTest("an HTTP/1.1 request over TLS is taken no faster than it is read", async () => {
  const reading = Promise.withResolvers();
  const fetch = async (request) => {
    await reading.promise;
    return new Response(`<${(await request.arrayBuffer()).byteLength}>`);
  };
  await using server = await serve({ fetch, tls: identity(), maxBodySize: Infinity });
  using peer = await handshake(server);
  const piece = new Uint8Array(2 ** 20);
  const pieces = 48;
  let sent = 0;
  const more = (error) => error || sent++ === pieces || peer.socket.write(piece, more);
  const length = pieces * piece.length;
  peer.socket.write(`POST / HTTP/1.1\r\nhost: a\r\ncontent-length: ${length}\r\n\r\n`, more);
  const held = await plateau(() => sent);
  reading.resolve();
  await until(() => peer.text.endsWith(`<${length}>`));
  assertLessOrEqual(held, pieces / 2);
});
