import { assertEquals, assertLessOrEqual } from "#assert";
import { Http2DataFrame, Http2UnknownFrame } from "../../../../lib/http2/mod.ts";
import { fc, test } from "../../../support/harness.js";
import { connected, END, inBothRoles, times } from "../../../support/http2_peer.js";
import { Recorder } from "../../../support/http2_recorder.js";
import {} from "../../../support/http2_scenes.js";
import * as wire from "../../../support/http2_wire.js";

const numbered = (id, count) => times(count, (index) => wire.data(id, index + 1));
const lengths = ({ frames }) => frames.map(({ content }) => content.length);
const runsOf = (events) =>
  events.join(",").split("complete").map((run) => run.split("DATA").length - 1);

/** The memory that these frames keep alive. */
function retained(frames) {
  const buffers = new Set(frames.map(({ content }) => content.buffer));
  return [...buffers].reduce((sum, { byteLength }) => sum + byteLength, 0);
}

inBothRoles("with autoRead, channelReadComplete follows each batch, or maxMessagesPerRead frames", [
  fc.option(fc.integer({ min: 1, max: 20 })),
  fc.array(fc.nat(50), { maxLength: 4 }),
], (role, configured, batches) => {
  const peer = connected(role);
  const [stream, idle] = [peer.open(), peer.open()];
  if (configured) stream.channel.config.setMaxMessagesPerRead(configured);
  const most = configured ?? 16;
  for (const count of batches) {
    peer.sendAll(numbered(stream.id, count));
    const runs = times(Math.ceil(count / most), (index) => Math.min(most, count - index * most));
    assertEquals(runsOf(stream.events()), [...runs, 0]);
  }
  assertEquals(idle.events(), []);
});

inBothRoles("without autoRead, each read() yields one frame, whether it comes before or after", [
  fc.array(fc.constantFrom("frame", "read"), { maxLength: 16, size: "max" }),
], (role, steps) => {
  const peer = connected(role);
  const stream = peer.open({ autoRead: false });
  const counts = { frame: 0, read: 0 };
  for (const step of steps) {
    counts[step]++;
    if (step === "read") stream.channel.read();
    else peer.send(wire.data(stream.id, counts.frame));
    assertEquals(stream.frames.length, Math.min(counts.frame, counts.read));
  }
  assertEquals(
    stream.events(),
    stream.frames.flatMap((_, index) => [`DATA ${index + 1}`, "complete"]),
  );
});

inBothRoles("a read() inside a callback counts, and does not recurse", [
  fc.constantFrom("channelRead", "channelReadComplete"),
  fc.integer({ min: 1, max: 15 }),
], (role, callback, wanted) => {
  const peer = connected(role);
  let depth = 0, deepest = 0;
  const stream = peer.open({
    autoRead: false,
    [callback](context) {
      deepest = Math.max(deepest, ++depth);
      if (stream.frames.length < wanted) context.read();
      depth--;
    },
  });
  peer.sendAll(numbered(stream.id, 16));
  stream.channel.read();
  assertEquals([lengths(stream), deepest], [times(wanted, (index) => index + 1), 1]);
});

inBothRoles("turning autoRead off inside a read stops there, and turning it on reads the rest", [
  fc.integer({ min: 1, max: 12 }),
], (role, stopAt) => {
  const peer = connected(role);
  const stream = peer.open({
    channelRead: ({ channel }) => void channel.config.setAutoRead(stream.frames.length !== stopAt),
  });
  const { config } = stream.channel;
  peer.sendAll(numbered(stream.id, 12));
  assertEquals([runsOf(stream.events()), config.isAutoRead()], [[stopAt, 0], false]);
  config.setMaxMessagesPerRead(5).setAutoRead(true);
  assertEquals(lengths(stream), times(12, (index) => index + 1));
  const runs = runsOf(stream.events());
  assertEquals([Math.max(...runs), runs.at(-1)], [Math.min(5, 12 - stopAt), 0]);
}, { runs: 20 });

