import {
  assert,
  assertEquals,
  assertFalse,
  assertInstanceOf,
  assertStrictEquals,
  assertStringIncludes,
} from "#assert";
import { AttributeKey } from "../../../../lib/attributes/mod.ts";
import {
  Http2GoAwayFrame,
  Http2ResetFrame,
  Http2StreamChannelBootstrap,
  Http2UnknownFrame,
} from "../../../../lib/http2/mod.ts";
import { fc, property, test } from "../../../support/harness.js";
import {
  assertFault,
  body,
  connected,
  END,
  GET,
  head,
  inBothRoles,
  POST,
  spy,
  times,
} from "../../../support/http2_peer.js";
import {
  CONNECTION_ENDINGS,
  cuts,
  keyOf,
  STREAM_ENDINGS,
  UNCUT,
} from "../../../support/http2_scenes.js";
import * as wire from "../../../support/http2_wire.js";

property(
  "each stream of the peer gets its own channel: handlerAdded, channelActive, then HEADERS",
  [
    fc.integer({ min: 1, max: 20 }),
  ],
  (count) => {
    const peer = connected("server");
    const ids = times(count, () => peer.nextId());
    peer.sendAll(ids.map((id) => wire.headers(id, { ...GET, ":path": `/${id}` }, END)));
    assertEquals([peer.accepted.map(({ id }) => id), peer.codec.streamCount], [ids, count]);
    for (const stream of peer.accepted) {
      assertEquals(stream.events(), ["added", "active", "HEADERS END", "complete"]);
      assertEquals([stream.frames[0].headers.get(":path"), stream.channel.pushed], [
        `/${stream.id}`,
        null,
      ]);
      assertStrictEquals(stream.channel.parent, peer.codec);
    }
  },
  { runs: 15 },
);

inBothRoles("each channel reads its own stream's frames and no other's", [
  fc.array(fc.tuple(fc.nat(3), fc.uint8Array({ minLength: 1 }))),
], (role, pieces) => {
  const peer = connected(role);
  const streams = times(4, () => peer.open());
  peer.sendAll(pieces.map(([index, bytes]) => wire.data(streams[index].id, bytes)));
  for (const [own, { frames }] of streams.entries()) {
    const expected = pieces.filter(([index]) => index === own).map(([, bytes]) => bytes);
    assertEquals(frames.map(({ content }) => content), expected);
  }
});

test("a channel of ours is active and writable before it has a stream, which HEADERS gives it", () => {
  const peer = connected("client");
  const stream = peer.channel();
  const { channel } = stream;
  assertEquals(stream.events(), ["added", "active"]);
  assertEquals([channel.isActive(), channel.isWritable(), channel.streamId], [true, true, null]);
  channel.write(head(GET));
  assertEquals([channel.streamId, peer.heard(), peer.codec.streamCount], [null, [], 1]);
  channel.flush();
  assertEquals([channel.streamId, peer.heard()], [1, ["HEADERS 1"]]);
});

test("a channel's first write must be HEADERS", () => {
  const peer = connected("client");
  const { channel } = peer.channel();
  for (const frame of [body(1), new Http2UnknownFrame(99), new Http2ResetFrame(8)]) {
    const done = spy();
    channel.writeAndFlush(frame, done);
    assertInstanceOf(done.outcomes[0], TypeError);
    assertStringIncludes(done.outcomes[0].message, "first write must be HEADERS");
  }
  channel.writeAndFlush(head(GET));
  assertEquals(peer.heard(), ["HEADERS 1"]);
});

property("a stream past the peer's limit gets exceptionCaught with the cause, and closes", [
  fc.nat(5),
], async (maxConcurrentStreams) => {
  const peer = connected("client", {}, { maxConcurrentStreams });
  const open = times(maxConcurrentStreams, () => peer.open());
  const stream = peer.channel();
  const done = spy();
  stream.channel.write(head(POST), done);
  stream.channel.writeAndFlush(body(1), done);
  assertEquals(stream.events().slice(2), ["error REFUSED_STREAM", "inactive", "removed"]);
  const cause = assertFault(
    await stream.channel.closed,
    "REFUSED_STREAM",
    `maxConcurrentStreams (${maxConcurrentStreams})`,
  );
  assertEquals([cause.retryable, done.outcomes, peer.heard()], [true, [cause, cause], []]);
  open[0]?.channel.close();
  assertEquals(peer.request().channel.isActive(), maxConcurrentStreams > 0);
}, { runs: 15 });

