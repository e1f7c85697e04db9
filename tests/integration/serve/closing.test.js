import { assert, assertEquals, assertMatch, assertRejects } from "#assert";
import { serve } from "../../../lib/node/mod.ts";
import { identity, tlsTest } from "../../support/certificates.js";
import { sleep, until } from "../../support/exchange.js";
import { test } from "../../support/harness.js";
import { dial } from "../../support/sockets.js";
import { bothTest, CLIENTS, eventStream, hello, say } from "./clients.js";

const FOREVER = {
  handshakeTimeoutMillis: Infinity,
  firstRequestTimeoutMillis: Infinity,
  idleTimeoutMillis: Infinity,
  gracefulShutdownTimeoutMillis: Infinity,
};

/** A connection that the server is sure to have accepted, since it has answered a later one. */
async function accepted(server, text) {
  const peer = await say(server, text);
  using later = await CLIENTS.h2(server);
  await later.request();
  return peer;
}

bothTest("close() refuses new clients, and waits for an open request", async (open, protocol) => {
  let answer;
  const server = await serve({
    fetch: () => new Promise((resolve) => answer = resolve),
  });
  using client = await open(server);
  const seen = client.start();
  await until(() => answer);
  const closed = Promise.all([server.close(), server.close()]);
  assertEquals((await assertRejects(() => dial(server.port))).code, "ECONNREFUSED");
  assertEquals(await Promise.race([closed, sleep(400).then(() => "waiting")]), "waiting");
  answer(hello());
  await Promise.all([closed, seen.done, client.closed]);
  assertEquals([seen.text, seen.error], ["hello", null]);
  assertEquals(seen.headers.connection, protocol === "h2" ? undefined : "close");
});

bothTest("close() waits for a response that has begun, and for no idle client", async (open) => {
  const events = eventStream();
  const fetch = ({ url }) => url.endsWith("/events") ? events.response : hello();
  const server = await serve({ fetch, ...FOREVER });
  using idle = await open(server);
  await idle.request();
  using client = await open(server);
  const seen = client.start("/events");
  await until(() => seen.length > 0);
  const closed = server.close();
  await idle.closed;
  events.send(" to the end");
  events.end();
  await closed;
  assertEquals([(await seen.done).text, seen.error], ["open to the end", null]);
});

bothTest("close() ends a request that outlasts the grace period", async (open) => {
  let signal;
  const fetch = (request) => {
    signal = request.signal;
    return eventStream().response;
  };
  const server = await serve({ fetch, gracefulShutdownTimeoutMillis: 50 });
  using client = await open(server);
  const seen = client.start();
  await until(() => seen.length > 0);
  await server.close();
  assert((await seen.done).error !== null);
  assertEquals(signal.aborted, true);
});

test("a client that had only connected when close() came is still answered", async () => {
  const server = await serve({ fetch: hello, ...FOREVER });
  using peer = await accepted(server, "");
  const closed = server.close();
  peer.socket.write("GET / HTTP/1.1\r\nhost: a\r\n\r\n");
  assertMatch(await peer.closed, /connection: close.*hello$/is);
  await closed;
});

test("clients that never finish a request cannot hold close()", async () => {
  const server = await serve({ fetch: hello, ...FOREVER });
  using silent = await accepted(server, "");
  using slow = await accepted(server, "GET / HT");
  await Promise.all([server.close(), silent.closed, slow.closed]);
});

tlsTest("a stalled handshake cannot hold close()", async () => {
  const server = await serve({ fetch: hello, tls: identity(), ...FOREVER });
  using peer = await accepted(server, "\x16\x03\x01");
  await Promise.all([server.close(), peer.closed]);
});
