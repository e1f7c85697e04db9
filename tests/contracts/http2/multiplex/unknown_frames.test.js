import { assertEquals, assertInstanceOf } from "#assert";
import { Http2ResetFrame, Http2UnknownFrame } from "../../../../lib/http2/mod.ts";
import { fc } from "../../../support/harness.js";
import { body, connected, END, head, inBothRoles, spy } from "../../../support/http2_peer.js";
import { between, CONNECTION_ENDINGS, keyOf } from "../../../support/http2_scenes.js";
import * as wire from "../../../support/http2_wire.js";

/** Type 16 is PRIORITY_UPDATE. */
const unknownType = fc.integer({ min: 10, max: 255 }).filter((type) => type !== 16);
const unknown = fc.tuple(unknownType, fc.nat(255), fc.uint8Array());
const describe = ({ type, flags, id, content }) => [type, flags, content, id];

/** The context of a handler at the end of the parent's pipeline. */
function parentContext({ codec }) {
  let kept;
  codec.pipeline.addLast({ handlerAdded: (context) => void (kept = context) });
  return kept;
}

inBothRoles("an unknown frame goes to its stream's channel, or to the parent from stream 0", [
  unknown,
], (role, [type, flags, content]) => {
  const peer = connected(role);
  const [stream, closed] = [peer.open(), peer.open()];
  peer.send(wire.reset(closed.id));
  peer.sendAll([0, stream.id, closed.id, 99].map((id) => wire.frame(type, flags, id, content)));
  const expected = [new Http2UnknownFrame(type, flags, content)];
  assertEquals([stream.frames, peer.parent.frames.slice(1), closed.frames], [
    expected,
    expected,
    [],
  ]);
  peer.assertAlive();
});

inBothRoles("an unknown frame is written as it is, in its turn, and its flags end nothing", [
  unknown,
], (role, fields) => {
  const peer = connected(role, {}, { initialWindowSize: 0 });
  const { id, channel } = peer.open();
  const done = spy();
  channel.write(body(1));
  channel.writeAndFlush(new Http2UnknownFrame(...fields), done);
  parentContext(peer).writeAndFlush(new Http2UnknownFrame(...fields), done);
  assertEquals(peer.take().map(describe), [[...fields, 0]]);
  peer.send(wire.data(id, 0, END), wire.windowUpdate(id, 1));
  assertEquals(peer.take().slice(1).map(describe), [[...fields, id]]);
  assertEquals([done.outcomes, channel.isActive()], [[null, null], true]);
});

inBothRoles("an unknown frame holds 16,384 bytes at most", [
  fc.nat(16_384),
  between(16_385, 70_000),
], (role, fitting, excessive) => {
  const peer = connected(role);
  for (const target of [peer.open().channel, parentContext(peer)]) {
    const done = spy();
    for (const length of [excessive, fitting]) {
      target.writeAndFlush(new Http2UnknownFrame(99, 0, wire.pattern(length)), done);
    }
    assertInstanceOf(done.outcomes[0], RangeError);
    assertEquals(peer.take().map(({ length }) => length), [fitting]);
  }
}, { runs: 8, examples: [[16_384, 16_385]] });

inBothRoles("the parent writes no stream's frame, and none once it has closed", [
  fc.shuffledSubarray([body(1), new Http2ResetFrame(8), head({}, true)], { minLength: 2 }),
  keyOf(CONNECTION_ENDINGS),
  unknown,
], (role, [unheeded, heeded], ending, fields) => {
  const peer = connected(role);
  const context = parentContext(peer);
  const done = spy();
  context.read();
  context.writeAndFlush(unheeded);
  context.writeAndFlush(heeded, done);
  assertEquals([peer.parent.events(), peer.heard()], [["error TypeError"], []]);
  CONNECTION_ENDINGS[ending](peer);
  peer.take();
  context.writeAndFlush(new Http2UnknownFrame(...fields), done);
  assertEquals(done.outcomes.map(({ name }) => name), ["TypeError", "Http2Exception"]);
  assertEquals(peer.heard(), []);
}, { runs: 12 });

inBothRoles("unknown frames count against writability only until they have left", [
  between(5, 12),
], (role, count) => {
  const peer = connected(role);
  const stream = peer.open();
  const frame = new Http2UnknownFrame(99, 0, wire.pattern(16_384));
  for (let written = 0; written < count; written++) stream.channel.write(frame);
  stream.channel.flush();
  assertEquals([stream.events(), peer.take().length], [["unwritable", "writable"], count]);
}, { runs: 3 });
