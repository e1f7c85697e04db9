// The connection's own channel.
import {
  assert,
  assertEquals,
  assertFalse,
  assertInstanceOf,
  assertLessOrEqual,
  assertStringIncludes,
} from "#assert";
import {
  Http2GoAwayFrame,
  Http2PingFrame,
  Http2PriorityFrame,
  Http2SettingsAckFrame,
  Http2SettingsFrame,
  Http2WindowUpdateFrame,
} from "../../../../lib/http2/mod.ts";
import { fc, test } from "../../../support/harness.js";
import {
  body,
  connected,
  END,
  GET,
  head,
  inBothRoles,
  Peer,
  spy,
  times,
} from "../../../support/http2_peer.js";
import * as wire from "../../../support/http2_wire.js";

/** The context of a handler at the end of the parent's pipeline. */
function contextOf({ codec }) {
  let kept;
  codec.pipeline.addLast({ handlerAdded: (context) => void (kept = context) });
  return kept;
}

const withUnknown = (settings, unknownSettings) =>
  Object.assign(new Http2SettingsFrame(settings), { unknownSettings });

inBothRoles("a written PING leaves with its bytes, and its answer is read and settles no other", [
  fc.oneof(fc.bigInt(0n, 2n), fc.bigInt(0n, 2n ** 64n - 1n)),
], async (role, content) => {
  const peer = connected(role);
  peer.codec.pipeline.writeAndFlush(new Http2PingFrame(content));
  const own = peer.codec.ping();
  const [written, second] = peer.take();
  assertEquals([written.opaque, written.ack], [content, false]);
  peer.advance(5).send(wire.ping(content, true)).advance(5).send(wire.ping(second.opaque, true));
  assertEquals([peer.parent.frames[1], await own], [new Http2PingFrame(content, true), 10]);
});

inBothRoles("written SETTINGS leave, and take effect at their ACK", [
  fc.integer({ min: 16_385, max: 2 ** 24 - 1 }),
], (role, maxFrameSize) => {
  const peer = connected(role);
  contextOf(peer).writeAndFlush(withUnknown({ maxFrameSize }, new Map([[0x4242, 7]])));
  const expected = wire.settings([["maxFrameSize", maxFrameSize], [0x4242, 7]]).subarray(9);
  assertEquals([peer.take()[0].content, peer.codec.localSettings.maxFrameSize], [expected, 16_384]);
  assertEquals(peer.send(wire.settingsAck()).codec.localSettings.maxFrameSize, maxFrameSize);
}, { runs: 10 });

inBothRoles("a written GOAWAY carries its code and debug data, and accepted streams finish", [
  fc.nat(3),
  fc.oneof(fc.nat(13), fc.nat(2 ** 32 - 1)),
  fc.string(),
  fc.nat(99),
], async (role, count, code, debug, lastStreamId) => {
  const peer = connected(role);
  const streams = times(count, () => peer.open());
  const done = spy();
  contextOf(peer).writeAndFlush(new Http2GoAwayFrame(lastStreamId, code, wire.latin1(debug)), done);
  const last = peer.server ? streams.at(-1)?.id ?? 0 : 0;
  assertEquals(peer.take().map((frame) => [frame.last, frame.code, frame.debug]), [[
    last,
    wire.codeName(code),
    debug,
  ]]);
  assertEquals([done.outcomes, peer.request()?.channel.isActive() ?? false], [[null], false]);
  for (const { id, channel } of streams) {
    peer.advance(1e6).send(wire.data(id, 1, END));
    channel.writeAndFlush(body(1, true));
    assertEquals([await channel.closed, peer.heard()], [null, [`DATA ${id} 1 END`]]);
  }
  assertEquals(await peer.codec.closed, null);
});

test("a written GOAWAY with the highest id only warns, until another names the last stream", () => {
  const peer = connected("server");
  const context = contextOf(peer);
  const warning = new Http2GoAwayFrame(wire.MAX_31_BITS, 0);
  context.writeAndFlush(warning);
  assertEquals(peer.heard(), [`GOAWAY ${wire.MAX_31_BITS} NO_ERROR`]);
  assert(peer.request().channel.isActive());
  for (const frame of [new Http2GoAwayFrame(0, 0), warning]) context.writeAndFlush(frame);
  assertEquals([peer.heard(), peer.request()], [times(2, () => "GOAWAY 1 NO_ERROR"), undefined]);
});