test("a channel opened on a closed connection is told so, as safe to retry", () => {
  const peer = connected("client");
  peer.codec.abort();
  const stream = peer.channel();
  assertEquals(stream.events(), ["added", "active", "error REFUSED_STREAM", "inactive", "removed"]);
  assert(stream.errors[0].retryable);
});

property("a bootstrap gives each of its channels its config, before any handler runs", [
  fc.record({ autoRead: fc.boolean(), maxMessagesPerRead: fc.integer({ min: 1 }) }, {
    requiredKeys: [],
  }),
], (config) => {
  const bootstrap = new Http2StreamChannelBootstrap(connected("client").codec, config);
  const seen = [];
  times(2, () =>
    bootstrap.open(({ config }) => {
      seen.push([config.isAutoRead(), config.getMaxMessagesPerRead()]);
      config.setMaxMessagesPerRead(3);
    }));
  assertEquals(seen, times(2, () => [config.autoRead ?? true, config.maxMessagesPerRead ?? 16]));
}, { runs: 20 });

inBothRoles("close() sends CANCEL once, with no error, and closing again is harmless", [
  fc.boolean(),
], async (role, peerEnded) => {
  const peer = connected(role);
  const stream = peer.open({ autoRead: false });
  peer.send(wire.data(stream.id, 1, { end: peerEnded }));
  const early = stream.channel.closed;
  times(2, () => stream.channel.close());
  stream.channel.read();
  assertEquals([peer.heard(), stream.events()], [["RST_STREAM 1 CANCEL"], ["inactive", "removed"]]);
  assertEquals([await early, stream.channel.isActive(), stream.channel.isWritable()], [
    null,
    false,
    false,
  ]);
}, { runs: 8 });

test("close() sends nothing for a stream that never started", () => {
  const peer = connected("client");
  const { channel } = peer.channel();
  const done = spy();
  channel.write(head(GET), done);
  channel.close();
  assertFault(done.outcomes[0], "STREAM_CLOSED");
  assertEquals([peer.heard(), peer.codec.streamCount], [[], 0]);
});

inBothRoles("close() sends nothing for a stream that has finished, even from its last read", [
  fc.constantFrom("channelRead", "channelReadComplete", "channelInactive"),
  fc.constantFrom(wire.data(1, 0, END), wire.data(1, 30, END), wire.headers(1, { a: "b" }, END)),
  cuts,
], (role, moment, last, sizes) => {
  const peer = connected(role);
  const stream = peer.open({ [moment]: (context) => context.close() });
  stream.channel.writeAndFlush(body(0, true));
  assertEquals(peer.trickle(last, sizes).heard(), ["DATA 1 0 END"]);
}, { runs: 15, examples: [["channelRead", wire.data(1, 0, END), UNCUT]] });

inBothRoles("close() first sends what was flushed and fits the windows, and fails the rest", [
  fc.integer({ min: 1, max: 30 }),
], (role, window) => {
  const peer = connected(role, {}, { initialWindowSize: window });
  const { channel } = peer.open();
  const done = spy();
  peer.codec.pauseOutput();
  channel.writeAndFlush(body(20), done);
  channel.write(body(1), done);
  channel.close();
  peer.codec.resumeOutput();
  assertEquals(peer.heard(), [`DATA 1 ${Math.min(window, 20)}`, "RST_STREAM 1 CANCEL"]);
  assertEquals(done.outcomes.map((error) => error === null), [window >= 20, false]);
});

inBothRoles("a written reset follows earlier writes, carries its code, and closes the channel", [
  fc.integer({ min: 14, max: 2 ** 32 - 1 }),
], async (role, code) => {
  const peer = connected(role);
  const stream = peer.open();
  stream.channel.write(body(1));
  await stream.channel.send(new Http2ResetFrame(code));
  assertEquals([peer.heard(), stream.events()], [["DATA 1 1", `RST_STREAM 1 ${code}`], [
    "inactive",
    "removed",
  ]]);
}, { runs: 10 });

inBothRoles(
  "a reset comes at once, ahead of queued frames, and the close waits until they are read",
  [
    fc.nat(10),
  ],
  (role, count) => {
    const peer = connected(role);
    const stream = peer.open({ autoRead: false });
    peer.send(...times(count, (index) => wire.data(stream.id, index + 1)), wire.reset(stream.id));
    for (let read = 0; read < count; read++) {
      assertEquals([
        stream.userEvents.length,
        stream.channel.isActive(),
        stream.channel.isWritable(),
      ], [1, true, false]);
      stream.channel.read();
    }
    const reads = times(count, (index) => [`DATA ${index + 1}`, "complete"]).flat();
    assertEquals(stream.events(), [
      "event RESET CANCEL",
      ...count > 0 ? ["unwritable"] : [],
      ...reads,
      "error CANCEL",
      "inactive",
      "removed",
    ]);
  },
  { runs: 15 },
);

