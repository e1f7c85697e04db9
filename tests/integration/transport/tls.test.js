import { once } from "node:events";
import { connect as connectSecurely, createSecureContext, createServer } from "node:tls";
import { assertEquals, assertMatch, assertRejects } from "#assert";
import { router } from "../../../examples/routes.ts";
import { Http2Exception } from "../../../lib/http2/mod.ts";
import { connect, listen } from "../../../lib/transport/node/mod.ts";
import { identity, tlsTest as test } from "../../support/certificates.js";
import { exchange, sleep, start, until } from "../../support/exchange.js";
import { assertBytes, noise } from "../../support/noise.js";
import { dial, PREFACE, serve, watch } from "../../support/sockets.js";

const secure = (options) => listen({ handler: router, tls: identity(), ...options });
const trusting = (tls) => ({ tls: { ca: identity().cert, ...tls } });
const stranger = () => identity("DNS:other.test");

async function assertServes(url, options = trusting()) {
  await using client = await connect(url, options);
  assertEquals((await exchange(client, "/")).text, "hello, world\n");
}

async function handshake({ port }, ALPNProtocols, allowHalfOpen) {
  const socket = connectSecurely({
    host: "127.0.0.1",
    port,
    ca: identity().cert,
    ALPNProtocols,
    allowHalfOpen,
  });
  await once(socket, "secureConnect");
  return watch(socket);
}

test("a body comes back whole over TLS, and both sides close cleanly", async () => {
  const server = await secure();
  assertEquals(server.url, `https://127.0.0.1:${server.port}`);
  const client = await connect(server.url, trusting());
  const body = noise(5_000_000);
  const response = start(client, "/echo", { body });
  await client.ping();
  await server.close();
  assertBytes((await response.done).chunks, body);
  assertEquals(await client.closed, null);
});

test("a certificate that no one vouches for is refused, unless checks are turned off", async () => {
  await using server = await secure();
  assertMatch((await assertRejects(() => connect(server.url))).code, /SELF_SIGNED/);
  await assertServes(server.url, { tls: { rejectUnauthorized: false } });
});

test("a trusted certificate for another name is refused", async () => {
  await using server = await secure({ tls: stranger() });
  for (const host of ["127.0.0.1", "localhost"]) {
    const attempt = () =>
      connect(`https://${host}:${server.port}`, { tls: { ca: stranger().cert } });
    assertEquals((await assertRejects(attempt)).code, "ERR_TLS_CERT_ALTNAME_INVALID");
  }
});

test("SNI carries the origin's name or servername, and never an address", async () => {
  const names = [];
  const onConnection = (_connection, socket) => names.push(socket.servername || null);
  await using server = await secure({ onConnection });
  await assertServes(server.url);
  await assertServes(`https://localhost:${server.port}`);
  await assertServes(server.url, trusting({ servername: "localhost" }));
  assertEquals(names, [null, "localhost", "localhost"]);
});

test("a server can choose its certificate by SNI", async () => {
  const SNICallback = (_name, done) => done(null, createSecureContext(stranger()));
  await using server = await secure({ tls: { SNICallback } });
  await assertServes(server.url, { tls: { ca: stranger().cert, servername: "other.test" } });
});

test("a server that asks for certificates serves only clients that have one", async () => {
  const names = [];
  await using server = await secure({
    tls: { ...identity(), ca: stranger().cert, requestCert: true },
    onConnection: (_connection, socket) => names.push(socket.getPeerCertificate().subjectaltname),
  });
  await assertRejects(() => assertServes(server.url));
  await assertRejects(() => assertServes(server.url, trusting(identity())));
  await assertServes(server.url, trusting(stranger()));
  assertEquals(names, ["DNS:other.test"]);
});

test("a missing, unreadable or mismatched key is refused by listen()", async () => {
  const { key, cert } = identity();
  for (
    const [tls, message] of [
      [{}, "tls needs key and cert"],
      [{ cert }, "tls needs key and cert"],
      [{ key: "key.pem", cert }, "must be readable PEM"],
      [{ key, cert: "cert.pem" }, "must be readable PEM"],
      [{ key: stranger().key, cert }, "tls.key is not the key of tls.cert"],
    ]
  ) await assertRejects(() => secure({ tls }), TypeError, message);
});