inBothRoles("a write's callback runs once, when its frame leaves or never will", [
  fc.constantFrom(new Http2PingFrame(1n), new Http2SettingsFrame({}), new Http2GoAwayFrame(0, 0)),
  fc.boolean(),
], (role, frame, leaves) => {
  const peer = leaves ? connected(role) : new Peer(role);
  const done = spy();
  if (leaves) peer.open();
  peer.codec.pauseOutput();
  peer.codec.pipeline.write(frame, done);
  peer.codec.pipeline.flush();
  assertEquals(done.outcomes, []);
  peer.codec.resumeOutput();
  peer.codec.abort();
  assertEquals(done.outcomes, [leaves ? null : peer.parent.errors[0]]);
}, { runs: 15 });

inBothRoles("a frame that makes no sense on the connection fails that write alone", [
  fc.shuffledSubarray([
    [head(GET), TypeError, "only PING"],
    [new Http2WindowUpdateFrame(0, 1), TypeError, "only PING"],
    [new Http2SettingsAckFrame({}), TypeError, "only PING"],
    [new Uint8Array(1), TypeError, "only PING"],
    [new Http2PingFrame(1n, true), TypeError, "answer"],
    [new Http2PingFrame(1), TypeError, "bigint"],
    [new Http2PingFrame(-1n), RangeError, "content"],
    [new Http2PingFrame(2n ** 64n), RangeError, "content"],
    [new Http2SettingsFrame(null), TypeError, "settings"],
    [
      new Http2SettingsFrame({ maxConcurrentStreams: 1, maxFrameSize: 1 }),
      RangeError,
      "maxFrameSize",
    ],
    [withUnknown({}, new Map([[4, 1]])), TypeError, "initialWindowSize"],
    [withUnknown({}, new Map([[99, -1]])), RangeError, "Setting 99"],
    [withUnknown({}, new Map(times(3000, (id) => [id + 99, 0]))), RangeError, "length"],
    [new Http2GoAwayFrame(-1, 0), RangeError, "lastStreamId"],
    [new Http2GoAwayFrame(0, 2 ** 32), RangeError, "errorCode"],
    [new Http2GoAwayFrame(0, 0, "text"), TypeError, "content"],
    [new Http2GoAwayFrame(0, 0, new Uint8Array(16_377)), RangeError, "debug data"],
  ]),
], (role, mistakes) => {
  const peer = connected(role);
  const before = peer.codec.localSettings;
  const context = contextOf(peer);
  for (const [frame, type, words] of mistakes) {
    const done = spy();
    context.writeAndFlush(frame, done);
    assertInstanceOf(done.outcomes[0], type);
    assertStringIncludes(done.outcomes[0].message, words);
  }
  peer.assertAlive();
  assertEquals([peer.codec.canOpenStreams(), peer.codec.localSettings], [true, before]);
}, { runs: 15 });

test("a client with no handler cannot turn push on by a write", () => {
  const done = spy();
  const peer = connected("client", { handler: undefined });
  contextOf(peer).writeAndFlush(new Http2SettingsFrame({ enablePush: true }), done);
  assertStringIncludes(done.outcomes[0].message, "needs a handler");
  peer.assertAlive();
});

inBothRoles("the codec is writable while its output flows, and its pipeline hears of each change", [
  fc.array(fc.boolean()),
], (role, steps) => {
  const peer = connected(role);
  let writable = true;
  for (const flowing of steps) {
    peer.codec[flowing ? "resumeOutput" : "pauseOutput"]();
    const expected = flowing === writable ? [] : [flowing ? "writable" : "unwritable"];
    assertEquals([peer.parent.events(), peer.codec.isWritable()], [expected, flowing]);
    writable = flowing;
  }
  peer.codec.abort();
  assertFalse(peer.codec.isWritable());
});

