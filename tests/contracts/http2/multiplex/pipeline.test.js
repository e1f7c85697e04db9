import { assert, assertEquals, assertFalse, assertStrictEquals } from "#assert";
import { Http2DataFrame, Http2StreamChannelBootstrap } from "../../../../lib/http2/mod.ts";
import { fc, test } from "../../../support/harness.js";
import {
  body,
  connected,
  inBothRoles,
  Peer,
  spy,
  times,
  unthrottled,
} from "../../../support/http2_peer.js";
import { Recorder } from "../../../support/http2_recorder.js";
import {
  between,
  CONNECTION_ENDINGS,
  exampleInBothRoles,
  keyOf,
  some,
  STREAM_ENDINGS,
} from "../../../support/http2_scenes.js";
import * as wire from "../../../support/http2_wire.js";

const INBOUND = [
  "channelRead",
  "channelReadComplete",
  "channelWritabilityChanged",
  "userEventTriggered",
  "channelInactive",
];
const OUTBOUND = ["write", "flush", "read", "close"];

/** A handler that notes `name` under each of `methods` in `log`, and passes everything on. */
function relay(name, methods, log) {
  return Object.fromEntries(methods.map((method) => [method, (context, ...rest) => {
    (log[method] ??= []).push(name);
    const fire = `fire${method[0].toUpperCase()}${method.slice(1)}`;
    context[OUTBOUND.includes(method) ? method : fire]?.(...rest);
  }]));
}

inBothRoles("events go first to last, operations last to first, past handlers without the method", [
  fc.array(fc.tuple(fc.boolean(), fc.subarray([...INBOUND, ...OUTBOUND, "handlerRemoved"])), {
    maxLength: 6,
  }),
], (role, plan) => {
  const peer = unthrottled(role);
  const stream = peer.open();
  const { channel, id } = stream;
  channel.pipeline.remove(stream);
  const log = {};
  const model = [];
  for (const [name, [first, methods]] of plan.entries()) {
    const handler = relay(name, methods, log);
    channel.pipeline[first ? "addFirst" : "addLast"](handler);
    model[first ? "unshift" : "push"]({ name, handler });
  }
  assertEquals([...channel.pipeline], model.map(({ handler }) => handler));

  peer.send(wire.data(id, 1)).codec.pauseOutput();
  channel.pipeline.fireUserEventTriggered("hello");
  channel.read();
  channel.write(body(70_000));
  channel.close();
  channel.flush();
  for (const method of [...INBOUND, ...OUTBOUND, "handlerRemoved"]) {
    const names = model.filter(({ handler }) => handler[method]).map(({ name }) => name);
    // The flush comes after the close, when no handler is left.
    const expected = method === "flush" ? [] : INBOUND.includes(method) ? names : names.reverse();
    assertEquals(log[method] ?? [], expected, method);
  }
});

inBothRoles("a context's operations begin at the handler before it, and a channel's at the last", [
  fc.constantFrom(...OUTBOUND),
], (role, method) => {
  const stream = connected(role).open({
    userEventTriggered: (context) => context[method](body(1)),
  });
  const log = {};
  const { pipeline } = stream.channel;
  pipeline.addFirst(relay("before", [method], log)).addLast(relay("after", [method], log));
  if (method !== "close") stream.channel[method](body(1));
  pipeline.fireUserEventTriggered("go");
  assertEquals(log[method], method === "close" ? ["before"] : ["after", "before", "before"]);
}, { runs: 16 });

inBothRoles("handlers may turn frames into other messages and back, or keep them", [
  some(fc.string({ minLength: 1, maxLength: 3 }), 6),
  fc.string({ minLength: 1 }),
], (role, inbound, outbound) => {
  const peer = connected(role);
  const stream = peer.open();
  stream.channel.pipeline.addFirst({
    channelRead(context, { content }) {
      if (content.length > 1) context.fireChannelRead(wire.text(content));
    },
    write: (context, text, callback) =>
      context.write(new Http2DataFrame(wire.latin1(text)), callback),
  });
  const done = spy();
  peer.sendAll(inbound.map((text) => wire.data(stream.id, text)));
  stream.channel.writeAndFlush(outbound, done);
  assertEquals(stream.frames, inbound.filter((text) => text.length > 1));
  assertEquals([wire.text(peer.takeBody()), done.outcomes], [outbound, [null]]);
}, { runs: 12, examples: [[["x", "in"], "out"]] });