inBothRoles("a read() is not saved up while autoRead is on, nor across a time when it was", [
  fc.array(fc.constantFrom("read", "on", "off")),
], (role, steps) => {
  const peer = connected(role);
  const { channel, id, frames } = peer.open({ autoRead: false });
  for (const step of steps) {
    if (step === "read") channel.read();
    else channel.config.setAutoRead(step === "on");
  }
  channel.config.setAutoRead(false);
  peer.sendAll(numbered(id, 12));
  const sinceLastOff = steps.join(" ").replace(/.*on( read)*/, "");
  assertEquals(frames.length, sinceLastOff.split("read").length - 1);
}, { runs: 25, examples: [[["read", "on", "read"]]] });

test("autoRead turned off in the set-up holds back even the HEADERS", () => {
  const stream = new Recorder();
  connected("server", { handler: ({ config }) => (config.setAutoRead(false), stream) }).request();
  assertEquals(stream.events(), ["added", "active"]);
  stream.channel.read();
  assertEquals(stream.events(), ["HEADERS", "complete"]);
});

inBothRoles("many tiny unread DATA frames are merged, so memory follows the bytes", [
  fc.integer({ min: 1, max: 8 }),
], (role, size) => {
  const peer = connected(role);
  const stream = peer.open({ autoRead: false });
  const count = 20_000;
  peer.sendAll(times(count, (index) => wire.data(stream.id, wire.pattern(size, index * size))));
  stream.channel.config.setAutoRead(true);
  assertEquals(stream.body, wire.pattern(count * size));
  assertLessOrEqual(stream.frames.length, 50);
  assertLessOrEqual(retained(stream.frames), 2 * count * size);
}, { runs: 3 });

inBothRoles("a small unread frame does not keep its large input chunk alive", [
  fc.integer({ min: 1, max: 3000 }),
], (role, length) => {
  const peer = connected(role);
  const stream = peer.open({ autoRead: false });
  const filler = times(4, () => wire.frame(99, 0, 0, new Uint8Array(16_000)));
  for (let count = 0; count < 10; count++) {
    peer.send(wire.data(stream.id, length), ...filler, wire.frame(99, 0, stream.id, [1]));
  }
  stream.channel.config.setAutoRead(true);
  assertEquals(stream.body.length, 10 * length);
  assertLessOrEqual(retained(stream.frames), 10 * (2 * length + 512));
}, { runs: 10 });

inBothRoles("merging keeps every byte in its place among the other frames, and the end last", [
  fc.array(
    fc.oneof(fc.integer({ min: 1, max: 2500 }), fc.nat(9), fc.constantFrom("read", "mark")),
    {
      minLength: 40,
      maxLength: 90,
    },
  ),
  fc.boolean(),
], (role, steps, trailed) => {
  const peer = connected(role);
  const stream = peer.open({ autoRead: false });
  const marks = [];
  let sent = 0;
  for (const step of steps) {
    if (step === "read") stream.channel.read();
    else if (step === "mark") {
      peer.send(wire.frame(99, 0, stream.id));
      marks.push(sent);
    } else {
      peer.send(wire.data(stream.id, wire.pattern(step, sent)));
      sent += step;
    }
  }
  peer.send(trailed ? wire.headers(stream.id, {}, END) : wire.data(stream.id, 0, END));
  stream.channel.config.setAutoRead(true);
  const found = [];
  let at = 0;
  for (const frame of stream.frames) {
    if (frame instanceof Http2DataFrame) at += frame.content.length;
    if (frame instanceof Http2UnknownFrame) found.push(at);
  }
  assertEquals([stream.body, found], [wire.pattern(sent), marks]);
  assertEquals(stream.frames.filter(({ endStream }) => endStream), stream.frames.slice(-1));
});

inBothRoles("merged bytes keep the channel open, wherever the reads have stopped", [
  fc.integer({ min: 17, max: 40 }),
  fc.nat(16),
], (role, count, reads) => {
  const peer = connected(role);
  const stream = peer.open({ autoRead: false });
  peer.sendAll(times(count, (index) => wire.data(stream.id, wire.pattern(1, index))));
  times(reads, () => stream.channel.read());
  peer.send(wire.reset(stream.id));
  assertEquals(stream.channel.isActive(), true);
  stream.channel.config.setAutoRead(true);
  assertEquals([stream.body, stream.channel.isActive()], [wire.pattern(count), false]);
}, { runs: 6, examples: [[17, 16]] });
