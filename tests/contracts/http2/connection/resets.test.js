// What a client can make a server do by resetting streams, or by sending more than it may.
import { assert, assertEquals, assertFalse, assertLessOrEqual } from "#assert";
import { markCutShort } from "../../../../lib/http2/internal.ts";
import { fc, property, test } from "../../../support/harness.js";
import {
  assertFault,
  body,
  connected,
  END,
  GET,
  head,
  OK,
  Peer,
  POST,
  times,
} from "../../../support/http2_peer.js";
import * as wire from "../../../support/http2_wire.js";

const burst = fc.nat(30);
const settled = () => new Promise((resolve) => setTimeout(resolve));

/** Sends requests one by one, each reset once the server has reacted, until the server has gone. */
function requestAndReset(peer, count, fields = POST) {
  for (let made = 0; made < count && peer.codec.isActive(); made++) {
    const id = peer.nextId();
    peer.send(wire.headers(id, fields)).send(wire.reset(id));
  }
  return peer;
}

property("a 1xx head is no answer, so a reset after it counts", [
  burst,
  fc.constantFrom(100, 103),
], (maxResetBurst, status) => {
  const peer = connected("server", { maxResetBurst });
  peer.hooks = { channelRead: (context) => context.writeAndFlush(head({ ":status": status })) };
  requestAndReset(peer, 100, { ...POST, expect: "100-continue" });
  assertEquals(peer.accepted.length, maxResetBurst + 1);
  peer.assertConnectionError("ENHANCE_YOUR_CALM", "maxResetBurst");
}, { runs: 15 });

const SENT_FIRST = {
  "nothing": () => {},
  "a head": (context) => context.writeAndFlush(head(OK)),
  "part of a body": (context) =>
    [head(OK), body(1)].forEach((frame) => context.writeAndFlush(frame)),
  "a whole response": (context) => context.writeAndFlush(head(OK, true)),
};

property("handlers that work on after a reset cannot pile up, whatever was sent, however slowly", [
  burst,
  fc.constantFrom(...Object.values(SENT_FIRST)),
], (maxResetBurst, send) => {
  const peer = connected("server", { maxResetBurst, maxConcurrentStreams: 5 });
  peer.hooks = { channelRead: (context) => (send(context), new Promise(() => {})) };
  for (let count = 0; count < 100; count++) requestAndReset(peer.advance(1000), 1);
  assertLessOrEqual(peer.accepted.length, maxResetBurst + 6);
  peer.assertConnectionError("ENHANCE_YOUR_CALM", `maxResetBurst (${maxResetBurst})`);
}, { runs: 20 });

property("handlers that stop after a reset cost nothing, whether they resolve or reject", [
  fc.boolean(),
], async (rejects) => {
  const peer = connected("server", { maxResetBurst: 0, maxConcurrentStreams: 5 });
  peer.hooks = {
    async channelRead(context) {
      context.writeAndFlush(head(OK));
      const cause = await context.channel.closed;
      if (rejects) throw cause;
    },
  };
  for (let round = 0; round < 5; round++) await settled(requestAndReset(peer, 5));
  assertEquals([peer.accepted.length, peer.codec.canOpenStreams()], [25, true]);
}, { runs: 2, examples: [[false], [true]] });

property("work after a whole exchange counts only if the stream was marked as cut short", [
  fc.boolean(),
], (marked) => {
  const peer = connected("server", { maxResetBurst: 3, maxConcurrentStreams: 5 });
  peer.hooks = {
    channelRead(context) {
      if (marked) markCutShort(context.channel);
      context.writeAndFlush(head(OK, true));
      return new Promise(() => {});
    },
  };
  times(20, () => peer.request(GET, true));
  assertEquals([peer.accepted.length, peer.codec.isActive()], marked ? [9, false] : [20, true]);
}, { runs: 2, examples: [[false], [true]] });

property(
  "past the reset limit no new stream is taken, and accepted ones finish in their own time",
  [
    burst.chain((limit) => fc.tuple(fc.constant(limit), fc.nat(limit + 100))),
  ],
  async ([maxResetBurst, inFlight]) => {
    const peer = connected("server", { maxResetBurst });
    const long = peer.open();
    requestAndReset(peer, maxResetBurst + 1 + inFlight);
    const lastId = 2 * maxResetBurst + 3;
    assertEquals(peer.heard(), [`GOAWAY ${lastId} ENHANCE_YOUR_CALM`]);
    assertEquals(peer.accepted.length, maxResetBurst + 2);
    peer.advance(1e9).send(wire.data(long.id, 5, END));
    long.channel.writeAndFlush(body(5, true));
    assertEquals([peer.heard(), await long.channel.closed], [["DATA 1 5 END"], null]);
    assertFault(await peer.codec.closed, "ENHANCE_YOUR_CALM", "maxResetBurst");
  },
  { runs: 20, examples: [[[1000, 999]]] },
);

property("a peer that goes on past the reset limit is cut off", [burst], (maxResetBurst) => {
  const peer = connected("server", { maxResetBurst });
  const long = peer.open();
  assert(requestAndReset(peer, 2 * maxResetBurst + 101).codec.isActive());
  requestAndReset(peer, 1).assertConnectionError("ENHANCE_YOUR_CALM", "maxResetBurst");
  assertFault(long.errors[0], "ENHANCE_YOUR_CALM");
}, { runs: 10 });

test("requests sent before our SETTINGS were read are refused at no cost, and the rest finish", () => {
  const peer = new Peer("server").attach().preface();
  peer.take();
  peer.sendAll(times(4000, () => wire.headers(peer.nextId(), GET, END)));
  assertEquals(peer.take().map(({ code }) => code), times(3900, () => "REFUSED_STREAM"));
  peer.send(wire.settingsAck());
  for (const { channel } of peer.accepted) channel.writeAndFlush(head(OK, true));
  assertEquals([peer.take().length, peer.accepted.flatMap(({ errors }) => errors)], [100, []]);
  assert(peer.codec.canOpenStreams());
});

property("a client that has acknowledged the stream limit pays for each stream past it", [
  burst,
], (maxResetBurst) => {
  const peer = connected("server", { maxResetBurst, maxConcurrentStreams: 1 });
  times(maxResetBurst + 1, () => peer.request());
  assert(peer.codec.canOpenStreams());
  peer.request();
  assertFalse(peer.codec.canOpenStreams());
}, { runs: 10 });

property("a request that is answered with a 431 costs as much as a reset", [
  burst,
  fc.boolean(),
], (maxResetBurst, end) => {
  const peer = connected("server", { maxResetBurst, maxHeaderListSize: 300 });
  const oversized = () => peer.request({ ...POST, x: "a".repeat(150) }, end);
  times(maxResetBurst, oversized);
  assert(peer.codec.canOpenStreams());
  oversized();
  assertFault(peer.closes[0], "ENHANCE_YOUR_CALM", "maxResetBurst");
}, { runs: 10 });

property("a stream that is reset for its unread frames costs as much as any reset", [
  burst,
], (maxResetBurst) => {
  const peer = connected("server", { maxResetBurst, maxUnreadFrames: 0 });
  const overfill = () => peer.send(wire.frame(99, 0, peer.open({ autoRead: false }).id));
  times(maxResetBurst, overfill);
  assert(peer.codec.canOpenStreams());
  assertFault(overfill().closes[0], "ENHANCE_YOUR_CALM", "maxResetBurst");
}, { runs: 10 });
