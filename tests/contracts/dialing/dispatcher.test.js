import { assertEquals, assertRejects } from "#assert";
import { backoffMillis } from "../../../lib/dialing/backoff.ts";
import { fetchHandler, Http2Client } from "../../../lib/fetch/mod.ts";
import { test } from "../../support/harness.js";
import { ORIGIN, pair, servers, sleep } from "../fetch/fixtures.js";

test("the pause between dials doubles from 50 ms, and never passes one second", () => {
  const pauses = [0, 1, 2, 3, 4, 5, 6, 7, 40, 2000].map(backoffMillis);
  assertEquals(pauses, [0, 50, 100, 200, 400, 800, 1000, 1000, 1000, 1000]);
});

test("a client's times may be Infinity, or past what a timer takes", async () => {
  for (const millis of [Infinity, 2 ** 31, 2 ** 53]) {
    await using peer = servers(fetchHandler(() => sleep(10).then(() => new Response("ok"))));
    const client = new Http2Client(() => sleep(10).then(peer.dial), {
      dialTimeoutMillis: millis,
      gracefulShutdownTimeoutMillis: millis,
    });
    const response = client.fetch(ORIGIN);
    await client.close();
    assertEquals(await (await response).text(), "ok");
  }
});

test("a request gets through any number of connections that are still at work", async () => {
  const all = Promise.withResolvers();
  await using peers = pair(async () => {
    if (peers.connections.length === 8) all.resolve();
    peers.connections.at(-1).close();
    await all.promise;
    return new Response("ok");
  }, { maxConcurrentStreams: 1 });
  const texts = Array.from({ length: 8 }, async () => (await peers.fetch("/")).text());
  assertEquals(await Promise.all(texts), Array(8).fill("ok"));
});

test("a dial that sends a request is not dialled again for it", async () => {
  await using peer = servers(fetchHandler(() => new Response("ok")));
  let inner;
  await using client = new Http2Client(() => {
    inner = client.fetch(ORIGIN);
    return peer.dial();
  });
  await client.fetch(ORIGIN);
  assertEquals([await (await inner).text(), peer.connections.length], ["ok", 1]);
});

test("a request that is sent as another fails gets a dial of its own", async () => {
  await using peer = servers(fetchHandler(() => new Response("ok")));
  const dials = [() => Promise.reject(new Error("unreachable")), peer.dial];
  await using client = new Http2Client(() => dials.shift()());
  let next;
  const body = new ReadableStream({ cancel: () => void (next = client.fetch(ORIGIN)) });
  const failures = [{ method: "POST", body }, {}]
    .map((init) => assertRejects(() => client.fetch(ORIGIN, init), Error, "unreachable"));
  await Promise.all(failures);
  assertEquals(await (await next).text(), "ok");
});
