import { assertEquals, assertLessOrEqual, assertRejects } from "#assert";
import {
  Http2DataFrame,
  Http2GoAwayFrame,
  Http2PingFrame,
  Http2SettingsFrame,
} from "../../../../lib/http2/mod.ts";
import { fc } from "../../../support/harness.js";
import {
  body,
  connected,
  head,
  inBothRoles,
  spy,
  times,
  unthrottled,
} from "../../../support/http2_peer.js";
import {
  between,
  exampleInBothRoles,
  some,
  STREAM_ENDINGS,
} from "../../../support/http2_scenes.js";
import * as wire from "../../../support/http2_wire.js";

inBothRoles("only stream frames may reach the head: anything else fails that write alone", [
  fc.oneof(
    fc.uint8Array(),
    fc.string(),
    fc.constantFrom(null, undefined, { content: new Uint8Array(1) }, new Http2PingFrame(0n)),
    fc.constantFrom(new Http2SettingsFrame({}), new Http2GoAwayFrame(0, 0)),
  ),
], async (role, message) => {
  const peer = connected(role);
  const stream = peer.open();
  await assertRejects(() => stream.channel.send(message), TypeError, "only stream frames");
  assertEquals(stream.events(), []);
  stream.channel.write(message);
  await stream.channel.send(body(1));
  assertEquals([stream.events(), peer.heard()], [["error TypeError"], ["DATA 1 1"]]);
});

inBothRoles("a write leaves once it is flushed, in order, and its callback runs then, once", [
  fc.array(fc.constantFrom("write", "flush", "pause", "resume"), { size: "medium" }),
], (role, steps) => {
  const peer = connected(role);
  const { channel } = peer.open();
  const [settled, heard] = [[], []];
  let written = 0, flushed = 0, left = 0, paused = false;
  for (const step of steps) {
    if (step === "write") {
      const length = ++written;
      channel.write(body(length), (error) => settled.push(error ?? length));
    } else if (step === "flush") {
      channel.flush();
      flushed = written;
    } else {
      paused = step === "pause";
      peer.codec[`${step}Output`]();
    }
    if (!paused) left = flushed;
    heard.push(...peer.take().map(({ length }) => length));
    assertEquals([settled, heard], times(2, () => times(left, (index) => index + 1)));
  }
});

inBothRoles("a channel turns unwritable above 64 KiB pending, and writable below 32 KiB", [
  fc.array(
    fc.tuple(
      fc.boolean(),
      fc.oneof(fc.integer({ min: 1, max: 50_000 }), fc.constantFrom(1, 32_768)),
    ),
  ),
], (role, steps) => {
  const peer = unthrottled(role).send(wire.settings({ initialWindowSize: 0 }));
  const stream = peer.open();
  let pending = 0, writable = true;
  for (const [write, amount] of steps) {
    if (write) stream.channel.writeAndFlush(body(amount));
    else if (pending > 0) peer.send(wire.windowUpdate(stream.id, Math.min(amount, pending)));
    pending = Math.max(0, pending + (write ? amount : -amount));
    const changed = writable ? pending > 65_536 : pending < 32_768;
    if (changed) writable = !writable;
    assertEquals(stream.events(), changed ? [writable ? "writable" : "unwritable"] : []);
    assertEquals(stream.channel.isWritable(), writable);
  }
}, { examples: [[[[true, 65_536], [true, 1], [false, 32_769], [false, 1]]]] });

inBothRoles("a channel turns writable only once the transport can take more, and alone", [
  between(65_537, 400_000),
], (role, length) => {
  const peer = unthrottled(role);
  const [stream, other] = [peer.open(), peer.open()];
  peer.codec.pauseOutput();
  stream.channel.writeAndFlush(body(length));
  assertEquals([stream.events(), other.channel.isWritable()], [["unwritable"], true]);
  peer.codec.resumeOutput();
  assertEquals([stream.events(), other.events()], [["writable"], []]);
}, { runs: 6, examples: [[65_537]] });

