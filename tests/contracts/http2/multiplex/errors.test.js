import { assertEquals, assertInstanceOf, assertLessOrEqual, assertStrictEquals } from "#assert";
import { fc, property, test } from "../../../support/harness.js";
import {
  assertFault,
  body,
  connected,
  END,
  head,
  inBothRoles,
  POST,
  spy,
  times,
} from "../../../support/http2_peer.js";
import { cuts, some, STREAM_ENDINGS } from "../../../support/http2_scenes.js";
import * as wire from "../../../support/http2_wire.js";

const failure = new Error("a handler's bug");
const throwing = (error = failure) => () => {
  throw error;
};

/** Gives what `console.error` was called with while `action` ran. */
function logged(action) {
  const [original, calls] = [console.error, []];
  console.error = (...values) => calls.push(values.at(-1));
  try {
    action();
  } finally {
    console.error = original;
  }
  return calls;
}

/** An open stream whose only handler is `handler`. */
function handledBy(peer, handler) {
  const stream = peer.open();
  stream.channel.pipeline.addLast(handler).remove(stream);
  return stream.channel;
}

const TRIGGERS = {
  channelRead: (peer) => peer.send(wire.data(1, 1)),
  channelReadComplete: (peer) => peer.send(wire.data(1, 1)),
  channelWritabilityChanged: (_, channel) => channel.write(body(70_000)),
  userEventTriggered: (_, channel) => channel.pipeline.fireUserEventTriggered(1),
  write: (_, channel) => channel.write(body(1)),
  flush: (_, channel) => channel.flush(),
  read: (_, channel) => channel.read(),
  close: (_, channel) => channel.close(),
  handlerAdded() {},
  handlerRemoved: (_, channel) => channel.pipeline.remove([...channel.pipeline][0]),
};

for (const [method, trigger] of Object.entries(TRIGGERS)) {
  inBothRoles(`a ${method} that throws or rejects resets its own stream and nothing else`, [
    fc.boolean(),
  ], async (role, rejects) => {
    const peer = connected(role);
    const [stream, other] = [peer.open(), peer.open()];
    stream.channel.pipeline.addFirst({
      [method]: rejects ? () => Promise.reject(failure) : throwing(),
    });
    trigger(peer, stream.channel);
    assertStrictEquals(await stream.channel.closed, failure);
    assertEquals([stream.errors, peer.heard()], [[failure], ["RST_STREAM 1 INTERNAL_ERROR"]]);
    assertEquals([other.events(), peer.parent.errors], [[], []]);
    peer.assertAlive();
  }, { runs: 2, examples: [[false], [true]] });
}

test("a set-up function or channelActive that fails resets its stream, and the parent hears", async () => {
  for (
    const handler of [throwing(), () => Promise.reject(failure), { channelActive: throwing() }]
  ) {
    const peer = connected("server", { handler });
    await peer.request();
    assertEquals([peer.heard(), peer.parent.errors], [["RST_STREAM 1 INTERNAL_ERROR"], [failure]]);
  }
});

inBothRoles("whatever is thrown and not taken goes to the parent, and at last to the console", [
  fc.constantFrom(failure, "text", 0, null, undefined),
], async (role, thrown) => {
  const peer = connected(role);
  const channels = times(2, () =>
    handledBy(peer, {
      channelRead() {
        throw thrown;
      },
    }));
  assertEquals(logged(() => peer.send(wire.data(1, 1))), []);
  assertEquals(peer.parent.errors, [thrown]);
  peer.codec.pipeline.remove(peer.parent);
  assertEquals(logged(() => peer.send(wire.data(3, 1))), [thrown]);
  assertInstanceOf(await channels[0].closed, Error);
});

inBothRoles("a peer's faults are never logged", [
  fc.shuffledSubarray([wire.reset(1), wire.windowUpdate(3, 0), wire.headers(7, {})], {
    minLength: 3,
  }),
  cuts,
], (role, faults, sizes) => {
  const peer = connected(role);
  peer.codec.pipeline.remove(peer.parent);
  times(3, () => handledBy(peer, {}));
  assertEquals(logged(() => peer.trickle(wire.concat([...faults, wire.data(0, 1)]), sizes)), []);
  peer.assertConnectionError("PROTOCOL_ERROR");
}, { runs: 15 });

inBothRoles("a mistaken write with no callback, which no handler takes, resets the stream", [
  fc.oneof(fc.string(), fc.uint8Array(), fc.constantFrom(null, head(POST, true), head({ a: "b" }))),
], async (role, mistake) => {
  const peer = connected(role);
  const channel = handledBy(peer, {});
  channel.write(mistake);
  assertEquals(peer.heard(), ["RST_STREAM 1 INTERNAL_ERROR"]);
  assertEquals(peer.parent.errors, [await channel.closed]);
}, { runs: 12 });

