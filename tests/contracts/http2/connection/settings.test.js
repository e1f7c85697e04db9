import { assert, assertEquals, assertLessOrEqual, assertRejects } from "#assert";
import {
  Http2Exception,
  Http2HeadersFrame,
  Http2SettingsFrame,
} from "../../../../lib/http2/mod.ts";
import { fc, test } from "../../../support/harness.js";
import {
  body,
  connected,
  END,
  head,
  inBothRoles,
  Peer,
  times,
  unthrottled,
} from "../../../support/http2_peer.js";
import { cuts, exampleInBothRoles, UNCUT } from "../../../support/http2_scenes.js";
import * as wire from "../../../support/http2_wire.js";

const integer = (min, max) => fc.oneof(fc.constantFrom(min, max), fc.integer({ min, max }));
const someSettings = fc.record({
  headerTableSize: integer(0, 2 ** 32 - 1),
  maxConcurrentStreams: integer(0, 2 ** 32 - 1),
  initialWindowSize: integer(0, wire.MAX_31_BITS),
  maxFrameSize: integer(16_384, 2 ** 24 - 1),
  maxHeaderListSize: integer(0, 2 ** 32 - 1),
}, { requiredKeys: [] }).map((values) => ({ ...values }));

inBothRoles("the configured settings and windows are really advertised", [
  someSettings,
  integer(65_535, wire.MAX_31_BITS),
], (role, values, connectionWindowSize) => {
  const peer = new Peer(role, { ...values, connectionWindowSize }).attach().preface();
  const [{ settings }, ...rest] = peer.take();
  assertEquals(settings, { ...settings, ...values });
  const credit = rest.reduce((sum, { increment = 0 }) => sum + increment, 65_535);
  assertEquals(credit, connectionWindowSize);
});

inBothRoles("each SETTINGS is applied, acknowledged once and passed down the parent's pipeline", [
  fc.array(someSettings, { maxLength: 4 }),
], (role, changes) => {
  const peer = connected(role);
  const expected = Object.assign(peer.codec.remoteSettings, ...changes);
  assertEquals(peer.sendAll(changes.map(wire.settings)).heard(), changes.map(() => "SETTINGS ACK"));
  assertEquals(peer.codec.remoteSettings, expected);
  assertEquals(peer.parent.frames.slice(1), changes.map((one) => new Http2SettingsFrame(one)));
});

inBothRoles("the last value of a setting counts, and unknown settings are ignored", [
  fc.integer({ min: 9, max: 65_535 }),
], (role, unknown) => {
  const peer = connected(role, {}, [["maxFrameSize", 20_000], [unknown, 1], [
    "maxFrameSize",
    17_000,
  ]]);
  assertEquals(peer.parent.frames[0].settings, { maxFrameSize: 17_000 });
});

inBothRoles("a setting outside its range ends the connection with the RFC's code", [
  fc.oneof(
    fc.tuple(fc.constantFrom("enablePush", "enableConnectProtocol"), integer(2, 2 ** 32 - 1)),
    fc.tuple(fc.constant("initialWindowSize"), integer(2 ** 31, 2 ** 32 - 1)),
    fc.tuple(fc.constant("maxFrameSize"), integer(0, 16_383)),
    fc.tuple(fc.constant("maxFrameSize"), integer(2 ** 24, 2 ** 32 - 1)),
  ),
], (role, [name, value]) => {
  const code = name === "initialWindowSize" ? "FLOW_CONTROL_ERROR" : "PROTOCOL_ERROR";
  connected(role).send(wire.settings({ [name]: value })).assertConnectionError(code, name);
});

test("a server cannot turn push on, nor extended CONNECT off again", () => {
  connected("client").send(wire.settings({ enablePush: 1 }))
    .assertConnectionError("PROTOCOL_ERROR", "enablePush");
  connected("client", {}, { enableConnectProtocol: 1 })
    .send(wire.settings({ enableConnectProtocol: 0 }))
    .assertConnectionError("PROTOCOL_ERROR", "enableConnectProtocol");
});

inBothRoles(
  "an acknowledgement of nothing is a PROTOCOL_ERROR",
  [fc.nat(4), cuts],
  (role, count, sizes) => {
    const peer = connected(role);
    times(count, () => peer.codec.updateSettings({}));
    assert(peer.trickle(wire.concat(times(count, wire.settingsAck)), sizes).codec.isActive());
    peer.trickle(wire.settingsAck(), sizes).assertConnectionError("PROTOCOL_ERROR", "never sent");
  },
  { runs: 10, examples: [[0, UNCUT]] },
);