inBothRoles("writes that ignore writability are buffered, and leave in order", [
  fc.array(fc.nat(60_000), { minLength: 5 }),
], (role, lengths) => {
  const peer = connected(role);
  const { id, channel } = peer.open();
  let total = 0;
  for (const length of lengths) {
    channel.writeAndFlush(new Http2DataFrame(wire.pattern(length, total)));
    total += length;
  }
  peer.send(wire.windowUpdate(0, 2 ** 20), wire.windowUpdate(id, 2 ** 20));
  assertEquals(peer.takeBody(), wire.pattern(total));
}, { runs: 10 });

exampleInBothRoles(
  "a callback may write the next piece, 20,000 times over, without recursion",
  (role) => {
    const peer = connected(role);
    const { channel } = peer.open();
    let sent = 0;
    const next = () => {
      if (sent < 20_000) channel.writeAndFlush(new Http2DataFrame(wire.pattern(1, sent++)), next);
    };
    next();
    assertEquals(peer.takeBody(), wire.pattern(20_000));
  },
);

inBothRoles(
  "close() stops a handler that writes whenever it can",
  [between(65_537, 400_000)],
  (role, length) => {
    const peer = unthrottled(role);
    const piece = body(length);
    const pump = ({ channel }) => void (channel.isWritable() && channel.writeAndFlush(piece));
    const stream = peer.open({ channelWritabilityChanged: pump });
    peer.codec.pauseOutput();
    pump(stream);
    stream.channel.close();
    peer.codec.resumeOutput();
    assertEquals(peer.takeBody().length, length);
  },
  { runs: 6 },
);

inBothRoles("a write after END_STREAM is a TypeError, though that frame has yet to leave", [
  fc.constantFrom(body(1), body(0, true), head({}, true)),
], async (role, frame) => {
  const peer = connected(role);
  const { channel } = peer.open();
  channel.write(body(1, true));
  await assertRejects(() => channel.send(frame), TypeError, "already ended");
  assertEquals(peer.heard(), ["DATA 1 1 END"]);
}, { runs: 10 });

inBothRoles(
  "waiting and later writes fail with the stream's error, or are dropped with no callback",
  [
    fc.array(fc.constantFrom("write", "writeAndFlush")),
    some(fc.constantFrom("write", "writeAndFlush"), 3),
    fc.constantFrom("the peer resets", "the peer breaks a rule"),
  ],
  async (role, waiting, later, ending) => {
    const peer = connected(role, {}, { initialWindowSize: 1 });
    const stream = peer.open();
    const { channel } = stream;
    const done = spy();
    channel.writeAndFlush(body(2), done);
    for (const method of waiting) channel[method](body(1), done);
    STREAM_ENDINGS[ending](peer, stream).take();
    for (const method of later) {
      channel[method](body(1), done);
      channel[method](body(1));
    }
    const cause = await channel.closed;
    assertEquals(done.outcomes, times(1 + waiting.length + later.length, () => cause));
    assertEquals([peer.heard(), peer.parent.errors], [[], []]);
  },
  { runs: 12 },
);

inBothRoles("a callback that is no function is a TypeError, and its frame is not sent", [
  fc.oneof(fc.boolean(), fc.integer(), fc.string(), fc.constant({})),
], (role, callback) => {
  const peer = connected(role);
  const stream = peer.open();
  stream.channel.writeAndFlush(body(1), callback);
  assertEquals([stream.events(), peer.heard()], [["error TypeError"], []]);
}, { runs: 10, examples: [[true], [false]] });

inBothRoles(
  "a backlog of tiny writes does not keep alive the large arrays that they are views of",
  [between(17, 100), between(1, 500)],
  (role, count, length) => {
    const peer = connected(role, {}, { initialWindowSize: 0 });
    const { id, channel } = peer.open();
    const chunks = times(count, () => new Uint8Array(65_536));
    for (const chunk of chunks) {
      channel.writeAndFlush(new Http2DataFrame(chunk.subarray(0, length)));
    }
    // Only a write that still refers to its array can see this change.
    for (const chunk of chunks) chunk[0] = 1;
    const sent = peer.send(wire.windowUpdate(id, count * length)).takeBody();
    assertEquals(sent.length, count * length);
    assertLessOrEqual(sent.filter((byte) => byte === 1).length, 16);
  },
  { runs: 6, examples: [[100, 1]] },
);