inBothRoles("an error from exceptionCaught or channelInactive goes to the parent", [
  fc.constantFrom("exceptionCaught", "channelInactive"),
], (role, method) => {
  const peer = connected(role);
  const channel = handledBy(peer, { [method]: throwing() });
  peer.send(wire.reset(1));
  assertEquals([peer.parent.errors, [...channel.pipeline]], [[failure], []]);
}, { runs: 8 });

inBothRoles("a write settles once though a handler throws, before passing it on or after", [
  fc.boolean(),
], (role, passesOn) => {
  const done = spy();
  const { channel } = connected(role).open();
  channel.pipeline.addFirst({
    write(context, frame, callback) {
      if (passesOn) context.write(frame, callback);
      throw failure;
    },
  });
  channel.writeAndFlush(body(1), done);
  assertEquals(done.outcomes, [failure]);
}, { runs: 8 });

inBothRoles("a write's callback that throws or rejects counts as a handler that does", [
  fc.constantFrom(throwing(), () => Promise.reject(failure)),
], async (role, callback) => {
  const peer = connected(role);
  const stream = peer.open();
  stream.channel.writeAndFlush(body(1), callback);
  await stream.channel.closed;
  assertEquals([stream.errors, peer.heard()], [[failure], [
    "DATA 1 1",
    "RST_STREAM 1 INTERNAL_ERROR",
  ]]);
}, { runs: 8 });

const apologize = (context) => context.writeAndFlush(head({ ":status": 500 }, true));

property("a whole response that exceptionCaught writes is sent in place of an error", [
  fc.boolean(),
], (end) => {
  const peer = connected("server");
  peer.hooks = { channelRead: throwing(), exceptionCaught: apologize };
  peer.request(POST, end);
  assertEquals(peer.heard(), ["HEADERS 1 END", ...end ? [] : ["RST_STREAM 1 NO_ERROR"]]);
}, { runs: 8 });

test("an exceptionCaught whose own write is a mistake does not go round in circles", () => {
  const peer = connected("server");
  const stream = peer.open({ channelRead: throwing(), exceptionCaught: apologize });
  peer.send(wire.data(1, 1));
  assertLessOrEqual(stream.errors.length, 2);
  assertEquals(peer.heard(), ["RST_STREAM 1 INTERNAL_ERROR"]);
});

inBothRoles("a handler that throws while reading a finished stream makes it end in that error", [
  fc.nat(4),
  fc.nat(4),
], async (role, before, after) => {
  const peer = connected(role);
  const stream = peer.open({ autoRead: false });
  stream.channel.writeAndFlush(body(0, true));
  peer.send(...times(before + after, () => wire.data(1, 1)), wire.data(1, 1, END));
  times(before, () => stream.channel.read());
  stream.hooks = { channelRead: throwing() };
  stream.channel.read();
  assertEquals([await stream.channel.closed, stream.errors], [failure, [failure]]);
}, { runs: 12, examples: [[0, 1], [1, 0]] });

inBothRoles("a handler of the parent that throws is heard, and harms no stream", [
  some(fc.constantFrom("PING", "SETTINGS"), 4),
  fc.nat(4),
], (role, types, dataAt) => {
  const peer = connected(role);
  const stream = peer.open();
  peer.parent.hooks = { channelRead: throwing() };
  const frames = types.map((type) => type === "PING" ? wire.ping() : wire.settings());
  peer.sendAll(frames.toSpliced(dataAt, 0, wire.data(1, 1)));
  assertEquals(peer.parent.errors, types.map(() => failure));
  assertEquals(stream.events(), ["DATA 1", "complete"]);
  assertEquals(peer.heard(), types.map((type) => `${type} ACK`));
}, { runs: 12 });

inBothRoles("a handler that throws after the peer's reset is told of both, and the reset stands", [
  fc.nat(3),
], async (role, more) => {
  const peer = connected(role);
  const stream = peer.open({ autoRead: false, channelRead: throwing() });
  peer.send(...times(1 + more, () => wire.data(1, 1)), wire.reset(1));
  stream.channel.read();
  const cause = assertFault(await stream.channel.closed, "CANCEL");
  assertEquals([stream.errors, peer.heard()], [[failure, cause], []]);
}, { runs: 4 });

inBothRoles("a handler that throws as a channel ends does not change how it ended", [
  fc.constantFrom("channelInactive", "handlerRemoved"),
], async (role, method) => {
  const peer = connected(role);
  const stream = peer.open({ [method]: throwing() });
  STREAM_ENDINGS["both sides end"](peer, stream);
  assertEquals(await stream.channel.closed, null);
}, { runs: 2, examples: [["channelInactive"], ["handlerRemoved"]] });
