import {
  assertEquals,
  assertGreater,
  assertLessOrEqual,
  assertRejects,
  assertThrows,
} from "#assert";
import {
  frameLogger,
  Http2DataFrame,
  Http2HeadersFrame,
  Http2MultiplexCodec,
  Http2ResetFrame,
  Http2StreamChannelBootstrap,
  Http2UnknownFrame,
} from "../../../../lib/http2/mod.ts";
import { fc, test } from "../../../support/harness.js";
import { connected, inBothRoles, OK, Peer } from "../../../support/http2_peer.js";
import { between, exampleInBothRoles, keyOf } from "../../../support/http2_scenes.js";
import * as wire from "../../../support/http2_wire.js";

const LARGEST_INT = 2 ** 31 - 1;
const LARGEST_SETTING = 2 ** 32 - 1;
const SETTINGS = {
  headerTableSize: [0, LARGEST_SETTING],
  maxConcurrentStreams: [0, LARGEST_SETTING],
  initialWindowSize: [0, LARGEST_INT],
  maxFrameSize: [16_384, 2 ** 24 - 1],
  maxHeaderListSize: [0, LARGEST_SETTING],
};
/** These may also be Infinity. */
const LIMITS = {
  maxReservedStreams: [0, LARGEST_INT],
  maxSmallContinuationFrames: [0, LARGEST_INT],
  maxResetBurst: [0, LARGEST_INT],
  maxResetsPerSecond: [0, LARGEST_INT],
  maxEmptyDataFrames: [0, LARGEST_INT],
  maxQueuedControlFrames: [0, LARGEST_INT],
  maxUnreadFrames: [0, LARGEST_INT],
  maxUnreadFrameBytes: [0, LARGEST_INT],
  maxWindowGrowth: [0, LARGEST_INT],
};
/** The least of each. There is no most. */
const TIMES = {
  settingsTimeoutMillis: 1,
  headerBlockTimeoutMillis: 1,
  gracefulShutdownTimeoutMillis: 0,
  keepAliveIntervalMillis: 1,
  keepAliveTimeoutMillis: 1,
  idleTimeoutMillis: 1,
  stallTimeoutMillis: 1,
  maxConnectionAgeMillis: 1,
};
const RANGES = { ...SETTINGS, ...LIMITS, connectionWindowSize: [65_535, LARGEST_INT] };

exampleInBothRoles(
  "each number works at both ends of its range, and is refused by name beyond them",
  (role) => {
    for (const [name, [min, max]] of Object.entries(RANGES)) {
      const [good, bad] = [[min, max], [min - 1, max + 1, min + 0.5, NaN]];
      (name in LIMITS ? good : bad).push(Infinity);
      for (const value of good) connected(role, { [name]: value }).assertAlive();
      for (const value of bad) {
        const message = `${name} must be an integer from ${min} to ${max}, got ${value}`;
        assertThrows(() => new Peer(role, { [name]: value }), RangeError, message);
      }
      assertThrows(() => new Peer(role, { [name]: "5" }), TypeError, name);
    }
  },
);

inBothRoles("any number within its range works, and any beyond it is refused by name", [
  keyOf(RANGES).chain((name) => fc.tuple(fc.constant(name), between(...RANGES[name]))),
  between(1, LARGEST_INT),
], (role, [name, within], distance) => {
  const [min, max] = RANGES[name];
  connected(role, { [name]: within }).assertAlive();
  for (const value of [min - distance, max + distance, within + 0.5]) {
    assertThrows(() => new Peer(role, { [name]: value }), RangeError, `${name} must be`);
  }
});

exampleInBothRoles(
  "a time may be of any length from its least on, and is refused by name below",
  (role) => {
    for (const [name, min] of Object.entries(TIMES)) {
      for (const value of [min, 2 ** 31, 2 ** 60, Infinity]) {
        connected(role, { [name]: value })
          .assertAlive();
      }
      for (const value of [min - 1, min + 0.5, NaN]) {
        const message = `${name} must be an integer from ${min} to Infinity, got ${value}`;
        assertThrows(() => new Peer(role, { [name]: value }), RangeError, message);
      }
      assertThrows(() => new Peer(role, { [name]: "5" }), TypeError, name);
    }
  },
);

inBothRoles("an option of the wrong type is a TypeError that names it", [
  fc.oneof(fc.integer(), fc.string(), fc.bigInt()),
], (role, value) => {
  const switches = [
    "server",
    "enablePush",
    "enableConnectProtocol",
    "readControlFrames",
    "trimHeaderValues",
    "allowCrossOriginPush",
  ];
  for (const name of [...switches, "handler", "clock", "logger"]) {
    assertThrows(() => new Peer(role, { [name]: value }), TypeError, `${name} must be`);
  }
}, { runs: 10, examples: [[5], [0], [""]] });