inBothRoles("a stream's writes do not pass through the parent's handlers, nor do its reads", [
  fc.array(fc.constantFrom("write", "arrive", "read")),
  fc.boolean(),
], (role, steps, autoRead) => {
  const peer = connected(role);
  const log = {};
  peer.codec.pipeline.addFirst(relay("parent", [...INBOUND, ...OUTBOUND], log));
  const { id, channel } = peer.open({ autoRead });
  for (const step of steps) {
    if (step === "write") channel.writeAndFlush(body(1));
    else if (step === "arrive") peer.send(wire.data(id, 1));
    else channel.read();
  }
  channel.close();
  const written = steps.filter((step) => step === "write").map(() => "DATA 1 1");
  assertEquals([log, peer.heard()], [{}, [...written, "RST_STREAM 1 CANCEL"]]);
}, { runs: 12, examples: [[["write", "arrive"], true]] });

inBothRoles("a handler may give its place to another in the middle of an event", [
  fc.nat(5),
  fc.nat(5),
], (role, before, after) => {
  const peer = connected(role);
  const successor = new Recorder();
  const stream = peer.open({
    channelRead(context, frame) {
      if (stream.frames.length <= before) return;
      context.channel.pipeline.addLast(successor).remove(stream);
      context.fireChannelRead(frame);
    },
  });
  const lengths = times(before + 1 + after, (index) => index + 1);
  peer.sendAll(lengths.map((length) => wire.data(stream.id, length)));
  const reads = lengths.map((length) => `DATA ${length}`);
  assertEquals(stream.events(), [...reads.slice(0, before + 1), "removed"]);
  assertEquals(successor.events(), ["added", ...reads.slice(before), "complete"]);
  assertFalse(stream.channel.pipeline.remove(stream));
}, { runs: 12, examples: [[0, 1]] });

inBothRoles("no event reaches a handler after its handlerRemoved, even from one removed earlier", [
  fc.constantFrom("remove", "close"),
], (role, how) => {
  const stream = connected(role).open();
  const { pipeline } = stream.channel;
  let kept;
  const earlier = { handlerAdded: (context) => void (kept = context) };
  pipeline.addFirst(earlier).remove(earlier);
  if (how === "close") stream.channel.close();
  else pipeline.remove(stream);
  kept.fireChannelRead("late");
  kept.fireUserEventTriggered("late");
  assertEquals(stream.events().at(-1), "removed");
}, { runs: 8 });

inBothRoles("a handler added to a closed channel is added and removed at once", [
  fc.oneof(keyOf(STREAM_ENDINGS), keyOf(CONNECTION_ENDINGS)),
  fc.constantFrom("addFirst", "addLast"),
], (role, ending, add) => {
  const peer = connected(role);
  const stream = peer.open();
  (STREAM_ENDINGS[ending] ?? CONNECTION_ENDINGS[ending])(peer, stream);
  const late = new Recorder();
  stream.channel.pipeline[add](late);
  assertEquals([late.events(), [...stream.channel.pipeline]], [["added", "removed"], []]);
}, { runs: 16, examples: [["we close", "addLast"]] });

exampleInBothRoles(
  "the parent's handlers see its life in order, and may hold back its close",
  async (role) => {
    const peer = new Peer(role).attach().preface();
    assertStrictEquals(peer.parent.channel, peer.codec);
    const gate = { close() {} };
    peer.codec.pipeline.addFirst(gate);
    peer.codec.close();
    assert(peer.codec.canOpenStreams());
    peer.codec.disconnected();
    assertEquals(await peer.codec.closed, null);
    assertEquals(peer.parent.events(), [
      "added",
      "active",
      "SETTINGS",
      "complete",
      "inactive",
      "removed",
    ]);
  },
);

inBothRoles(
  "one shared handler serves every channel, with a context for each",
  [between(2, 20)],
  (role, count) => {
    const contexts = new Set();
    const handler = { channelActive: (context) => void contexts.add(context) };
    const peer = connected(role, { handler });
    const open = () => new Http2StreamChannelBootstrap(peer.codec).open(handler);
    times(count, () => peer.server ? peer.request() : open());
    assertEquals(new Set([...contexts].map(({ channel }) => channel)).size, count);
  },
  { runs: 5 },
);

test("a set-up function's stray result, be it the pipeline, the config or the channel, is no handler", () => {
  for (const stray of [({ pipeline }) => pipeline, ({ config }) => config, (channel) => channel]) {
    const channel = new Http2StreamChannelBootstrap(connected("client").codec).open(stray);
    assertEquals([[...channel.pipeline].length, channel.isActive()], [0, true]);
  }
});

test("a set-up function may add several handlers, and the one that it returns comes last", () => {
  const log = {};
  const [first, second, last] = ["first", "second", "last"]
    .map((name) => relay(name, ["handlerAdded", "channelActive"], log));
  const handler = ({ pipeline }) => {
    pipeline.addLast(second).addFirst(first).addFirst({});
    return last;
  };
  connected("server", { handler }).request();
  assertEquals(log, {
    handlerAdded: ["second", "first", "last"],
    channelActive: ["first", "second", "last"],
  });
});
