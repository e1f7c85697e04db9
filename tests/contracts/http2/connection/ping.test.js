import { assertEquals, assertFalse, assertRejects, assertStrictEquals } from "#assert";
import { Http2PingFrame } from "../../../../lib/http2/mod.ts";
import { fc } from "../../../support/harness.js";
import { assertFault, connected, inBothRoles, times } from "../../../support/http2_peer.js";
import { between, CONNECTION_ENDINGS, keyOf } from "../../../support/http2_scenes.js";
import * as wire from "../../../support/http2_wire.js";

const millis = fc.integer({ min: 2, max: 100_000 });

inBothRoles("a PING is answered with its own bytes, an answer is not, and the parent reads both", [
  fc.bigInt(0n, 2n ** 64n - 1n),
], (role, content) => {
  const peer = connected(role).send(wire.ping(content), wire.ping(content, true));
  assertEquals(peer.take().map(({ opaque, ack }) => [opaque, ack]), [[content, true]]);
  assertEquals(peer.parent.frames.slice(1), [
    new Http2PingFrame(content),
    new Http2PingFrame(content, true),
  ]);
  assertEquals(peer.parent.events(), ["PING", "PING", "complete"]);
});

inBothRoles("ping() gives each PING's own round-trip time, in whatever order they are answered", [
  fc.shuffledSubarray([0, 1, 2, 3], { minLength: 4 }),
  millis,
], async (role, order, step) => {
  const peer = connected(role);
  const pings = times(4, () => peer.advance(step).codec.ping());
  const sent = peer.take();
  peer.send(wire.ping(12_345n, true));
  for (const index of order) peer.advance(step).send(wire.ping(sent[index].opaque, true));
  assertEquals(
    await Promise.all(pings),
    times(4, (index) => step * (4 - index + order.indexOf(index))),
  );
});

inBothRoles("ping() rejects with the connection's error, before its end or after", [
  keyOf(CONNECTION_ENDINGS).filter((ending) => ending !== "the peer hangs up"),
  between(1, 4),
], async (role, ending, count) => {
  const peer = connected(role);
  const { codec } = peer;
  const unanswered = times(count, () => codec.ping());
  CONNECTION_ENDINGS[ending](peer);
  const errors = [...unanswered, codec.ping()].map((ping) => assertRejects(() => ping));
  for (const error of await Promise.all(errors)) assertStrictEquals(error, await codec.closed);
}, { runs: 10 });

inBothRoles("keep-alive sends a PING after one silence, and closes after a second", [
  millis,
  fc.option(millis, { nil: undefined }),
], (role, keepAliveIntervalMillis, keepAliveTimeoutMillis) => {
  const timeout = keepAliveTimeoutMillis ?? 20_000;
  const peer = connected(role, { keepAliveIntervalMillis, keepAliveTimeoutMillis });
  const stream = peer.open();
  assertEquals(peer.advance(keepAliveIntervalMillis - 1).heard(), []);
  assertEquals(peer.advance(1).heard(), ["PING"]);
  assertEquals(peer.advance(timeout - 1).heard(), []);
  peer.advance(1).assertConnectionError("NO_ERROR", `keepAliveTimeoutMillis (${timeout})`);
  assertFalse(assertFault(stream.errors[0], "CANCEL", "keepAliveTimeoutMillis").retryable);
});

inBothRoles("any input restarts the silence, and answers a keep-alive PING", [
  fc.array(fc.integer({ min: 1, max: 149 })),
], (role, silences) => {
  const peer = connected(role, { keepAliveIntervalMillis: 100, keepAliveTimeoutMillis: 50 });
  for (const silence of silences) {
    assertEquals(peer.advance(silence).heard(), silence < 100 ? [] : ["PING"]);
    peer.send(wire.windowUpdate(0, 1));
  }
  peer.assertAlive();
});
