import { assert, assertEquals } from "#assert";
import { Http2DataFrame, Http2PingFrame } from "../../../../lib/http2/mod.ts";
import { fc, test } from "../../../support/harness.js";
import {
  assertFault,
  body,
  connected,
  END,
  GET,
  head,
  inBothRoles,
  OK,
  Peer,
  spy,
  times,
  unthrottled,
} from "../../../support/http2_peer.js";
import {
  CONNECTION_ENDINGS,
  cuts,
  exampleInBothRoles,
  keyOf,
  otherStreams,
  play,
} from "../../../support/http2_scenes.js";
import * as wire from "../../../support/http2_wire.js";

const answer = {
  channelRead(context) {
    context.writeAndFlush(head(OK));
    context.writeAndFlush(body(10, true));
  },
};

inBothRoles("all that one input batch causes leaves in one write, however often handlers flush", [
  fc.integer({ min: 1, max: 50 }),
], (role, count) => {
  const peer = connected(role);
  const echo = { channelRead: (context, frame) => context.writeAndFlush(frame) };
  const streams = times(count, () => peer.open(echo));
  const before = peer.writes.length;
  peer.sendAll(streams.flatMap(({ id }) => [wire.data(id, 5), wire.ping(), wire.data(id, 6, END)]));
  assertEquals([peer.writes.length - before, peer.take().length], [1, 3 * count]);
}, { runs: 15 });

inBothRoles("a batch that needs no answer, or a flush of nothing, causes no write", [
  fc.array(
    fc.constantFrom(
      wire.data(1, 5),
      wire.windowUpdate(0, 1),
      wire.windowUpdate(1, 1),
      wire.priority(1, 0),
      wire.ping(1n, true),
      wire.frame(99, 0, 0),
    ),
  ),
  cuts,
], (role, frames, sizes) => {
  const peer = connected(role);
  const { channel } = peer.open();
  const before = peer.writes.length;
  peer.send().trickle(wire.concat(frames), sizes);
  channel.flush();
  assertEquals(peer.writes.length, before);
}, { runs: 15 });

inBothRoles("large DATA is not copied on its way out", [
  fc.integer({ min: 1, max: 40 }),
  fc.nat(100),
], (role, frames, offset) => {
  const peer = unthrottled(role);
  const content = wire.pattern(frames * 16_384 + offset).subarray(offset);
  peer.open().channel.writeAndFlush(new Http2DataFrame(content));
  const shared = peer.writes.flat().filter(({ buffer }) => buffer === content.buffer);
  assertEquals([wire.concat(shared), peer.takeBody()], [content, content]);
}, { runs: 10 });

inBothRoles("large DATA is not copied on its way in, even where a chunk ends inside it", [
  fc.integer({ min: 4096, max: 16_393 }),
  fc.boolean(),
], (role, cut, autoRead) => {
  const peer = connected(role);
  const stream = peer.open({ autoRead });
  const bytes = wire.data(stream.id, 16_384, END);
  const chunks = [bytes.slice(0, cut), bytes.slice(cut)];
  for (const chunk of chunks) peer.codec.receive(chunk);
  stream.channel.config.setAutoRead(true);
  assertEquals(stream.body, wire.pattern(16_384));
  assertEquals(
    stream.frames.map(({ endStream }) => endStream).indexOf(true),
    stream.frames.length - 1,
  );
  for (const { content } of stream.frames) {
    assert(chunks.some(({ buffer }) => buffer === content.buffer));
  }
});

inBothRoles("the bytes of a frame, read or written, never change while anyone holds them", [
  fc.array(fc.tuple(fc.oneof(fc.nat(40), fc.nat(9000)), fc.boolean()), {
    minLength: 20,
    maxLength: 60,
  }),
  fc.array(fc.integer({ min: 7, max: 6000 }), { minLength: 1 }),
], (role, pieces, sizes) => {
  const held = [];
  const hold = (bytes) => held.push([bytes, bytes.slice()]);
  const peers = times(2, () => unthrottled(role, { initialWindowSize: 2 ** 20 }));
  for (const peer of peers) {
    peer.onWrite = (chunks) => chunks.forEach(hold);
    peer.parent.hooks = { channelRead: (_, { content }) => void hold(content) };
    const { id, channel } = peer.open({
      autoRead: peer === peers[0],
      channelRead(context, frame) {
        hold(frame.content);
        context.writeAndFlush(frame);
      },
    });
    for (const [index, [length, read]] of pieces.entries()) {
      const content = wire.pattern(length, index);
      const target = index % 2 ? id : 0;
      peer.trickle(index % 9 ? wire.data(id, content) : wire.frame(99, 0, target, content), sizes);
      if (read && index > 30) channel.read();
    }
    channel.config.setAutoRead(true);
  }
  assertEquals(peers[0].takeBody(), peers[1].takeBody());
  for (const [bytes, copy] of held) assertEquals(bytes, copy);
}, { runs: 15 });

inBothRoles(
  "input may be a view at an offset, and is never written to",
  [fc.nat(50)],
  (role, offset) => {
    const peer = connected(role);
    const stream = peer.open();
    const whole = wire.concat([wire.pattern(offset), wire.ping(9n), wire.data(stream.id, 5), [
      1,
      2,
    ]]);
    const before = whole.slice();
    peer.codec.receive(whole.subarray(offset, -2));
    assertEquals([peer.take()[0].opaque, stream.body, whole], [9n, wire.pattern(5), before]);
  },
  { runs: 10 },
);

