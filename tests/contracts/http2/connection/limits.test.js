import {
  assert,
  assertEquals,
  assertInstanceOf,
  assertLessOrEqual,
  assertStringIncludes,
} from "#assert";
import { fc, property, test } from "../../../support/harness.js";
import {
  assertFault,
  connected,
  END,
  GET,
  head,
  inBothRoles,
  Peer,
  POST,
  spy,
  times,
} from "../../../support/http2_peer.js";
import { Recorder } from "../../../support/http2_recorder.js";
import { exampleInBothRoles } from "../../../support/http2_scenes.js";
import * as wire from "../../../support/http2_wire.js";

/** An option's value: its default, left unsaid, or a small one. Gives `[options, value]`. */
const limit = (name, byDefault, min, max) =>
  fc.oneof(
    fc.constant([{}, byDefault]),
    fc.integer({ min, max }).map((value) => [{ [name]: value }, value]),
  );
const few = { runs: 12 };

/** Pads a list to a decoded size, which counts 32 bytes more for each field. */
function ofSize(fields, size) {
  const used = wire.pairs(fields).reduce((sum, field) => sum + field.join("").length + 32, 0);
  return { ...fields, x: "a".repeat(size - used - 33) };
}

property("maxConcurrentStreams holds from the first byte, and a closed stream frees its place", [
  limit("maxConcurrentStreams", 100, 1, 20),
], ([options, count]) => {
  const peer = new Peer("server", options).attach().preface();
  peer.take();
  times(count, () => peer.request());
  assertEquals([peer.accepted.length, peer.heard()], [count, []]);
  assertEquals([peer.request(), peer.heard()], [undefined, [
    `RST_STREAM ${2 * count + 1} REFUSED_STREAM`,
  ]]);
  assertFault(peer.parent.userEvents[0], "REFUSED_STREAM", `maxConcurrentStreams (${count})`);
  assert(peer.send(wire.reset(1)).request().channel.isActive());
}, few);

test("a lower stream limit refuses new streams at once, and leaves open ones alone", () => {
  const peer = connected("server");
  const { channel } = peer.open();
  peer.codec.updateSettings({ maxConcurrentStreams: 0 });
  peer.request();
  assertEquals([peer.heard(), channel.isActive()], [
    ["SETTINGS", "RST_STREAM 3 REFUSED_STREAM"],
    true,
  ]);
});

property("a client assumes a limit of 100 streams until the server's SETTINGS arrive", [
  fc.option(fc.integer({ min: 101, max: 120 })),
], (stated) => {
  const peer = new Peer("client").attach();
  const started = (count) => times(count, () => peer.request()).filter(({ id }) => id).length;
  assertEquals(started(105), 100);
  peer.preface(stated === null ? {} : { maxConcurrentStreams: stated });
  assertEquals(started(30), (stated ?? 130) - 100);
}, { ...few, examples: [[null]] });

property("a stream that ended in an error keeps its place while its frames are unread", [
  fc.constantFrom(wire.reset(1), wire.windowUpdate(1, 0), wire.data(1, 1)),
  fc.constantFrom("read", "close"),
], (ending, release) => {
  const peer = connected("server", { maxConcurrentStreams: 1 });
  const { channel } = peer.open({ autoRead: false });
  peer.send(wire.data(1, 1000, END), ending);
  assert(peer.request() === undefined);
  channel[release]();
  assertInstanceOf(peer.request(), Recorder);
}, { runs: 30 });

inBothRoles("a header list of maxHeaderListSize is read, and a larger one fails only its stream", [
  limit("maxHeaderListSize", 65_536, 300, 3000),
], (role, [options, size]) => {
  const peer = connected(role, options);
  const [fits, over] = [peer.open(), peer.open()];
  peer.send(wire.splitHeaders(fits.id, ofSize({}, size), END));
  assertEquals(fits.events(), ["HEADERS END", "complete"]);
  peer.send(wire.splitHeaders(over.id, ofSize({}, size + 1), END));
  peer.assertStreamError(over, "PROTOCOL_ERROR", `maxHeaderListSize (${size})`);
}, few);

