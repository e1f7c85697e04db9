import { assertEquals, assertGreater } from "#assert";
import { Http2DataFrame, Http2UnknownFrame } from "../../../../lib/http2/mod.ts";
import { fc } from "../../../support/harness.js";
import {
  body,
  connected,
  END,
  head,
  inBothRoles,
  spy,
  times,
  unthrottled,
} from "../../../support/http2_peer.js";
import {
  between,
  exampleInBothRoles,
  otherStreams,
  play,
  some,
} from "../../../support/http2_scenes.js";
import * as wire from "../../../support/http2_wire.js";

const sizes = (frames) => frames.filter(({ type }) => type === "DATA").map(({ length }) => length);
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

inBothRoles("DATA leaves exactly as far as both windows allow, as they move either way", [
  fc.nat(150_000),
  fc.array(fc.tuple(fc.constantFrom("stream", "connection", "initial"), fc.nat(70_000))),
], (role, length, steps) => {
  const peer = connected(role);
  const { id, channel } = peer.open();
  const granted = { stream: 0, connection: 65_535, initial: 65_535 };
  channel.writeAndFlush(body(length));
  const pieces = [peer.takeBody()];
  let due = Math.min(length, 65_535);
  for (const [what, amount] of steps) {
    if (what === "initial") {
      peer.send(wire.settings({ initialWindowSize: granted.initial = amount }));
    } else {
      granted[what] += amount + 1;
      peer.send(wire.windowUpdate(what === "stream" ? id : 0, amount + 1));
    }
    due = Math.max(due, Math.min(length, granted.connection, granted.initial + granted.stream));
    pieces.push(peer.takeBody());
    assertEquals(sum(pieces.map((piece) => piece.length)), due);
  }
  assertEquals(wire.concat(pieces), wire.pattern(due));
});

inBothRoles("a new initial window moves every open stream, below zero too, and sending resumes", [
  fc.integer({ min: 1, max: 5 }),
], (role, count) => {
  const peer = connected(role, {}, { initialWindowSize: 100 });
  const streams = times(count, () => peer.open());
  for (const { channel } of streams) channel.writeAndFlush(body(500));
  peer.take();
  peer.send(wire.settings({ initialWindowSize: 10 }));
  assertEquals(peer.sendAll(streams.map(({ id }) => wire.windowUpdate(id, 90))).heard(), [
    "SETTINGS ACK",
  ]);
  assertEquals(
    peer.send(wire.settings({ initialWindowSize: 17 })).heard().sort(),
    [...streams.map(({ id }) => `DATA ${id} 7`), "SETTINGS ACK"],
  );
}, { runs: 10 });

inBothRoles("padding is sent where it fits, and never takes a window below zero", [
  fc.integer({ min: 1, max: 400 }),
  fc.nat(256),
  fc.nat(300),
], (role, length, padding, spare) => {
  const peer = connected(role, {}, { initialWindowSize: length + spare });
  const { channel } = peer.open();
  channel.write(body(length, false, padding));
  channel.writeAndFlush(body(1000));
  const frames = peer.take();
  assertEquals([frames[0].content, frames[0].padding], [
    wire.pattern(length),
    Math.min(padding, spare),
  ]);
  assertEquals(sum(sizes(frames)), length + spare);
});

inBothRoles("streams with data take turns, however the connection's credit comes", [
  fc.integer({ min: 2, max: 5 }),
  fc.integer({ min: 500, max: 100_000 }),
], (role, count, increment) => {
  const peer = connected(role, {}, { initialWindowSize: 2 ** 30 });
  peer.open().channel.writeAndFlush(body(65_535));
  const streams = times(count, () => peer.open());
  const content = new Uint8Array(1_000_000);
  for (const { channel } of streams) channel.writeAndFlush(new Http2DataFrame(content));
  for (let round = 0; round < 15; round++) peer.send(wire.windowUpdate(0, increment));
  const frames = peer.take();
  const shares = streams.map(({ id }) => sum(sizes(frames.filter((frame) => frame.id === id))));
  assertEquals(sum(shares), 15 * increment);
  assertGreater(Math.min(...shares), 15 * increment / count / 3);
}, { runs: 25 });