test("input that comes from inside a transport write is read afterwards, without recursion", () => {
  const peer = connected("server");
  peer.hooks = answer;
  let depth = 0, deepest = 0;
  peer.onWrite = () => {
    deepest = Math.max(deepest, ++depth);
    if (peer.accepted.length < 2000) peer.request(GET, true);
    depth--;
  };
  peer.request(GET, true);
  assertEquals([peer.take().length, deepest], [4000, 1]);
});

test("input that came before a hang-up is read first, even from inside a transport write", async () => {
  const peer = connected("client");
  peer.onWrite = () => peer.send(wire.headers(1, OK), wire.data(1, 5, END)).codec.disconnected();
  const stream = peer.request(GET, true);
  assertEquals([stream.body.length, await stream.channel.closed, peer.closes], [5, null, [null]]);
});

inBothRoles("a transport that throws closes the connection with that error, and is told once", [
  fc.nat(3),
  fc.constantFrom("a flush", "input", "a resume"),
], (role, goodWrites, occasion) => {
  const peer = connected(role);
  const stream = peer.open();
  times(goodWrites, () => stream.channel.writeAndFlush(body(1)));
  const failure = new Error("broken pipe");
  peer.onWrite = () => {
    throw failure;
  };
  if (occasion === "a resume") peer.codec.pauseOutput();
  if (occasion === "input") peer.send(wire.ping());
  else stream.channel.writeAndFlush(body(1));
  peer.codec.resumeOutput();
  assertEquals([peer.closes, peer.parent.errors], [[failure], [failure]]);
  assertEquals(stream.errors[0].cause, failure);
}, { runs: 10, examples: [[0, "a flush"]] });

inBothRoles("a closed codec ignores its transport, and asks it for nothing more", [
  keyOf(CONNECTION_ENDINGS),
  fc.shuffledSubarray(["receive", "tick", "pauseOutput", "resumeOutput", "disconnected", "close"], {
    minLength: 6,
  }),
], (role, ending, methods) => {
  const peer = connected(role, { keepAliveIntervalMillis: 10 });
  CONNECTION_ENDINGS[ending](peer);
  peer.take();
  peer.parent.events();
  for (const method of methods) {
    if (method === "receive") peer.send(wire.ping());
    else peer.codec[method]();
  }
  assertEquals([peer.heard(), peer.parent.events()], [[], []]);
  assertEquals([peer.closes.length, peer.wakeAt], [1, Infinity]);
}, { runs: 12 });

inBothRoles("a closing codec sends its GOAWAY even while paused", [
  otherStreams,
  fc.nat(3),
  fc.boolean(),
], (role, others, pings, aborts) => {
  const peer = play(connected(role), others);
  peer.codec.pauseOutput();
  peer.sendAll(times(pings, () => wire.ping()));
  if (aborts) peer.codec.abort();
  else peer.send(wire.data(0, 1));
  peer.assertConnectionError(aborts ? "CANCEL" : "PROTOCOL_ERROR");
}, { runs: 10, examples: [[[], 0, true]] });

test("a hang-up before attach fails the requests that waited for it, as safe to retry", async () => {
  const peer = new Peer("client");
  const { channel } = peer.request();
  peer.codec.disconnected(new Error("no route"));
  assert(assertFault(await channel.closed, "CANCEL", "no route").retryable);
});

inBothRoles("a view of a frame's size is not copied when nothing holds it back", [
  fc.integer({ min: 8192, max: 16_384 }),
  fc.boolean(),
], (role, length, wasCongested) => {
  const peer = connected(role);
  const { channel } = peer.open();
  if (wasCongested) {
    peer.codec.pauseOutput();
    peer.send(wire.ping()).codec.resumeOutput();
  }
  const content = new Uint8Array(100_000).subarray(0, length);
  channel.writeAndFlush(new Http2DataFrame(content));
  assert(peer.writes.at(-1).some(({ buffer }) => buffer === content.buffer));
}, { runs: 6 });

test("input and a hang-up that both came before attach are read in that order", () => {
  const peer = new Peer("client");
  peer.preface({ maxFrameSize: 20_000 }).codec.disconnected();
  assertEquals([peer.attach().codec.remoteSettings.maxFrameSize, peer.closes], [20_000, [null]]);
});

test("a close before attach lets flushed requests go, and its GOAWAY names no error", () => {
  const [unused, used] = times(2, () => new Peer("client"));
  used.request(GET, true);
  for (const peer of [unused, used]) peer.codec.close();
  assertEquals(unused.attach().heard().slice(2), ["GOAWAY 0 NO_ERROR"]);
  assertEquals(used.attach().heard().slice(2), ["HEADERS 1 END", "GOAWAY 0 NO_ERROR"]);
});

exampleInBothRoles(
  "a write on the parent fails with the error of a transport that throws",
  (role) => {
    const peer = connected(role);
    const failure = new Error("broken pipe");
    peer.onWrite = () => {
      throw failure;
    };
    const done = spy();
    peer.codec.pipeline.writeAndFlush(new Http2PingFrame(1n), done);
    assertEquals(done.outcomes, [failure]);
  },
);