test("a codec that the peer can open streams on needs a handler", async () => {
  assertThrows(() => new Http2MultiplexCodec({ server: true }), TypeError, "needs a handler");
  assertThrows(
    () => new Http2MultiplexCodec({ server: false, enablePush: true }),
    TypeError,
    "needs a handler",
  );
  const peer = connected("client", { handler: undefined });
  const update = peer.codec.updateSettings({ enablePush: true });
  assertEquals(peer.heard(), []);
  await assertRejects(() => update, TypeError, "needs a handler");
});

test("a bad live setting is rejected, and sends and changes nothing", async () => {
  const peer = connected("server", { enableConnectProtocol: true });
  const before = peer.codec.localSettings;
  const attempts = [
    [{ maxConcurrentStreams: 1, maxFrameSize: 1 }, RangeError, "maxFrameSize"],
    [{ maxConcurrentStreams: 1, enablePush: true }, TypeError, "Only a client"],
    [{ enableConnectProtocol: false }, TypeError, "cannot be turned off"],
    [5, TypeError, "settings must be"],
  ];
  for (const [settings, type, words] of attempts) {
    const update = peer.codec.updateSettings(settings);
    assertEquals([peer.heard(), peer.codec.localSettings], [[], before]);
    await assertRejects(() => update, type, words);
  }
});

test("a bad argument is an error that names it, and leaves the codec as it was", () => {
  const peer = new Peer("client");
  const { codec } = peer;
  const attempts = [
    [() => codec.attach({ write() {}, close() {} }), TypeError, "wakeAfter"],
    [() => codec.attach(null), TypeError, "write"],
    [() => codec.receive("text"), TypeError, "bytes must be"],
    [() => codec.onHttpClientUpgrade(5), TypeError, "handler must be"],
    [() => codec.onHttpClientUpgrade({}, 5), TypeError, "method must be"],
    [() => codec.pipeline.addLast(null), TypeError, "handler must be"],
    [() => frameLogger(5), TypeError, "log must be"],
    [() => new Http2StreamChannelBootstrap({}), TypeError, "parent must be"],
    [() => new Http2StreamChannelBootstrap(codec).open(5), TypeError, "handler must be"],
    [() => peer.channel({}, { autoRead: 0 }), TypeError, "autoRead must be"],
    [() => peer.channel({}, { maxMessagesPerRead: 0 }), RangeError, "maxMessagesPerRead must be"],
    [() => connected("server").channel(), TypeError, "only by push()"],
  ];
  for (const attempt of attempts) assertThrows(...attempt);
  assertEquals(codec.streamCount, 0);
  const { config } = peer.attach().greet().open().channel;
  assertThrows(() => peer.attach(), TypeError, "already has a transport");
  assertThrows(() => config.setAutoRead(0), TypeError, "autoRead must be");
  assertThrows(() => config.setMaxMessagesPerRead(0), RangeError, "maxMessagesPerRead must be");
  assertEquals([config.isAutoRead(), config.getMaxMessagesPerRead()], [true, 16]);
});

test("a frame checks its parts when it is made", () => {
  const bytes = new Uint8Array(1);
  assertThrows(() => new Http2DataFrame("text"), TypeError, "content");
  assertThrows(() => new Http2DataFrame(bytes, 1), TypeError, "endStream");
  assertThrows(() => new Http2DataFrame(bytes, false, 257), RangeError, "padding");
  assertThrows(() => new Http2HeadersFrame(OK, { end: true }), TypeError, "endStream");
  assertThrows(() => new Http2HeadersFrame(OK, false, -1), RangeError, "padding");
  assertThrows(() => new Http2ResetFrame(2 ** 32), RangeError, "errorCode");
  assertThrows(() => new Http2UnknownFrame(9), RangeError, "frameType");
  assertThrows(() => new Http2UnknownFrame(10, 256), RangeError, "flags");
});

test("with no clock given, a codec keeps real time", async () => {
  const peer = connected("client", { clock: undefined });
  const start = performance.now();
  const ping = peer.codec.ping();
  await new Promise((resolve) => setTimeout(resolve, 5));
  peer.send(wire.ping(peer.take()[0].opaque, true));
  assertGreater(await ping, 0);
  assertLessOrEqual(await ping, performance.now() - start);
});