inBothRoles("PRIORITY is not obeyed", [fc.nat(255)], (role, weight) => {
  const peer = unthrottled(role);
  const streams = [peer.open(), peer.open()];
  peer.send(wire.priority(1, 3 + 2 ** 31, weight)).codec.pauseOutput();
  for (const { channel } of streams) channel.writeAndFlush(body(3 * 16_384));
  peer.codec.resumeOutput();
  assertEquals(peer.take().map(({ id }) => id), [1, 3, 1, 3, 1, 3]);
}, { runs: 5 });

inBothRoles("control frames do not wait behind DATA", [
  between(16_384, 400_000),
  fc.shuffledSubarray(["PING ACK", "SETTINGS ACK", "RST_STREAM 3 CANCEL"], { minLength: 1 }),
], (role, length, controls) => {
  const peer = unthrottled(role);
  const [big, other] = [peer.open(), peer.open()];
  peer.codec.pauseOutput();
  big.channel.writeAndFlush(body(length));
  for (const control of controls) {
    if (control === "PING ACK") peer.send(wire.ping());
    else if (control === "SETTINGS ACK") peer.send(wire.settings());
    else other.channel.close();
  }
  peer.codec.resumeOutput();
  assertEquals(peer.heard().slice(0, controls.length + 1), [...controls, "DATA 1 16384"]);
}, { runs: 10, examples: [[1_000_000, ["PING ACK", "SETTINGS ACK", "RST_STREAM 3 CANCEL"]]] });

inBothRoles("only DATA is flow-controlled", [
  fc.constantFrom("stream", "connection"),
  fc.array(fc.nat(16_384), { maxLength: 4 }),
  fc.string(),
], (role, shut, lengths, value) => {
  const peer = connected(role, {}, shut === "stream" ? { initialWindowSize: 0 } : {});
  const [first, second] = [peer.open(), peer.open()];
  if (shut === "connection") peer.open().channel.writeAndFlush(body(65_535));
  peer.take();
  for (const length of lengths) {
    first.channel.write(new Http2UnknownFrame(99, 0, wire.pattern(length)));
  }
  first.channel.writeAndFlush(head({ a: value.trim() }, true));
  second.channel.writeAndFlush(body(0, true));
  assertEquals(peer.heard(), [...lengths.map(() => "99 1"), "HEADERS 1 END", "DATA 3 0 END"]);
}, { runs: 12 });

inBothRoles("trailers wait behind held DATA, and their block is encoded when it leaves", [
  fc.integer({ min: 1, max: 1000 }),
], (role, length) => {
  const peer = connected(role, {}, { initialWindowSize: 0 });
  const [held, free] = [peer.open(), peer.open()];
  held.channel.write(body(length));
  held.channel.writeAndFlush(head({ "x-both": "same", "x-held": "1" }, true));
  free.channel.writeAndFlush(head({ "x-free": "2", "x-both": "same" }, true));
  const frames = peer.send(wire.windowUpdate(held.id, length)).take();
  assertEquals(frames.map(wire.summarize), ["HEADERS 3 END", `DATA 1 ${length}`, "HEADERS 1 END"]);
  assertEquals([...frames[0].fields], [["x-free", "2"], ["x-both", "same"]]);
  assertEquals([...frames[2].fields], [["x-both", "same"], ["x-held", "1"]]);
});

inBothRoles("a stream's state advances when its frame leaves, not when it is written", [
  some(between(1, 1000), 5),
  fc.boolean(),
], (role, credits, trailed) => {
  const peer = connected(role, {}, { initialWindowSize: 0 });
  const { id, channel } = peer.open();
  channel.writeAndFlush(body(sum(credits), !trailed));
  if (trailed) channel.writeAndFlush(head({ a: "b" }, true));
  peer.send(wire.data(id, 0, END));
  for (const credit of credits) {
    assertEquals([channel.isActive(), peer.codec.streamCount], [true, 1]);
    peer.send(wire.windowUpdate(id, credit));
  }
  assertEquals([channel.isActive(), peer.codec.streamCount], [false, 0]);
}, { runs: 12 });