inBothRoles(
  "live changes take effect and resolve one ACK at a time, but the stream limit at once",
  [
    fc.array(someSettings, { minLength: 1, maxLength: 4 }),
  ],
  async (role, changes) => {
    const peer = connected(role);
    const expected = peer.codec.localSettings;
    const { maxConcurrentStreams } = Object.assign({}, expected, ...changes);
    let resolved = 0;
    const updates = changes.map((one) => peer.codec.updateSettings(one).then(() => resolved++));
    assertEquals(peer.take().map(({ settings }) => settings), changes);
    for (const [index, change] of changes.entries()) {
      assertEquals(peer.codec.localSettings, { ...expected, maxConcurrentStreams });
      peer.send(wire.settingsAck());
      await updates[index];
      assertEquals(resolved, index + 1);
      Object.assign(expected, change);
    }
    assertEquals(peer.codec.localSettings, expected);
  },
);

inBothRoles("a larger maxFrameSize holds from its ACK and not before", [
  fc.integer({ min: 16_385, max: 40_000 }),
], (role, maxFrameSize) => {
  const [early, timely] = [[], wire.settingsAck()].map((ack) => {
    const peer = connected(role);
    const { id } = peer.open();
    peer.codec.updateSettings({ maxFrameSize }).catch(() => {});
    return peer.send(ack, wire.data(id, maxFrameSize));
  });
  early.assertConnectionError("FRAME_SIZE_ERROR", "maxFrameSize");
  assert(timely.codec.isActive());
  timely.send(wire.data(1, maxFrameSize + 1)).assertConnectionError("FRAME_SIZE_ERROR");
});

inBothRoles("after a smaller headerTableSize is acknowledged, the peer must shrink its table", [
  fc.boolean(),
], (role, shrinks) => {
  const peer = connected(role);
  const stream = peer.open();
  peer.codec.updateSettings({ headerTableSize: 0 });
  const trailers = wire.concat([shrinks ? [0x20] : [], wire.block({ a: "b" })]);
  peer.send(wire.settingsAck(), wire.headers(stream.id, trailers, END));
  if (shrinks) assertEquals(stream.events(), ["HEADERS END", "complete"]);
  else peer.assertConnectionError("COMPRESSION_ERROR");
}, { runs: 8 });

inBothRoles("our blocks keep to the peer's headerTableSize, and to 4,096 whatever it offers", [
  integer(0, 100_000),
], (role, headerTableSize) => {
  const peer = connected(role);
  peer.open();
  peer.send(wire.settings({ headerTableSize })).take();
  peer.parser.decoder.setMaxTableSize(Math.min(headerTableSize, 4096));
  for (const { channel } of times(3, () => peer.open())) {
    channel.writeAndFlush(head({ "x-same": "value" }, true));
    assertEquals([...peer.take()[0].fields], [["x-same", "value"]]);
  }
});

inBothRoles("no frame is longer than the peer's maxFrameSize", [
  integer(16_384, 80_000),
  fc.nat(100_000),
  integer(0, 256),
], (role, maxFrameSize, length, padding) => {
  const peer = unthrottled(role);
  const { channel } = peer.send(wire.settings({ maxFrameSize })).open();
  channel.write(body(length, false, padding));
  channel.writeAndFlush(new Http2HeadersFrame({ big: "~".repeat(length) }, true, padding));
  const frames = peer.take();
  for (const frame of frames) assertLessOrEqual(frame.length, maxFrameSize);
  const trailers = frames.find(({ type }) => type === "HEADERS");
  assertEquals([trailers.fields.get("big").length, trailers.padding], [length, padding]);
}, { runs: 20 });

exampleInBothRoles("the settings that a codec shows are copies", (role) => {
  const { codec } = connected(role);
  codec.localSettings.maxFrameSize = codec.remoteSettings.maxFrameSize = 1;
  assertEquals([codec.localSettings.maxFrameSize, codec.remoteSettings.maxFrameSize], [
    16_384,
    16_384,
  ]);
});

inBothRoles("a change that the connection does not outlive is rejected", [
  fc.array(someSettings, { maxLength: 3 }),
  someSettings,
], async (role, acknowledged, change) => {
  const peer = connected(role);
  const { codec } = peer;
  const earlier = acknowledged.map((one) => codec.updateSettings(one));
  const update = codec.updateSettings(change);
  peer.sendAll(acknowledged.map(wire.settingsAck)).codec.disconnected();
  await assertRejects(() => update, Http2Exception, "closed");
  await assertRejects(() => codec.updateSettings({}), Http2Exception, "closed");
  await Promise.all(earlier);
}, { runs: 10 });
