import { assertEquals, assertRejects, assertStrictEquals, assertThrows } from "#assert";
import { Http2Exception } from "../../../../lib/http2/mod.ts";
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
import { Recorder } from "../../../support/http2_recorder.js";
import * as wire from "../../../support/http2_wire.js";

const STYLE = { ...GET, ":path": "/style.css" };

/** A client that takes pushes, with a request on stream 1. */
function pushedTo(options) {
  const peer = connected("client", { enablePush: true, ...options });
  const stream = peer.request(GET, true);
  peer.take();
  return [peer, stream];
}

const promises = (count, from = 2) =>
  times(count, (index) => wire.pushPromise(1, from + 2 * index, STYLE));

property("a server's promise leaves ahead of its parent's frames, and the push is a channel", [
  fc.nat(40_000),
], async (length) => {
  const peer = connected("server");
  const { channel: parent } = peer.request(GET, true);
  const stream = new Recorder();
  const request = { ...STYLE, x: "~".repeat(length) };
  parent.write(head(OK, false));
  const pushed = parent.push(request, stream);
  parent.writeAndFlush(body(1, true));
  assertEquals([pushed.streamId, [...pushed.pushed.request]], [2, wire.pairs(request)]);
  assertStrictEquals(pushed.pushed.by, parent);
  pushed.write(head(OK));
  pushed.writeAndFlush(body(5, true));
  const frames = peer.take().filter(({ type }) => type !== "CONTINUATION");
  assertEquals(frames.map(wire.summarize), [
    "PUSH_PROMISE 1 2",
    "HEADERS 1",
    "DATA 1 1 END",
    "HEADERS 2",
    "DATA 2 5 END",
  ]);
  assertEquals([...frames[0].fields], wire.pairs(request));
  assertEquals([stream.events(), await pushed.closed], [
    ["added", "active", "inactive", "removed"],
    null,
  ]);
}, { runs: 10 });

test("a push that cannot be made throws, and sends nothing", () => {
  const peer = connected("server", {}, { maxHeaderListSize: 300 });
  const [open, ended, closed] = times(3, () => peer.open().channel);
  const pushed = open.push(STYLE);
  ended.write(body(0, true));
  closed.close();
  peer.take();
  assertThrows(() => open.push(POST), TypeError, "GET or HEAD");
  assertThrows(
    () => open.push({ ":method": "GET", ":scheme": "http", ":path": "/" }),
    TypeError,
    ":authority",
  );
  assertThrows(() => open.push({ ...GET, "content-length": 1 }), TypeError, "content-length");
  assertThrows(
    () => open.push({ ...GET, x: "a".repeat(200) }),
    Http2Exception,
    "maxHeaderListSize",
  );
  assertThrows(() => open.push(STYLE, 5), TypeError, "handler");
  assertThrows(() => pushed.push(STYLE), TypeError, "that a client opened");
  assertThrows(() => ended.push(STYLE), TypeError, "already ended");
  assertThrows(() => closed.push(STYLE), Http2Exception, "closed");
  assertThrows(() => connected("client").open().channel.push(STYLE), TypeError, "Only a server");
  peer.send(wire.settings({ enablePush: 0 }));
  assertThrows(() => open.push(STYLE), TypeError, "enablePush");
  assertEquals([peer.heard(), peer.codec.streamCount], [["SETTINGS ACK"], 3]);
});

test("a push fails alone if the client declines it, has no room for it, or has said GOAWAY", () => {
  const peer = connected("server", {}, { maxConcurrentStreams: 1 });
  const parent = peer.open();
  const [declined, running, crowded, late] = times(4, () => new Recorder());
  for (const stream of [declined, running, crowded]) parent.channel.push(STYLE, stream);
  peer.send(wire.windowUpdate(4, 1), wire.reset(2)).take();
  for (const { channel } of [running, crowded]) channel.writeAndFlush(head(OK));
  peer.send(wire.goAway(4));
  parent.channel.push(STYLE, late);
  assertEquals(peer.heard(), ["HEADERS 4", "RST_STREAM 6 REFUSED_STREAM"]);
  assertFault(declined.errors[0], "CANCEL");
  assertFault(crowded.errors[0], "REFUSED_STREAM", "maxConcurrentStreams (1)");
  assertFault(late.errors[0], "REFUSED_STREAM", "GOAWAY");
  assertEquals([parent.errors, running.errors], [[], []]);
});

test("a client can send no DATA, HEADERS or promise where a server pushes", () => {
  for (const frame of [wire.data(2, 1), wire.headers(2, GET), wire.pushPromise(1, 4, STYLE)]) {
    const peer = connected("server");
    peer.open().channel.push(STYLE);
    peer.send(frame).assertConnectionError("PROTOCOL_ERROR");
  }
});