inBothRoles("no empty DATA is sent without END_STREAM, yet each write succeeds", [
  fc.array(fc.tuple(fc.nat(2), fc.nat(3))),
  fc.nat(2),
], (role, pieces, last) => {
  const peer = connected(role);
  const { channel } = peer.open();
  const done = spy();
  for (const [length, padding] of pieces) channel.write(body(length, false, padding), done);
  channel.writeAndFlush(body(last, true), done);
  const kept = pieces.filter(([length]) => length > 0).map(([length]) => `DATA 1 ${length}`);
  assertEquals(peer.heard(), [...kept, `DATA 1 ${last} END`]);
  assertEquals(done.outcomes, times(pieces.length + 1, () => null));
});

inBothRoles("a window may reach 2^31-1, and one more is a FLOW_CONTROL_ERROR of its owner", [
  fc.nat(65_535),
  fc.array(between(1, 2 ** 27)),
], (role, spent, steps) => {
  const peer = connected(role);
  const stream = peer.open();
  stream.channel.writeAndFlush(body(spent));
  peer.take();
  const room = wire.MAX_31_BITS - 65_535 + spent;
  for (const increment of [...steps, room - sum(steps)]) {
    peer.send(wire.windowUpdate(stream.id, increment), wire.windowUpdate(0, increment));
  }
  peer.assertAlive();
  peer.send(wire.windowUpdate(stream.id, 1)).assertStreamError(stream, "FLOW_CONTROL_ERROR");
  peer.send(wire.windowUpdate(0, 1)).assertConnectionError("FLOW_CONTROL_ERROR");
}, { runs: 12, examples: [[0, []]] });

inBothRoles("an initial window that overflows a stream's ends the connection", [
  otherStreams,
  between(1, wire.MAX_31_BITS - 65_535),
], (role, others, credit) => {
  const peer = play(connected(role), others);
  const largest = wire.MAX_31_BITS - credit;
  peer.send(wire.windowUpdate(peer.open().id, credit));
  assertEquals(peer.send(wire.settings({ initialWindowSize: largest })).heard(), ["SETTINGS ACK"]);
  peer.send(wire.settings({ initialWindowSize: largest + 1 }));
  peer.assertConnectionError("FLOW_CONTROL_ERROR");
}, { runs: 12, examples: [[[], 1]] });

exampleInBothRoles(
  "a stream that waits for the connection's window outlasts many that came and went",
  (role) => {
    const peer = connected(role, {}, { initialWindowSize: 2 ** 20 });
    peer.open().channel.writeAndFlush(body(65_540));
    for (let count = 0; count < 300; count++) {
      const { id, channel } = peer.open();
      channel.writeAndFlush(body(1));
      peer.send(wire.reset(id));
    }
    assertEquals(peer.send(wire.windowUpdate(0, 1000)).heard(), ["DATA 1 5"]);
  },
);

inBothRoles("no stream is left with only the crumbs of each credit", [
  between(1, 3),
  between(1, 1000),
], (role, wholeTurns, crumbs) => {
  const peer = connected(role, {}, { initialWindowSize: 2 ** 30 });
  peer.open().channel.writeAndFlush(body(65_535));
  const streams = times(wholeTurns + 1, () => peer.open());
  const content = new Uint8Array(1_000_000);
  for (const { channel } of streams) channel.writeAndFlush(new Http2DataFrame(content));
  times(8, () => peer.send(wire.windowUpdate(0, wholeTurns * 16_384 + crumbs)));
  const frames = peer.take();
  for (const { id } of streams) {
    assertGreater(sum(sizes(frames.filter((frame) => frame.id === id))), 3 * 16_384);
  }
}, { runs: 6 });