inBothRoles("ACKs, unknown settings, WINDOW_UPDATE and PRIORITY are read only by those who ask", [
  fc.boolean(),
  fc.integer({ min: 1, max: 1e6 }),
  fc.integer({ min: 1, max: 256 }),
  fc.boolean(),
], (role, readControlFrames, amount, weight, exclusive) => {
  const peer = connected(role, { readControlFrames });
  const stream = peer.open();
  peer.parent.frames.length = 0;
  peer.codec.updateSettings({ maxFrameSize: 20_000 });
  peer.send(
    wire.settingsAck(),
    wire.settings([[99, 1], ["headerTableSize", 100], [99, amount]]),
    wire.windowUpdate(0, amount),
    wire.windowUpdate(1, amount),
    wire.priority(7, 1 + exclusive * 2 ** 31, weight - 1),
    wire.headers(1, {}, { end: true, after: 7 }),
  );
  const asked = [
    new Http2SettingsAckFrame({ maxFrameSize: 20_000 }),
    withUnknown({ headerTableSize: 100 }, new Map([[99, amount]])),
    new Http2WindowUpdateFrame(0, amount),
    new Http2WindowUpdateFrame(1, amount),
    new Http2PriorityFrame(7, 1, weight, exclusive),
    new Http2PriorityFrame(1, 7, 16, false),
  ];
  assertEquals(
    peer.parent.frames,
    readControlFrames ? asked : [new Http2SettingsFrame({ headerTableSize: 100 })],
  );
  assertEquals(stream.events(), ["HEADERS END", "complete"]);
});

inBothRoles("streams() gives the open channels by id, and closing them meanwhile skips none", [
  fc.array(fc.boolean(), { maxLength: 12 }),
], (role, keeps) => {
  const peer = connected(role);
  const unstarted = peer.server ? [] : [peer.channel().channel];
  const channels = keeps.map(() => peer.open().channel);
  for (const [index, keep] of keeps.entries()) if (!keep) channels[index].close();
  const expected = [...channels.filter((_, index) => keeps[index]), ...unstarted];
  for (const channel of peer.codec.streams()) {
    assert(channel === expected.shift());
    channel.close();
  }
  assertEquals([expected, [...peer.codec.streams()]], [[], []]);
});

test("a server's enablePush is false, as either side sees it", () => {
  assertFalse(new Peer("server").codec.localSettings.enablePush);
  assertFalse(connected("server").codec.localSettings.enablePush);
  assertFalse(connected("client").codec.remoteSettings.enablePush);
});

const DELAYS = [
  (again) => again(),
  (again) => Promise.resolve().then(again),
  (again) => queueMicrotask(again),
];
const FAILURES = [
  (context) => context.write("no frame"),
  (context) =>
    context.write("no frame", (error) => {
      throw error;
    }),
  (context) => context.write("no frame", (error) => Promise.reject(error)),
];

inBothRoles("an exceptionCaught that fails again cannot loop, at once or later", [
  fc.boolean(),
  fc.constantFrom(...DELAYS),
  fc.constantFrom(...FAILURES),
], async (role, onStream, delay, fail) => {
  const peer = connected(role);
  const { pipeline } = onStream ? peer.open().channel : peer.codec;
  const [original, logged] = [console.error, []];
  let calls = 0;
  console.error = (_, error) => logged.push(error);
  try {
    pipeline.addFirst({
      handlerAdded: fail,
      exceptionCaught: (context) => ++calls < 1000 ? delay(() => fail(context)) : undefined,
    });
    await new Promise((resolve) => setTimeout(resolve));
  } finally {
    console.error = original;
  }
  assertLessOrEqual(calls, 16);
  assert(calls + logged.length + peer.parent.errors.length > 0, "the error was swallowed");
});

inBothRoles("any number of errors reach the handlers, if input comes between them", [
  fc.boolean(),
], (role, onStream) => {
  const peer = connected(role);
  const recorder = onStream ? peer.open() : peer.parent;
  recorder.hooks = { channelRead: (context) => context.write("no frame") };
  times(50, () => peer.send(onStream ? wire.data(1, 1) : wire.ping()));
  assertEquals(recorder.errors.length, 50);
}, { runs: 2, examples: [[false], [true]] });