property("a client gives a pushed stream a channel, which knows its request and its parent", [
  fc.nat(60),
], async (cut) => {
  const [peer, parent] = pushedTo();
  const block = wire.block(STYLE);
  peer.send(
    wire.pushPromise(1, 2, block.subarray(0, cut), { more: true }),
    wire.continuation(1, block.subarray(cut)),
  );
  const [stream] = peer.accepted;
  assertEquals([stream.id, [...stream.channel.pushed.request]], [2, wire.pairs(STYLE)]);
  assertStrictEquals(stream.channel.pushed.by, parent.channel);
  await assertRejects(() => stream.channel.send(body(1)), TypeError);
  peer.send(wire.headers(1, OK, END), wire.headers(2, OK), wire.data(2, 5, END)).assertAlive();
  assertEquals(stream.events(), [
    "added",
    "active",
    "HEADERS",
    "DATA 5 END",
    "complete",
    "inactive",
    "removed",
  ]);
}, { runs: 10 });

test("a client declines a push by closing its channel", () => {
  const [peer] = pushedTo();
  peer.hooks = { channelActive: (context) => context.close() };
  peer.send(...promises(1), wire.headers(2, OK), wire.data(2, 5, END));
  assertEquals([peer.heard(), peer.accepted[0].frames], [["RST_STREAM 2 CANCEL"], []]);
});

test("push is off by default: cancelled until the server knows that, and an error after", () => {
  const peer = new Peer("client").attach().preface();
  peer.request();
  peer.take();
  assertEquals([peer.sendAll(promises(1)).heard(), peer.accepted], [["RST_STREAM 2 CANCEL"], []]);
  peer.send(wire.settingsAck(), ...promises(1, 4)).assertConnectionError(
    "PROTOCOL_ERROR",
    "enablePush",
  );
});

test("a promise on a stream that we reset is cancelled", () => {
  const [peer, parent] = pushedTo();
  parent.channel.close();
  peer.send(...promises(1), wire.headers(2, OK));
  assertEquals([peer.heard(), peer.accepted], [["RST_STREAM 1 CANCEL", "RST_STREAM 2 CANCEL"], []]);
});

test("a promise of an unsafe, malformed or oversized request resets only the promised stream", () => {
  for (const request of [POST, { ":method": "GET" }, { ...GET, x: "a".repeat(100) }]) {
    const [peer, parent] = pushedTo({ maxHeaderListSize: 250 });
    peer.send(wire.pushPromise(1, 2, request));
    assertEquals([peer.heard(), peer.accepted, parent.errors], [
      ["RST_STREAM 2 PROTOCOL_ERROR"],
      [],
      [],
    ]);
  }
});

test("a promise out of place, or DATA or credit on a reserved stream, ends the connection", () => {
  const faults = [
    ...[0, 2, 4, 7].map((id) => wire.pushPromise(1, id, STYLE)),
    ...[3, 4, 9].map((parent) => wire.pushPromise(parent, 6, STYLE)),
    wire.data(4, 1),
    wire.windowUpdate(4, 1),
  ];
  for (const fault of faults) {
    const [peer] = pushedTo();
    peer.send(wire.headers(peer.request().id, OK, END), ...promises(1, 4));
    peer.send(fault).assertConnectionError("PROTOCOL_ERROR");
  }
});

property("maxReservedStreams pushes may be promised, and one that begins frees its place", [
  fc.option(fc.integer({ min: 1, max: 10 }), { nil: undefined }),
], (maxReservedStreams) => {
  const count = maxReservedStreams ?? 100;
  const [peer] = pushedTo({ maxReservedStreams });
  assertEquals(peer.sendAll(promises(count + 1)).heard(), [
    `RST_STREAM ${2 * count + 2} REFUSED_STREAM`,
  ]);
  assertFault(peer.parent.userEvents[0], "REFUSED_STREAM", `maxReservedStreams (${count})`);
  peer.send(wire.headers(2, OK), ...promises(1, 1000));
  assertEquals([peer.heard(), peer.accepted.length], [[], count + 1]);
}, { runs: 8, examples: [[undefined]] });

property("a push counts toward maxConcurrentStreams from its head until it has been read", [
  fc.boolean(),
], (whole) => {
  const [peer] = pushedTo({ maxConcurrentStreams: 1 });
  peer.hooks = { channelActive: ({ channel }) => void channel.config.setAutoRead(false) };
  peer.send(
    ...promises(3),
    wire.headers(2, OK),
    wire.data(2, 100, { end: whole }),
    wire.headers(4, OK),
  );
  const [first, second, third] = peer.accepted;
  peer.assertStreamError(second, "REFUSED_STREAM", "maxConcurrentStreams (1)");
  if (!whole) peer.send(wire.data(2, 0, END));
  first.channel.config.setAutoRead(true);
  peer.send(wire.headers(6, OK));
  assertEquals(third.errors, []);
}, { runs: 2, examples: [[false], [true]] });

test("a client's own unread streams take no place from pushes", () => {
  const [peer] = pushedTo({ maxConcurrentStreams: 1 });
  const { id } = peer.open({ autoRead: false });
  peer.send(wire.data(id, 1), wire.reset(id), ...promises(1), wire.headers(2, OK)).assertAlive();
});