property("a server answers a request head above maxHeaderListSize with 431, from the first byte", [
  limit("maxHeaderListSize", 65_536, 300, 3000),
  fc.boolean(),
], ([options, size], end) => {
  const peer = new Peer("server", options).attach().preface();
  peer.take();
  peer.send(
    wire.splitHeaders(1, ofSize(POST, size)),
    wire.splitHeaders(3, ofSize(POST, size + 1), { end }),
  );
  const frames = peer.take();
  assertEquals(frames.map(wire.summarize), [
    "HEADERS 3 END",
    ...end ? [] : ["RST_STREAM 3 NO_ERROR"],
  ]);
  assertEquals([[...frames[0].fields], peer.accepted.length], [[[":status", "431"]], 1]);
  assertStringIncludes(peer.parent.userEvents[0].message, `maxHeaderListSize (${size})`);
}, few);

exampleInBothRoles("a small block that decodes to 60 MB fails only its stream", (role) => {
  const peer = connected(role);
  const stream = peer.open();
  const entry = wire.block({ x: "a".repeat(4000) }, 0x40);
  peer.send(wire.splitHeaders(stream.id, wire.concat([entry, Array(15_000).fill(0x80 + 62)]), END));
  peer.assertStreamError(stream, "PROTOCOL_ERROR", "maxHeaderListSize");
});

inBothRoles("a list above the peer's maxHeaderListSize fails its write", [
  fc.integer({ min: 300, max: 3000 }),
], (role, size) => {
  const { channel } = connected(role, {}, { maxHeaderListSize: size }).open();
  const done = spy();
  channel.writeAndFlush(head(ofSize({}, size + 1), true), done);
  channel.writeAndFlush(head(ofSize({}, size), true), done);
  assertFault(done.outcomes[0], "PROTOCOL_ERROR", `the peer's maxHeaderListSize (${size})`);
  assertEquals(done.outcomes[1], null);
}, few);

inBothRoles("an encoded block above 1.25 times the list limit ends the connection before it ends", [
  limit("maxHeaderListSize", 65_536, 300, 3000),
], (role, [options, size]) => {
  const peer = connected(role, options);
  const { id } = peer.open();
  for (let left = Math.floor(1.25 * size), make = wire.headers; left > 0; left -= 16_384) {
    peer.send(make(id, new Uint8Array(Math.min(left, 16_384)), { more: true }));
    make = wire.continuation;
  }
  assert(peer.codec.isActive());
  peer.send(wire.continuation(id, Uint8Array.of(0), { more: true }));
  peer.assertConnectionError("PROTOCOL_ERROR", `maxHeaderListSize (${size})`);
}, few);

inBothRoles(
  "each block may have maxSmallContinuationFrames under 1 KiB, and any number of larger",
  [
    limit("maxSmallContinuationFrames", 16, 0, 30),
    fc.constantFrom(0, 1, 1023),
  ],
  (role, [options, count], length) => {
    const peer = connected(role, { ...options, maxHeaderListSize: 2 ** 20 });
    const streams = times(3, () => peer.open());
    const pieces = (id, number, size) =>
      times(number, () => wire.continuation(id, new Uint8Array(size).fill(0x90), { more: true }));
    for (const { id } of streams) {
      peer.send(wire.headers(id, {}, { end: true, more: true }), ...pieces(id, count, length));
      peer.sendAll(pieces(id, 20, 1024));
      assert(peer.codec.isActive());
      peer.send(wire.continuation(id, new Uint8Array(id === 5 ? length : 1024).fill(0x90)));
    }
    peer.assertConnectionError("ENHANCE_YOUR_CALM", `maxSmallContinuationFrames (${count})`);
  },
  { runs: 8 },
);

/** Ways in which a client can make a stream end in a reset, at no cost to itself. */
const RESETS = {
  "its own reset": (id) => [wire.headers(id, GET, END), wire.reset(id)],
  "a WINDOW_UPDATE of 0": (id) => [wire.headers(id, GET, END), wire.windowUpdate(id, 0)],
  "a window overflow": (
    id,
  ) => [wire.headers(id, GET, END), wire.windowUpdate(id, wire.MAX_31_BITS)],
  "DATA after the end": (id) => [wire.headers(id, GET, END), wire.data(id, 1)],
  "a self-dependency": (id) => [wire.headers(id, GET, END), wire.priority(id, id)],
  "a malformed request": (id) => [wire.headers(id, {}, END)],
};
const cause = (peer, count, way = "its own reset") =>
  peer.sendAll(times(count, () => RESETS[way](peer.nextId())).flat());

