import { assert, assertEquals, assertFalse, assertLessOrEqual } from "#assert";
import { Http2DataFrame } from "../../../../lib/http2/mod.ts";
import { fc, property, test } from "../../../support/harness.js";
import {
  assertFault,
  body,
  connected,
  END,
  GET,
  head,
  inBothRoles,
  OK,
  times,
  unthrottled,
} from "../../../support/http2_peer.js";
import { between } from "../../../support/http2_scenes.js";
import * as wire from "../../../support/http2_wire.js";

// A peer that never reads, which the transport shows by pausing the output for good.
const bytesWritten = (peer) => peer.writes.flat().reduce((sum, { length }) => sum + length, 0);

inBothRoles("maxQueuedControlFrames answers may wait, and one more ends the connection", [
  fc.option(fc.nat(50), { nil: undefined }),
  fc.constantFrom(wire.ping(), wire.settings()),
], (role, maxQueuedControlFrames, question) => {
  const count = maxQueuedControlFrames ?? 10_000;
  const peer = connected(role, { maxQueuedControlFrames });
  const flood = times(count, () => question);
  peer.codec.pauseOutput();
  assertEquals(peer.sendAll(flood).take(), []);
  peer.codec.resumeOutput();
  assertEquals(peer.take().length, count);
  peer.codec.pauseOutput();
  assert(peer.sendAll(flood).codec.isActive());
  peer.send(question).assertConnectionError(
    "ENHANCE_YOUR_CALM",
    `maxQueuedControlFrames (${count})`,
  );
}, { runs: 6, examples: [[undefined, wire.ping()]] });

inBothRoles("a peer that reads may ask for any number of answers at once", [
  fc.nat(20),
  between(21, 500),
  fc.constantFrom(wire.ping(), wire.settings()),
], (role, maxQueuedControlFrames, count, question) => {
  const peer = connected(role, { maxQueuedControlFrames });
  assertEquals(peer.sendAll(times(count, () => question)).take().length, count);
  peer.assertAlive();
}, { runs: 6, examples: [[5, 500, wire.ping()]] });

inBothRoles(
  "window updates that wait count as control frames",
  [fc.nat(30), between(1, 100)],
  (role, maxQueuedControlFrames, initialWindowSize) => {
    const peer = connected(role, { maxQueuedControlFrames, initialWindowSize });
    const windowful = wire.data(peer.open().id, initialWindowSize);
    peer.codec.pauseOutput();
    assert(peer.sendAll(times(maxQueuedControlFrames, () => windowful)).codec.isActive());
    peer.send(windowful).assertConnectionError("ENHANCE_YOUR_CALM", "maxQueuedControlFrames");
  },
  { runs: 10, examples: [[10, 1]] },
);

property("resets and 431 answers that wait count as control frames", [
  fc.constantFrom({}, { ...GET, x: "a".repeat(100) }),
], (fields) => {
  const peer = connected("server", { maxQueuedControlFrames: 10, maxHeaderListSize: 250 });
  peer.codec.pauseOutput();
  peer.sendAll(times(11, () => wire.headers(peer.nextId(), fields, END)));
  peer.assertConnectionError("ENHANCE_YOUR_CALM", "maxQueuedControlFrames");
}, { runs: 8 });

test("answers that wait keep their streams' places, so further requests are refused", () => {
  const peer = unthrottled("server");
  peer.hooks = { channelRead: (context) => context.writeAndFlush(head(OK, true)) };
  peer.codec.pauseOutput();
  times(150, () => peer.request(GET, true));
  assertEquals([peer.accepted.length, peer.take()], [100, []]);
  peer.codec.resumeOutput();
  assertEquals([peer.take().length, peer.codec.streamCount], [150, 0]);
});

test("a server that answers and closes at once still holds a bounded output", () => {
  const peer = unthrottled("server", { maxQueuedControlFrames: 100 });
  const answer = body(60_000, true);
  peer.hooks = {
    channelRead(context) {
      context.write(head(OK));
      context.writeAndFlush(answer);
      context.close();
    },
  };
  peer.codec.pauseOutput();
  times(1000, () => peer.request(GET, true));
  assertFault(peer.closes[0], "ENHANCE_YOUR_CALM", "maxQueuedControlFrames");
  assertLessOrEqual(bytesWritten(peer), 5 * 2 ** 20);
});

inBothRoles("a transport that pauses after a write has been given a bounded part of a large body", [
  between(2 ** 21, 2 ** 24),
  between(16_384, 2 ** 24 - 1),
], (role, length, maxFrameSize) => {
  const peer = unthrottled(role).send(wire.settings({ maxFrameSize }));
  const { channel } = peer.open();
  peer.onWrite = () => peer.codec.pauseOutput();
  channel.writeAndFlush(new Http2DataFrame(new Uint8Array(length)));
  peer.codec.resumeOutput();
  assertLessOrEqual(bytesWritten(peer), 2 ** 20);
  assertFalse(channel.isWritable());
}, { runs: 5, examples: [[2 ** 24, 16_384]] });

inBothRoles("an echo that reads only while writable takes a bounded amount from the peer", [
  fc.constantFrom(
    wire.data(1, 1000),
    wire.frame(99, 0, 1, wire.pattern(1000)),
    wire.frame(99, 0, 1),
  ),
], (role, frame) => {
  const peer = unthrottled(role, { initialWindowSize: 100_000 });
  const stream = peer.open({
    channelRead: (context, message) => context.writeAndFlush(message),
    channelWritabilityChanged: ({ channel }) =>
      void channel.config.setAutoRead(channel.isWritable()),
  });
  peer.codec.pauseOutput();
  for (let sent = 0; sent < 300_000; sent += frame.length) peer.send(frame);
  assertLessOrEqual(stream.frames.length * frame.length, 100_000);
}, { runs: 8 });
