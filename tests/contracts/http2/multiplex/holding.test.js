// What waiting frames and writes really hold. tests/integration/memory/ weighs the heap.
import { assertEquals, assertFalse, assertLessOrEqual } from "#assert";
import { Http2DataFrame } from "../../../../lib/http2/mod.ts";
import { fc, property } from "../../../support/harness.js";
import { body, connected, GET, inBothRoles, OK, times } from "../../../support/http2_peer.js";
import * as wire from "../../../support/http2_wire.js";

const filler = (length) => wire.frame(99, 0, 0, new Uint8Array(length));

inBothRoles("tiny writes turn a channel unwritable long before their bytes would", [
  fc.nat(20),
], (role, size) => {
  const peer = connected(role, {}, { initialWindowSize: 0 });
  const { id, channel } = peer.open();
  channel.writeAndFlush(body(1));
  times(200, () => channel.writeAndFlush(body(size)));
  assertFalse(channel.isWritable());
  peer.send(wire.windowUpdate(id, 10_000));
  assertEquals([peer.takeBody().length, channel.isWritable()], [200 * size + 1, true]);
}, { runs: 10 });

inBothRoles(
  "a frame that is passed on does not hold its input chunk while the peer holds it back",
  [
    fc.array(fc.integer({ min: 1, max: 4000 }), { minLength: 1, maxLength: 15 }),
    fc.constantFrom("stream", "connection", "transport"),
  ],
  (role, lengths, obstacle) => {
    const peer = connected(role, {}, { initialWindowSize: obstacle === "stream" ? 0 : 2 ** 20 });
    if (obstacle === "connection") peer.open().channel.writeAndFlush(body(65_535));
    const { id } = peer.open({ channelRead: (context, frame) => context.writeAndFlush(frame) });
    if (obstacle === "transport") peer.codec.pauseOutput();
    for (const length of lengths) {
      const chunk = wire.concat([wire.data(id, length), filler(2000)]);
      peer.codec.receive(chunk);
      // Only a write that still refers to the chunk can see this.
      chunk.fill(0xff);
    }
    peer.codec.resumeOutput();
    peer.send(wire.windowUpdate(0, 2 ** 20), wire.windowUpdate(id, 2 ** 20));
    assertEquals(peer.takeBody(), wire.concat(lengths.map((length) => wire.pattern(length))));
  },
);

inBothRoles("unread DATA holds little more than its bytes, whatever else its chunks carried", [
  fc.array(fc.tuple(fc.integer({ min: 1, max: 8200 }), fc.nat(16_384)), {
    maxLength: 30,
    size: "max",
  }),
], (role, pieces) => {
  const peer = connected(role);
  const stream = peer.open({ autoRead: false });
  for (const [length, other] of pieces) peer.send(wire.data(stream.id, length), filler(other));
  stream.channel.config.setAutoRead(true);
  const held = stream.frames.reduce((sum, { content }) => sum + content.buffer.byteLength, 0);
  assertEquals(stream.body, wire.concat(pieces.map(([length]) => wire.pattern(length))));
  assertLessOrEqual(held, stream.body.length * 8 / 7);
});

const byteLimits = fc.option(fc.integer({ min: 100, max: 16_000 }), { nil: undefined });

inBothRoles("maxUnreadFrameBytes of unknown frames may wait, and one more resets the stream", [
  byteLimits,
], (role, maxUnreadFrameBytes) => {
  const limit = maxUnreadFrameBytes ?? 65_536;
  const peer = connected(role, { maxUnreadFrameBytes });
  const stream = peer.open({ autoRead: false });
  const unknown = (length) => wire.frame(99, 0, stream.id, new Uint8Array(length));
  peer.send(...times(4, () => unknown(limit >> 2)), unknown(limit % 4), wire.data(stream.id, 9));
  stream.channel.read();
  peer.send(unknown(limit >> 2)).assertAlive();
  peer.send(unknown(1)).assertStreamError(
    stream,
    "ENHANCE_YOUR_CALM",
    `maxUnreadFrameBytes (${limit})`,
  );
}, { runs: 10, examples: [[undefined]] });

property("unread 1xx heads count toward maxUnreadFrameBytes, and the head and trailers do not", [
  fc.integer({ min: 1, max: 20 }),
], (count) => {
  const peer = connected("client", { maxUnreadFrameBytes: 42 * count });
  const [fits, over] = times(2, () => peer.request(GET, true));
  for (const { id, channel } of [fits, over]) {
    channel.config.setAutoRead(false);
    peer.sendAll(times(count, () => wire.headers(id, { ":status": "103" })));
  }
  peer.send(wire.headers(fits.id, OK), wire.headers(fits.id, { a: "b" }, { end: true })).take();
  peer.send(wire.headers(over.id, { ":status": "103" }));
  peer.assertStreamError(over, "ENHANCE_YOUR_CALM", "maxUnreadFrameBytes");
  fits.channel.config.setAutoRead(true);
  assertEquals([fits.frames.length, fits.errors], [count + 2, []]);
}, { runs: 10 });

inBothRoles("a view longer than a frame is the application's own, and is not copied to wait", [
  fc.integer({ min: 16_385, max: 60_000 }),
], (role, length) => {
  const peer = connected(role, {}, { initialWindowSize: 0 });
  const { id, channel } = peer.open();
  const whole = new Uint8Array(200_000);
  channel.writeAndFlush(new Http2DataFrame(whole.subarray(0, length)));
  peer.send(wire.windowUpdate(id, 16_384));
  assertEquals(peer.writes.at(-1).at(-1).buffer === whole.buffer, true);
}, { runs: 5 });

inBothRoles(
  "an unwritable stream that arrived whole, and is unread, still hears once of its failure",
  [
    fc.constantFrom(
      (peer) => peer.codec.disconnected(),
      (peer) => peer.codec.abort(),
      (peer) => peer.send(wire.reset(1)),
      (peer) => peer.advance(100),
    ),
  ],
  (role, end) => {
    const peer = connected(role, { stallTimeoutMillis: 100 }, { initialWindowSize: 0 });
    const stream = peer.open({ autoRead: false });
    stream.channel.writeAndFlush(body(70_000));
    end(peer.send(wire.data(stream.id, 5, { end: true })));
    assertEquals([stream.userEvents.length, stream.errors], [1, []]);
    stream.channel.read();
    assertEquals([stream.body, stream.errors.length], [wire.pattern(5), 1]);
  },
  { runs: 20 },
);