for (const ALPNProtocols of [["http/1.1"], undefined]) {
  const offer = ALPNProtocols ?? "nothing";

  test(`a server that offers ${offer} in ALPN is named as not agreeing on h2`, async () => {
    using server = await serve(createServer({ ...identity(), ALPNProtocols }, watch), "https");
    const message = `127.0.0.1:${server.port} did not agree on h2 in ALPN`;
    await assertRejects(() => connect(server.url, trusting()), Http2Exception, message);
  });

  test(`a client that offers ${offer} in ALPN and speaks HTTP/1.1 gets a 505`, async () => {
    await using server = await secure();
    using peer = await handshake(server, ALPNProtocols);
    peer.socket.write("GET / HTTP/1.1\r\nhost: localhost\r\n\r\n");
    assertMatch(await peer.closed, /^HTTP\/1\.1 505 .*speaks HTTP\/2 only/s);
  });

  test(`a client that offers ${offer} in ALPN and speaks HTTP/2 is told why not`, async () => {
    let streams = 0;
    await using server = await secure({ handler: () => void streams++ });
    using peer = await handshake(server, ALPNProtocols);
    peer.socket.write(`${PREFACE}\0\0\x06\x01\x05\0\0\0\x01\x82\x87\x84\x01\x01a`, "latin1");
    assertMatch(await peer.closed, /The client did not agree on h2 in ALPN$/);
    assertEquals(streams, 0);
  });
}

test("h2 wins where a client prefers HTTP/1.1 but offers both", async () => {
  await using server = await secure();
  using peer = await handshake(server, ["http/1.1", "h2"]);
  assertEquals(peer.socket.alpnProtocol, "h2");
});

test("a handshake that fails or is reset costs that connection alone", async () => {
  await using server = await secure();
  await assertRejects(() => handshake(server, ["gopher"]));
  await assertRejects(() => assertServes(`http://127.0.0.1:${server.port}`, {}), Http2Exception);
  const socket = await dial(server.port);
  socket.write("\x16\x03\x01", () => socket.resetAndDestroy());
  await watch(socket).closed;
  await assertServes(server.url);
});

test("a handshake that trickles is dropped after settingsTimeoutMillis", async () => {
  await using server = await secure({ settingsTimeoutMillis: 200 });
  using peer = watch(await dial(server.port));
  let sent = 0;
  peer.socket.write("\x16\x03\x01\x3f\x00");
  for (; sent < 1000 && peer.socket.writable; sent++, await sleep(20)) peer.socket.write("\x01");
  assertEquals(sent < 1000, true);
});

for (const others of [0, 1]) {
  test(`a stalled handshake cannot hold close(), beside ${others} connections`, async () => {
    const forever = { settingsTimeoutMillis: Infinity, gracefulShutdownTimeoutMillis: Infinity };
    const server = await secure(forever);
    using peer = watch(await dial(server.port));
    const client = await connect(server.url, trusting());
    await client.ping();
    if (others === 0) await client.close().then(() => sleep(50));
    await server.close();
    assertEquals([await peer.closed, await client.closed], ["", null]);
  });
}

test("a client that stays half-open cannot hold close()", async () => {
  const server = await secure({ gracefulShutdownTimeoutMillis: 0 });
  using peer = await handshake(server, ["h2"], true);
  peer.socket.write(PREFACE);
  await until(() => peer.text !== "");
  await server.close();
  await until(() => peer.text.includes("gracefulShutdownTimeoutMillis (0)"));
});

test("a handshake that ends during close() gets no connection", async () => {
  let accepted = 0;
  const server = await secure({ onConnection: () => accepted++ });
  const late = await dial(server.port);
  const client = await connect(server.url, trusting());
  const response = start(client, "/echo", { end: false });
  await client.ping();
  const closed = server.close();
  await watch(connectSecurely({ socket: late, host: "127.0.0.1", ca: identity().cert })).closed;
  response.channel.close();
  await closed;
  assertEquals(accepted, 1);
});
