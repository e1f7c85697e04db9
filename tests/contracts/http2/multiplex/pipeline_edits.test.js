import { assertEquals, assertStrictEquals, assertStringIncludes, assertThrows } from "#assert";
import { fc, property, test } from "../../../support/harness.js";
import { body, connected, GET, Peer } from "../../../support/http2_peer.js";
import { Recorder } from "../../../support/http2_recorder.js";

/** Notes its name as events and writes pass. `during` runs once, inside its next event. */
class Named {
  constructor(name, log) {
    Object.assign(this, { name, log });
  }
  handlerAdded() {
    this.log.push(`+${this.name}`);
  }
  handlerRemoved() {
    this.log.push(`-${this.name}`);
  }
  userEventTriggered(context, event) {
    const { during } = this;
    this.during = null;
    this.log.push(this.name);
    during?.();
    context.fireUserEventTriggered(event);
  }
  write(context, message, callback) {
    this.log.push(this.name);
    context.write(message, callback);
  }
}

/** What each edit does to a plain array. */
const EDITS = {
  addBefore: (list, at, added) => list.splice(at, 0, added),
  addAfter: (list, at, added) => list.splice(at + 1, 0, added),
  replace: (list, at, added) => list.splice(at, 1, added),
};
const edits = fc.constantFrom(...Object.keys(EDITS));

function emptyChannel() {
  const stream = connected("server").open();
  stream.channel.pipeline.remove(stream);
  return stream.channel;
}

property("addBefore, addAfter and replace order handlers as splice orders an array", [
  fc.array(fc.tuple(edits, fc.nat())),
], (steps) => {
  const [channel, log] = [emptyChannel(), []];
  const list = [new Named("first", log)];
  channel.pipeline.addLast(list[0]);
  for (const [index, [edit, pick]] of steps.entries()) {
    const [at, added] = [pick % list.length, new Named(`${index}`, log)];
    log.length = 0;
    assertStrictEquals(channel.pipeline[edit](list[at], added), channel.pipeline);
    const removed = EDITS[edit](list, at, added).map(({ name }) => `-${name}`);
    assertEquals(log.splice(0), [`+${index}`, ...removed]);
    const names = list.map(({ name }) => name);
    channel.pipeline.fireUserEventTriggered(1);
    channel.write(body(1));
    assertEquals([[...channel.pipeline], log], [list, [...names, ...names.toReversed()]]);
  }
});

property("an edit from inside a callback lets the event reach each handler that is then ahead", [
  edits,
  fc.nat(3),
  fc.nat(3),
], (edit, acting, at) => {
  const [{ pipeline }, log] = [emptyChannel(), []];
  const list = ["a", "b", "c", "d"].map((name) => new Named(name, log));
  const [actor, added] = [list[acting], new Named("new", log)];
  const passed = list.slice(0, acting + 1);
  for (const handler of list) pipeline.addLast(handler);
  actor.during = () => pipeline[edit](list[at], added);
  pipeline.fireUserEventTriggered(1);
  EDITS[edit](list, at, added);
  const ahead = list.slice(list.includes(actor) ? list.indexOf(actor) + 1 : acting);
  assertEquals(
    log.filter((entry) => !/^[+-]/.test(entry)),
    [...passed, ...ahead].map(({ name }) => name),
  );
});

property("an edit by a handler that is absent, or with no handler, throws and changes nothing", [
  edits,
], (edit) => {
  const [{ pipeline }, present] = [emptyChannel(), {}];
  pipeline.addLast(present);
  assertThrows(() => pipeline[edit]({}, {}), TypeError, "not in the pipeline");
  assertThrows(() => pipeline[edit](present, null), TypeError, "handler must be");
  assertEquals([...pipeline], [present]);
}, { runs: 10 });

property(
  "a handler that is put in after the close is added and removed at once",
  [edits],
  (edit) => {
    const [channel, log, gone] = [emptyChannel(), [], {}];
    channel.pipeline.addLast(gone);
    channel.close();
    channel.pipeline[edit](gone, new Named("late", log));
    assertEquals([log, [...channel.pipeline]], [["+late", "-late"], []]);
  },
  { runs: 10 },
);

test("get gives the first handler of a class, or null", () => {
  const { pipeline } = emptyChannel();
  const [first, second] = [new Named("a", []), new Named("b", [])];
  pipeline.addLast({}).addLast(first).addLast(second);
  assertStrictEquals(pipeline.get(Named), first);
  assertEquals(pipeline.get(Recorder), null);
  assertThrows(() => pipeline.get("a"), TypeError, "type must be");
});

test("a handler that was meant for fetchHandler gets an error that names it", async () => {
  const foreign = { status: 200, headers: new Headers() };
  for (
    const handler of [
      () => new Response("a"),
      () => Promise.resolve(new Response("a")),
      () => foreign,
    ]
  ) {
    const peer = connected("server", { handler });
    await peer.request(GET, true);
    assertEquals(peer.heard(), ["RST_STREAM 1 INTERNAL_ERROR"]);
    assertStringIncludes(peer.parent.errors[0].message, "fetchHandler");
  }
  assertThrows(() => new Peer("server", { handler: { fetch() {} } }), TypeError, "fetchHandler");
  connected("server", { handler: { fetch() {}, channelRead() {} } }).assertAlive();
});

test("a promise of a handler is an error, unless the set-up has added it by then", async () => {
  const handler = { channelRead() {} };
  const forgetful = connected("server", { handler: () => Promise.resolve(handler) });
  const careful = connected("server", {
    handler: ({ pipeline }) => (pipeline.addLast(handler), Promise.resolve(handler)),
  });
  await [forgetful.request(), careful.request()];
  assertStringIncludes(forgetful.parent.errors[0].message, "not a promise");
  careful.assertAlive();
});
