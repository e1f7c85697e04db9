import { assertEquals, assertGreater, assertLessOrEqual } from "#assert";
import { fc, test } from "../../../support/harness.js";
import { connected, inBothRoles, Peer, times } from "../../../support/http2_peer.js";
import { between, exampleInBothRoles, some } from "../../../support/http2_scenes.js";
import * as wire from "../../../support/http2_wire.js";

const credit = (frames, id) =>
  frames.reduce((sum, frame) => sum + (frame.id === id && frame.increment || 0), 0);

inBothRoles("connection credit returns as DATA arrives, whether read, unread or discarded", [
  fc.constantFrom("read", "unread", "discarded"),
  fc.array(fc.tuple(fc.integer({ min: 1, max: 16_000 }), fc.nat(256)), { maxLength: 15 }),
], (role, fate, pieces) => {
  const peer = connected(role, { connectionWindowSize: 65_535 });
  const { id, channel } = peer.open({ autoRead: fate === "read" });
  if (fate === "discarded") channel.close();
  let window = 65_535;
  for (const [length, padding] of pieces) {
    window += credit(peer.send(wire.data(id, length, { padding })).take(), 0) - length - padding;
    assertGreater(window, 32_766);
    assertLessOrEqual(window, 65_535);
  }
});

inBothRoles("stream credit returns as the application reads, and never ahead of it", [
  fc.array(fc.integer({ min: 1, max: 5000 }), { minLength: 1, maxLength: 12 }),
], (role, lengths) => {
  const initialWindowSize = lengths.reduce((sum, length) => sum + length);
  const peer = connected(role, { initialWindowSize });
  const stream = peer.open({ autoRead: false });
  assertEquals(peer.sendAll(lengths.map((length) => wire.data(stream.id, length))).heard(), []);
  let returned = 0;
  for (const _ of lengths) {
    stream.channel.read();
    returned += credit(peer.take(), stream.id);
    assertLessOrEqual(returned, stream.body.length);
    assertLessOrEqual(stream.body.length - returned, initialWindowSize / 2);
  }
  assertEquals(stream.body.length, initialWindowSize);
});

inBothRoles("an unread stream with a full window blocks no other", [
  between(1, 4),
  between(32_768, 100_000),
  between(100_000, 300_000),
], (role, count, initialWindowSize, length) => {
  const peer = connected(role, { connectionWindowSize: 65_535, initialWindowSize });
  const [unread, busy] = [times(count, () => peer.open({ autoRead: false })), peer.open()];
  for (const { id } of unread) peer.sendBody(id, initialWindowSize);
  peer.sendBody(busy.id, length);
  assertEquals(busy.body, wire.pattern(length));
  assertGreater(credit(peer.take(), 0), length);
  assertEquals(unread.flatMap((stream) => stream.events()), []);
}, { runs: 5, examples: [[1, 65_535, 300_000]] });

inBothRoles("a sender that keeps to its window never stalls, with any window and padding", [
  fc.integer({ min: 1, max: 600 }),
  fc.nat(256),
], (role, initialWindowSize, wanted) => {
  const peer = connected(role, { initialWindowSize });
  const stream = peer.open();
  for (let round = 0, window = initialWindowSize; round < 30; round++) {
    const padding = Math.min(wanted, window - 1);
    window = credit(
      peer.send(wire.data(stream.id, window - padding, { padding })).take(),
      stream.id,
    );
    assertGreater(window, 0);
    assertLessOrEqual(window, initialWindowSize);
  }
});

exampleInBothRoles(
  "a stream takes its default window, and one byte more is a FLOW_CONTROL_ERROR",
  (role) => {
    const size = role === "server" ? 256 * 1024 : 4 * 2 ** 20;
    const peer = connected(role);
    const stream = peer.open({ autoRead: false });
    peer.sendBody(stream.id, size).assertAlive();
    peer.send(wire.data(stream.id, 1));
    peer.assertStreamError(stream, "FLOW_CONTROL_ERROR", `initialWindowSize (${size})`);
  },
);

inBothRoles("padding counts against a stream's window", [
  fc.integer({ min: 1, max: 256 }),
], (role, padding) => {
  const peer = connected(role, { initialWindowSize: 1000 });
  const [fits, over] = [peer.open(), peer.open()];
  peer.send(wire.data(fits.id, 1000 - padding, { padding, end: true }));
  assertEquals([fits.body.length, fits.frames[0].padding], [1000 - padding, padding]);
  peer.send(wire.data(over.id, 1001 - padding, { padding }));
  peer.assertStreamError(over, "FLOW_CONTROL_ERROR");
});

inBothRoles("DATA beyond the connection's window ends the connection", [
  between(65_535, 120_000),
  between(1, 1000),
], (role, size, excess) => {
  const peer = connected(role, { connectionWindowSize: size, maxFrameSize: 130_000 });
  const { id } = peer.open();
  assertEquals(peer.send(wire.data(id, size)).heard(), [`WINDOW_UPDATE ${size}`]);
  peer.send(wire.data(id, size + excess));
  peer.assertConnectionError("FLOW_CONTROL_ERROR", `connectionWindowSize (${size})`);
}, { runs: 6, examples: [[65_535, 1]] });

inBothRoles("our new initial window moves open streams at its ACK, below zero too", [
  fc.nat(3000),
  fc.integer({ min: 1, max: 1000 }),
], (role, initialWindowSize, sent) => {
  const peer = connected(role, { initialWindowSize: 1000 });
  const stream = peer.open({ autoRead: false });
  peer.codec.updateSettings({ initialWindowSize });
  peer.take();
  const left = Math.max(0, initialWindowSize - sent);
  peer.send(wire.data(stream.id, sent), wire.settingsAck(), wire.data(stream.id, left));
  peer.assertAlive();
  peer.send(wire.data(stream.id, 1)).assertStreamError(stream, "FLOW_CONTROL_ERROR");
});

inBothRoles("a smaller initial window releases the credit that would leave the peer stuck", [
  between(1, 4999),
  fc.nat(5000),
], (role, read, shortfall) => {
  const peer = connected(role, { initialWindowSize: 10_000 });
  const { id } = peer.open();
  const initialWindowSize = Math.max(1, read - shortfall);
  peer.send(wire.data(id, read)).codec.updateSettings({ initialWindowSize });
  assertEquals(peer.send(wire.settingsAck()).heard(), ["SETTINGS", `WINDOW_UPDATE ${id} ${read}`]);
}, { runs: 12, examples: [[4000, 3900], [4000, 0]] });

test("until its SETTINGS are acknowledged, a server bears the protocol's window", () => {
  const peer = new Peer("server", { initialWindowSize: 10 }).attach().preface();
  const stream = peer.request();
  peer.sendBody(stream.id, 65_535, true);
  assertEquals([stream.body.length, stream.errors], [65_535, []]);
});

inBothRoles("a stream that the peer has ended gets no more credit", [
  some(between(1, 1000), 5),
  fc.boolean(),
], (role, lengths, readsLate) => {
  const initialWindowSize = lengths.reduce((sum, length) => sum + length);
  const peer = connected(role, { initialWindowSize });
  const { id, channel } = peer.open({ autoRead: !readsLate });
  const pieces = readsLate ? lengths : [initialWindowSize];
  peer.sendAll(
    pieces.map((length, at) => wire.data(id, length, { end: at === pieces.length - 1 })),
  );
  channel.config.setAutoRead(true);
  peer.assertAlive();
}, { runs: 12, examples: [[[100], false]] });
