import { assertEquals, assertMatch } from "#assert";
import { Http2MultiplexCodec } from "../../../lib/http2/mod.ts";
import { attachStreams, memoryPair } from "../../../lib/transport/mod.ts";
import { test } from "../../support/harness.js";

/** Registers a test in which timers ring only when it says. None may be left at its end. */
function timerTest(name, body) {
  test(name, async () => {
    const { setTimeout, clearTimeout } = globalThis;
    const timers = new Set();
    const settle = () => new Promise((resolve) => setTimeout(resolve));
    const pending = async () => (await settle(), [...timers].map(({ millis }) => millis));
    const ring = (millis) => {
      const timer = [...timers].find((timer) => timer.millis === millis);
      timers.delete(timer);
      timer.callback();
      return settle();
    };
    globalThis.setTimeout = (callback, millis) => {
      const timer = { callback, millis };
      timers.add(timer);
      return timer;
    };
    globalThis.clearTimeout = (timer) => timers.delete(timer) || clearTimeout(timer);
    try {
      await body({ pending, ring });
      assertEquals(await pending(), []);
    } finally {
      Object.assign(globalThis, { setTimeout, clearTimeout });
    }
  });
}

/** A client on streams that the test plays, and a log of what was done to them. */
function played(write, extra = () => ({})) {
  const log = [];
  const note = (event) => () => void log.push(event);
  const client = new Http2MultiplexCodec({ server: false, settingsTimeoutMillis: Infinity });
  let input;
  attachStreams(client, {
    readable: new ReadableStream({
      start: (start) => void (input = start),
      cancel: note("cancel"),
    }),
    writable: new WritableStream({ write, close: note("close"), abort: note("abort") }),
    ...extra(note),
  });
  return { client, input, log };
}

const never = () => new Promise(() => {});

for (const closer of ["client", "server"]) {
  for (const how of ["close", "abort"]) {
    timerTest(`${how}() on a ${closer} closes both sides and leaves no timer`, async () => {
      const [near, far] = memoryPair();
      const options = { handler: {}, keepAliveIntervalMillis: 60_000 };
      const client = new Http2MultiplexCodec({ server: false, ...options });
      const server = new Http2MultiplexCodec({ server: true, ...options });
      attachStreams(client, near);
      attachStreams(server, far);
      await client.ping();
      ({ client, server })[closer][how]();
      const causes = await Promise.all([client.closed, server.closed]);
      assertEquals(causes.map((cause) => cause === null), Array(2).fill(how === "close"));
    });
  }
}

timerTest("a close ends the output, and reads on for five seconds at most", async (timers) => {
  const { client, log } = played();
  await client.close();
  assertEquals([await timers.pending(), log], [[5000], ["close"]]);
  await timers.ring(5000);
  assertEquals(log, ["close", "cancel"]);
});

timerTest("closeWrite ends the output where there is one, after the last write", async (timers) => {
  const write = () => Promise.resolve().then(() => log.push("write"));
  const { client, input, log } = played(write, (note) => ({
    closeWrite: () => Promise.resolve(note("closeWrite")()),
  }));
  await client.close();
  await timers.pending();
  assertEquals(log, ["write", "write", "closeWrite"]);
  input.close();
  await timers.pending();
  assertEquals(log.slice(3), ["abort"]);
});

for (const [how, millis] of [["close", 30_000], ["abort", 1000]]) {
  timerTest(`after ${how}(), a peer that never reads has ${millis} ms`, async (timers) => {
    const { client, log } = played(never);
    client[how]();
    assertEquals([await timers.pending(), log], [[millis], []]);
    await timers.ring(millis);
    assertEquals(log, ["cancel"]);
  });
}

timerTest("a failed write closes the codec with that cause", async (timers) => {
  const { client, log } = played(() => Promise.reject(new Error("broken pipe")));
  assertEquals(await timers.pending(), [1000]);
  await timers.ring(1000);
  assertMatch((await client.closed).message, /lost: broken pipe/);
  assertEquals(log, ["cancel"]);
});

timerTest("what a peer said before it broke the output is still read", async (timers) => {
  const { client, input } = played(() => Promise.reject(new Error("broken pipe")));
  await timers.pending();
  input.enqueue(new TextEncoder().encode("HTTP/1.1 400 Bad Request\r\n\r\n"));
  input.close();
  assertMatch((await client.closed).message, /speaks HTTP\/1\.1/);
});
