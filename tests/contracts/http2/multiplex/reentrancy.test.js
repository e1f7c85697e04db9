import { assert, assertEquals, assertMatch } from "#assert";
import { Http2Error, Http2Exception, Http2ResetFrame } from "../../../../lib/http2/mod.ts";
import { fc, test } from "../../../support/harness.js";
import {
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
import {} from "../../../support/http2_scenes.js";
import * as wire from "../../../support/http2_wire.js";

// Handlers and callbacks may call anything at any time. Whatever they do, the promises below hold.
const MOMENTS = [
  "channelRead",
  "channelReadComplete",
  "channelWritabilityChanged",
  "userEventTriggered",
  "exceptionCaught",
  "channelInactive",
  "handlerRemoved",
  "callback",
];

const ACTIONS = {
  write: (world, stream) => world.write(stream, body(10)),
  "write much": (world, stream) => world.write(stream, body(70_000)),
  end: (world, stream) => world.write(stream, body(1, true)),
  trailers: (world, stream) => world.write(stream, head({ a: "b" }, true)),
  reset: (world, stream) => world.write(stream, new Http2ResetFrame(Http2Error.CANCEL)),
  close: (_, { channel }) => channel.close(),
  read: (_, { channel }) => channel.read(),
  "toggle autoRead": (_, { channel: { config } }) => config.setAutoRead(!config.isAutoRead()),
  pause: ({ peer }) => peer.codec.pauseOutput(),
  resume: ({ peer }) => peer.codec.resumeOutput(),
  "close parent": ({ peer }) => peer.codec.close(),
  abort: ({ peer }) => peer.codec.abort(),
  "peer sends": ({ peer }, { id }) => peer.send(wire.data(id, 1), wire.data(id, 2)),
  "peer ends": ({ peer }, { id }) => peer.send(wire.data(id, 3, END)),
  "peer resets": ({ peer }, { id }) => peer.send(wire.reset(id)),
  "peer credits": ({ peer }, { id }) =>
    peer.send(wire.windowUpdate(0, 1e5), wire.windowUpdate(id, 1e5)),
  "peer goes away": ({ peer }, { id }) => peer.send(wire.goAway(id)),
};

/** Three open streams, and reactions that each fire once, from inside a callback. */
class World {
  writes = [];

  constructor(role, reactions) {
    this.peer = connected(role);
    this.reactions = [...reactions];
    const hooks = MOMENTS.map((moment) => [moment, () => this.react(moment)]);
    this.streams = times(3, () => this.peer.open(Object.fromEntries(hooks)));
  }

  act([action, index]) {
    ACTIONS[action](this, this.streams[index]);
  }

  react(moment) {
    const at = this.reactions.findIndex(([when]) => when === moment);
    if (at < 0) return;
    const [, step] = this.reactions.splice(at, 1)[0];
    if (step === "throw") throw new Error("a handler's bug");
    this.act(step);
  }

  write({ channel }, frame) {
    const done = spy();
    this.writes.push(done);
    channel.writeAndFlush(frame, (error) => {
      done(error);
      this.react("callback");
    });
  }

  /** Runs the steps, hangs up, and reads whatever is left. */
  run(steps) {
    for (const step of steps) this.act(step);
    this.reactions = [];
    this.peer.codec.disconnected();
    for (const { channel } of this.streams) channel.config.setAutoRead(true);
    return this;
  }
}

const step = fc.tuple(fc.constantFrom(...Object.keys(ACTIONS)), fc.nat(2));
const script = [
  fc.array(
    fc.tuple(
      fc.constantFrom(...MOMENTS),
      fc.oneof({ arbitrary: step, weight: 8 }, fc.constant("throw")),
    ),
    { size: "medium", maxLength: 30 },
  ),
  fc.array(step, { size: "medium", maxLength: 20 }),
];

inBothRoles(
  "whatever callbacks do, writes settle once, channels close once, and the wire stays legal",
  script,
  (role, reactions, steps) => {
    const [original, unhandled] = [console.error, []];
    console.error = (_, error) => unhandled.push(error);
    let world;
    try {
      world = new World(role, reactions).run(steps);
    } finally {
      console.error = original;
    }
    const { peer, streams, writes } = world;
    assertEquals(writes.map(({ outcomes }) => outcomes.length), writes.map(() => 1));
    assertEquals([peer.closes.length, peer.codec.streamCount], [1, 0]);

    const frames = peer.take();
    for (const stream of streams) {
      // Only a handler's own bug may be reported to it once the close has begun.
      const events = stream.events().filter((event) => event !== "error Error");
      assertEquals(events.slice(events.indexOf("inactive")), ["inactive", "removed"]);
      assertMatch(
        `${events.findLast((event) => /DATA|complete/.test(event))}`,
        /complete|undefined/,
      );
      const sent = frames.filter(({ id }) => id === stream.id);
      const letters = sent.map(({ type, end }) => type === "RST_STREAM" ? "r" : end ? "e" : "d");
      assertMatch(letters.join(""), /^d*e?r?$/);
    }
    for (
      const error of [
        ...unhandled,
        ...peer.parent.errors,
        ...streams.flatMap(({ errors }) => errors),
      ]
    ) {
      assert(error instanceof Http2Exception || error.message === "a handler's bug", error.stack);
    }
  },
  { runs: 400 },
);

inBothRoles("nothing of a batch is read after a handler has aborted the connection", [
  fc.shuffledSubarray([
    wire.data(1, 2),
    wire.data(3, 1),
    wire.ping(),
    wire.settings(),
    wire.reset(3),
  ], { minLength: 1 }),
], (role, rest) => {
  const peer = connected(role);
  const [first, second] = [peer.open({ channelRead: () => peer.codec.abort() }), peer.open()];
  peer.send(wire.data(first.id, 1), ...rest);
  assertEquals(first.events(), ["DATA 1", "complete", "error CANCEL", "inactive", "removed"]);
  assertEquals([second.frames, second.userEvents, peer.heard().length], [[], [], 1]);
}, { runs: 15 });

test("a channel that closes itself as it is set up reads nothing", () => {
  for (const moment of ["handlerAdded", "channelActive"]) {
    const peer = connected("server");
    peer.hooks = { [moment]: (context) => context.close() };
    peer.send(wire.headers(1, POST), wire.data(1, 1));
    assertEquals([peer.accepted[0].frames, peer.heard()], [[], ["RST_STREAM 1 CANCEL"]]);
    assertEquals(peer.accepted[0].events().slice(-2), ["inactive", "removed"]);
  }
});

test("a stream's place is free by its channelInactive, so the next request can start there", () => {
  const peer = connected("client", {}, { maxConcurrentStreams: 1 });
  peer.open({ channelInactive: () => void peer.request(GET, true) }).channel.writeAndFlush(
    body(0, true),
  );
  assertEquals(peer.send(wire.data(1, 0, END)).heard(), ["DATA 1 0 END", "HEADERS 3 END"]);
});

inBothRoles("a close from the callback of each of many parting writes does not recurse", [
  fc.integer({ min: 2, max: 50 }),
], (role, count) => {
  const peer = connected(role);
  const { channel } = peer.open();
  let depth = 0, deepest = 0;
  const closeAgain = (error) => {
    if (error !== null) return;
    deepest = Math.max(deepest, ++depth);
    channel.close();
    depth--;
  };
  peer.codec.pauseOutput();
  times(count, () => channel.writeAndFlush(body(1), closeAgain));
  channel.close();
  peer.codec.resumeOutput();
  assertEquals([deepest, peer.heard().at(-1)], [1, "RST_STREAM 1 CANCEL"]);
}, { runs: 5 });
