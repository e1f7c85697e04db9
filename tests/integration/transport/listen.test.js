import { once } from "node:events";
import { assertEquals, assertMatch, assertRejects } from "#assert";
import { router } from "../../../examples/routes.ts";
import { connect, listen } from "../../../lib/transport/node/mod.ts";
import { run, script } from "../../support/children.js";
import { exchange, sleep, start, until } from "../../support/exchange.js";
import { test } from "../../support/harness.js";
import { dial, freePort, PREFACE, watch } from "../../support/sockets.js";

async function assertServes(server) {
  await using client = await connect(server.url);
  assertEquals((await exchange(client, "/")).text, "hello, world\n");
}

/** A server, and the `connections` that it has accepted. */
async function observed(options) {
  const connections = [];
  const onConnection = (connection) => connections.push(connection);
  return { ...await listen({ handler: router, onConnection, ...options }), connections };
}

test("a server listens on a free port of 127.0.0.1 unless told otherwise", async () => {
  let address;
  const onConnection = (_connection, socket) => address = socket.localAddress;
  await using server = await listen({ handler: router, onConnection });
  await assertServes(server);
  assertEquals([server.url, address], [`http://127.0.0.1:${server.port}`, "127.0.0.1"]);
});

test("bad options are refused by listen(), which then holds no port", async () => {
  const port = await freePort();
  for (
    const [options, type, message] of [
      [{ handler: undefined }, TypeError, "needs a handler"],
      [{ port: "8080" }, TypeError, "port must be an integer from 0 to 65535, got string"],
      [{ port: 65_536 }, RangeError, "got 65536"],
      [{ hostname: "" }, TypeError, "got an empty string"],
      [{ hostname: null }, TypeError, "hostname must be a name or an address, got null"],
      [{ maxFrameSize: 1 }, RangeError, "maxFrameSize"],
      [{ maxResetBurst: -1 }, RangeError, "maxResetBurst"],
      [{ onConnection: {} }, TypeError, "onConnection must be a function"],
      [{ logger: true }, TypeError, "logger must be a function"],
      [{ clock: 0 }, TypeError, "clock must be a function"],
      [{ tls: true }, TypeError, "tls must be an object, got boolean"],
    ]
  ) await assertRejects(() => listen({ handler: router, port, ...options }), type, message);
  await using server = await listen({ handler: router, port });
  assertEquals(server.port, port);
});

test("a port in use is refused with the system's error", async () => {
  await using server = await listen({ handler: router });
  const error = await assertRejects(() => listen({ handler: router, port: server.port }));
  assertEquals(error.code, "EADDRINUSE");
});

test("options hold for every connection, as they were when listen() was called", async () => {
  const options = { handler: router, maxConcurrentStreams: 7 };
  await using server = await listen(options);
  options.maxConcurrentStreams = -1;
  await using client = await connect(server.url);
  await client.ping();
  assertEquals(client.remoteSettings.maxConcurrentStreams, 7);
});

test("an onConnection that throws is reported, and costs that connection alone", async () => {
  const fault = new Error("secret");
  const { error } = console;
  const reported = [];
  console.error = (_text, error) => reported.push(error);
  try {
    const onConnection = () => {
      if (reported.length === 0) throw fault;
    };
    await using server = await listen({ handler: router, onConnection });
    using peer = watch(await dial(server.port));
    assertMatch(await peer.closed, /The connection was aborted$/);
    await assertServes(server);
    assertEquals(reported, [fault]);
  } finally {
    console.error = error;
  }
});

test("an HTTP/1.1 client is told in HTTP/1.1 that the server speaks only HTTP/2", async () => {
  await using server = await observed();
  using peer = watch(await dial(server.port));
  peer.socket.write("GET / HTTP/1.1\r\nhost: localhost\r\n\r\n");
  assertMatch(await peer.closed, /^HTTP\/1\.1 505 .*speaks HTTP\/2 only/s);
  assertMatch((await server.connections[0].closed).message, /speaks HTTP\/1\.1/);
});

for (const ending of ["resetAndDestroy", "destroy", "end"]) {
  for (const said of ["", PREFACE.slice(0, 10), PREFACE]) {
    test(`a client's ${ending}() after ${said.length} bytes ends its connection alone`, async () => {
      await using server = await observed();
      using peer = watch(await dial(server.port, { allowHalfOpen: true }));
      peer.socket.write(said);
      await until(() => server.connections.length > 0);
      peer.socket[ending]();
      await Promise.all([server.connections[0].closed, peer.closed]);
      await assertServes(server);
    });
  }
}

test("a client that half-closes after its request gets what was ready of the answer", async () => {
  await using server = await listen({ handler: router });
  using peer = watch(await dial(server.port, { allowHalfOpen: true }));
  peer.socket.end(`${PREFACE}\0\0\x06\x01\x05\0\0\0\x01\x82\x86\x84\x01\x01a`, "latin1");
  assertMatch(await peer.closed, /hello, world\n/);
});

test("a client that says nothing is dropped after settingsTimeoutMillis", async () => {
  await using server = await listen({ handler: router, settingsTimeoutMillis: 50 });
  using peer = watch(await dial(server.port));
  assertMatch(await peer.closed, /settingsTimeoutMillis \(50\)/);
});

test("close() refuses new clients, waits for open streams, and may be called twice", async () => {
  const server = await listen({ handler: router });
  const client = await connect(server.url);
  const response = start(client, "/bytes/10000000", { autoRead: false });
  await client.ping();
  const closed = Promise.all([server.close(), server.close()]);
  assertEquals((await assertRejects(() => connect(server.url))).code, "ECONNREFUSED");
  assertEquals(await Promise.race([closed, sleep(50).then(() => "waiting")]), "waiting");
  response.channel.config.setAutoRead(true);
  await Promise.all([closed, response.done]);
  assertEquals([response.error, response.length, await client.closed], [null, 10_000_000, null]);
});

test("close() ends streams that outlast gracefulShutdownTimeoutMillis", async () => {
  const server = await listen({ handler: router, gracefulShutdownTimeoutMillis: 50 });
  const client = await connect(server.url);
  const response = start(client, "/echo", { end: false });
  await client.ping();
  await server.close();
  assertMatch((await response.done).error.message, /connection was lost/);
});

for (const said of ["", PREFACE]) {
  test(`a client that stays half-open after ${said.length} bytes cannot hold close()`, async () => {
    const server = await observed({ gracefulShutdownTimeoutMillis: 0 });
    using peer = watch(await dial(server.port, { allowHalfOpen: true }));
    peer.socket.write(said);
    await until(() => server.connections.length > 0 && (said === "" || peer.text !== ""));
    await Promise.all([once(peer.socket, "end"), server.close()]);
    assertEquals(server.connections[0].isActive(), false);
  });
}

test("no timer or socket is left once everything has closed", async () => {
  const output = await run(...script("tests/integration/transport/leftovers.js"));
  assertEquals(output, "0 timers left\n");
});