for (const way of Object.keys(RESETS)) {
  property(`a server bears maxResetBurst streams that a client ends by ${way}, and no more`, [
    limit("maxResetBurst", 1000, 0, 30),
  ], ([options, burst]) => {
    const peer = cause(connected("server", options), burst, way);
    assert(peer.codec.isActive());
    cause(peer, 50, way).assertConnectionError("ENHANCE_YOUR_CALM", `maxResetBurst (${burst})`);
    assertLessOrEqual(peer.accepted.length, burst + 1);
  }, { runs: 4, examples: [[[{}, 1000]]] });
}

property("the allowance of resets refills at maxResetsPerSecond, and never above the burst", [
  limit("maxResetsPerSecond", 100, 1, 60),
  fc.array(fc.nat(4), { maxLength: 5 }),
], ([options, rate], pauses) => {
  const peer = cause(connected("server", { ...options, maxResetBurst: 150 }), 150);
  for (const seconds of pauses) cause(peer.advance(1000 * seconds), Math.min(150, rate * seconds));
  assert(peer.codec.isActive());
  cause(peer, 1).assertConnectionError("ENHANCE_YOUR_CALM", `maxResetsPerSecond (${rate})`);
}, few);

inBothRoles("resets of answered streams cost nothing, nor do our own, nor any on a client", [
  fc.array(fc.constantFrom("answered", "our own", "unanswered", "provoked")),
], (role, resets) => {
  const peer = connected(role, { maxResetBurst: 0 });
  for (const reset of resets) {
    if (reset === "answered") peer.send(wire.reset(peer.open().id));
    else if (reset === "our own") peer.request().channel.close();
    else if (peer.server) continue;
    else if (reset === "unanswered") peer.send(wire.reset(peer.request().id));
    else peer.send(wire.windowUpdate(peer.request().id, 0));
  }
  assert(peer.codec.isActive());
}, { runs: 10, examples: [[["answered", "our own", "unanswered", "provoked"]]] });

inBothRoles("maxEmptyDataFrames may come in a row, unseen, and one more ends the connection", [
  limit("maxEmptyDataFrames", 100, 0, 20),
  fc.nat(2),
], (role, [options, count], padding) => {
  const peer = connected(role, options);
  const stream = peer.open();
  const run = times(count, () => wire.data(stream.id, 0, { padding }));
  peer.send(...run, wire.data(stream.id, 1), ...run).assertAlive();
  assertEquals(stream.events(), ["DATA 1", "complete"]);
  peer.send(wire.data(stream.id, 0, { padding }));
  peer.assertConnectionError("ENHANCE_YOUR_CALM", `maxEmptyDataFrames (${count})`);
}, few);

inBothRoles("maxUnreadFrames that no window bounds may wait, and one more resets the stream", [
  limit("maxUnreadFrames", 100, 1, 20),
], (role, [options, count]) => {
  const peer = connected(role, options);
  const stream = peer.open({ autoRead: false });
  const unknown = wire.frame(99, 0, stream.id);
  peer.sendAll(times(count, () => unknown));
  stream.channel.read();
  peer.send(unknown).assertAlive();
  peer.send(unknown).assertStreamError(stream, "ENHANCE_YOUR_CALM", `maxUnreadFrames (${count})`);
}, few);

inBothRoles(
  "the peer has settingsTimeoutMillis for its preface, however it drips, and for each ACK",
  [
    limit("settingsTimeoutMillis", 10_000, 2, 100_000),
    fc.constantFrom("preface", "first ACK", "later ACK"),
  ],
  (role, [options, millis], awaited) => {
    const peer = new Peer(role, options).advance(777).attach();
    if (awaited === "first ACK") peer.preface();
    if (awaited === "later ACK") peer.greet().advance(1e7).codec.updateSettings({}).catch(() => {});
    peer.advance(millis - 1).send([0x50].slice(peer.server ? 0 : 1)).codec.tick();
    assert(peer.codec.isActive());
    peer.advance(1).assertConnectionError("SETTINGS_TIMEOUT", `settingsTimeoutMillis (${millis})`);
  },
);

exampleInBothRoles("a connection with nothing to wait for asks for no tick", (role) => {
  assertEquals(connected(role).wakeAt, Infinity);
  assertEquals(new Peer(role, { settingsTimeoutMillis: Infinity }).attach().wakeAt, Infinity);
});