inBothRoles("GOAWAY reaches every channel at once, ahead of queued frames, and then the parent", [
  fc.integer({ min: 1, max: 4 }),
  fc.string(),
], (role, count, debug) => {
  const peer = connected(role);
  const streams = times(count, () => peer.open({ autoRead: false }));
  peer.send(...streams.map(({ id }) => wire.data(id, 1)), wire.goAway(99, "NO_ERROR", debug));
  const notice = new Http2GoAwayFrame(99, 0, wire.latin1(debug));
  for (const stream of streams) {
    stream.channel.read();
    assertEquals([stream.events(), stream.userEvents], [["event GOAWAY", "DATA 1", "complete"], [
      notice,
    ]]);
  }
  assertEquals(peer.parent.frames.at(-1), notice);
}, { runs: 15 });

inBothRoles("the application may close on a reset or GOAWAY, and drop what is queued", [
  fc.constantFrom(wire.reset(1), wire.goAway(1)),
], (role, notice) => {
  const peer = connected(role);
  const stream = peer.open({ autoRead: false, userEventTriggered: (context) => context.close() });
  peer.send(wire.data(1, 1), notice);
  assertEquals([stream.frames, stream.events().slice(-2)], [[], ["inactive", "removed"]]);
}, { runs: 8 });

inBothRoles(
  "the connection and each channel have attributes of their own, which outlast the close",
  [
    fc.array(fc.constantFrom(0, "", false, "text"), { minLength: 3, maxLength: 3 }),
  ],
  (role, values) => {
    const key = AttributeKey.valueOf("lifecycle test");
    const peer = connected(role);
    const maps = [peer.codec, peer.open().channel, peer.open().channel];
    for (const [index, map] of maps.entries()) {
      assertFalse(map.hasAttr(key));
      map.attr(key).set(values[index]);
    }
    peer.codec.abort();
    assertEquals(maps.map((map) => map.attr(key).get()), values);
  },
  { runs: 10 },
);

inBothRoles("closed is one promise, which waits until the last frame has been read", [
  keyOf(STREAM_ENDINGS),
], async (role, ending) => {
  const peer = connected(role);
  const stream = peer.open({ autoRead: false });
  const { closed } = stream.channel;
  const state = () =>
    Promise.race([closed.then(() => "closed"), Promise.resolve().then().then(() => "open")]);
  assertStrictEquals(stream.channel.closed, closed);
  assertEquals(await state(), "open");
  STREAM_ENDINGS[ending](peer.send(wire.data(stream.id, 1)), stream);
  const keepsUnread = ending === "both sides end" || ending === "the peer resets";
  assertEquals(await state(), keepsUnread ? "open" : "closed");
  stream.channel.config.setAutoRead(true);
  assertEquals(await state(), "closed");
}, { runs: 4, examples: Object.keys(STREAM_ENDINGS).map((ending) => [ending]) });

inBothRoles("a close from inside a read is told after that callback has returned", [
  fc.constantFrom("channelRead", "channelReadComplete"),
  fc.boolean(),
], (role, moment, autoRead) => {
  const peer = connected(role);
  const toldInside = [];
  const stream = peer.open({
    autoRead,
    [moment](context) {
      context.close();
      toldInside.push(stream.events().includes("inactive"));
    },
  });
  peer.send(wire.data(stream.id, 1));
  stream.channel.read();
  assertEquals([toldInside, stream.events().slice(-2)], [[false], ["inactive", "removed"]]);
}, { runs: 10 });

inBothRoles("a channel whose close waits for its reads says once that it is unwritable", [
  fc.constantFrom(0, 70_000),
  keyOf(CONNECTION_ENDINGS),
], (role, waiting, ending) => {
  const peer = connected(role, {}, { initialWindowSize: 0 });
  const stream = peer.open({ autoRead: false });
  stream.channel.writeAndFlush(body(waiting));
  CONNECTION_ENDINGS[ending](peer.send(wire.data(stream.id, 1, END), wire.reset(stream.id)));
  stream.channel.read();
  assertEquals(stream.events().filter((event) => event.endsWith("writable")), ["unwritable"]);
}, { runs: 12 });
