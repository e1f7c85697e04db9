import { assertEquals, assertFalse, assertInstanceOf, assertThrows } from "#assert";
import { Http2Headers } from "../../../../lib/http2/mod.ts";
import { fc, test } from "../../../support/harness.js";
import { connected, END, GET, head, inBothRoles, spy, times } from "../../../support/http2_peer.js";
import {} from "../../../support/http2_scenes.js";
import * as wire from "../../../support/http2_wire.js";

const word = fc.stringMatching(/^[a-z0-9]{1,12}$/);

/** Writes trailers on a new stream, and gives the frame that the peer gets. */
function written(peer, fields) {
  peer.open().channel.writeAndFlush(head(fields, true));
  return peer.take()[0];
}

/** Sends trailers on a new stream, and gives the headers that its channel reads. */
function read(peer, fields) {
  const stream = peer.open();
  peer.send(wire.headers(stream.id, fields, END));
  return stream.frames[0].headers;
}

inBothRoles("CR, LF, NUL and characters above 255 never reach the wire", [
  word,
  fc.constantFrom("\r", "\n", "\0", "\u010a", "\u212a", "\u{1f600}"),
  fc.boolean(),
], (role, text, bad, inName) => {
  const peer = connected(role);
  const tainted = text + bad + text;
  assertThrows(() => written(peer, inName ? { [tainted]: "x" } : { x: tainted }), TypeError);
  peer.assertAlive();
});

inBothRoles("outbound names are lower-cased, and values keep every byte", [
  word,
  fc.array(fc.integer({ min: 0x21, max: 0xff })).map(wire.text),
], (role, name, value) => {
  const peer = connected(role);
  assertEquals([...written(peer, { [`X-${name.toUpperCase()}`]: value }).fields], [[
    `x-${name}`,
    value,
  ]]);
  assertEquals([...read(peer, { x: value })], [["x", value]]);
});

inBothRoles("authorization and short cookies are never indexed, however often they are sent", [
  fc.constantFrom("authorization", "cookie"),
  word,
], (role, name, value) => {
  const peer = connected(role);
  for (const { content } of times(3, () => written(peer, { [name]: value }))) {
    assertEquals(content[0] >> 4, 0b0001);
  }
});

inBothRoles("a field that came as never indexed leaves as never indexed", [word], (role, value) => {
  const peer = connected(role);
  assertEquals(written(peer, read(peer, wire.block({ x: value }, 0x10))).content[0] >> 4, 0b0001);
}, { runs: 10 });

inBothRoles("__proto__ is a name like any other", [word], (role, value) => {
  const peer = connected(role);
  const fields = [["__proto__", value], ["constructor", value]];
  assertEquals([...written(peer, fields).fields], fields);
  assertEquals(read(peer, fields).get("__proto__"), value);
  assertEquals(read(peer, {}).get("__proto__"), null);
}, { runs: 10 });

inBothRoles('cookie fields join with "; ", and set-cookie never joins', [
  fc.array(word, { minLength: 1 }),
], (role, values) => {
  const fields = values.flatMap((value) => [["cookie", value], ["set-cookie", value]]);
  const headers = read(connected(role), fields);
  assertEquals(headers.get("cookie"), values.join("; "));
  assertEquals([headers.get("set-cookie"), headers.getAll("set-cookie")], [values[0], values]);
});

inBothRoles("a write takes its headers as they are at that moment", [
  word,
  fc.shuffledSubarray([["add", "connection", "close"], ["set", "a", "-"], ["add", "a", "-"], [
    "delete",
    "a",
  ]], { minLength: 1 }),
], (role, value, changes) => {
  const peer = connected(role);
  const { channel } = peer.open();
  const headers = new Http2Headers({ a: value });
  channel.write(head(headers, true));
  for (const [method, ...field] of changes) headers[method](...field);
  channel.flush();
  assertEquals([...peer.take()[0].fields], [["a", value]]);
}, { runs: 10 });

inBothRoles("a block that is refused or ignored still fills the table for later ones", [
  fc.constantFrom("malformed", "too large", "late"),
  word,
], (role, fate, value) => {
  const peer = connected(role, { maxHeaderListSize: 400 });
  const { id, channel } = peer.open();
  const spoiler = { malformed: [["Upper", ""]], "too large": times(20, () => ["a", ""]), late: [] };
  if (fate === "late") channel.close();
  peer.send(
    wire.headers(
      id,
      wire.concat([wire.block(spoiler[fate]), wire.block({ kept: value }, 0x40)]),
      END,
    ),
  );
  assertFalse(channel.isActive());
  assertEquals([...read(peer, Uint8Array.of(0x80 + 62))], [["kept", value]]);
});

inBothRoles("a block that fails its write never touches the encoder's table", [
  fc.constantFrom({ connection: "close" }, { big: "x".repeat(500) }),
], (role, spoiler) => {
  const peer = connected(role, {}, { maxHeaderListSize: 400 });
  const { channel } = peer.open();
  const done = spy();
  channel.writeAndFlush(head({ kept: "1", ...spoiler }, true), done);
  assertInstanceOf(done.outcomes[0], Error);
  channel.writeAndFlush(head({ kept: "1" }, true));
  assertEquals(peer.take().map(({ fields }) => [...fields]), [[["kept", "1"]]]);
}, { runs: 8 });

test("if a first HEADERS fails locally, nothing is sent, not even a reset, and no id is used", async () => {
  const peer = connected("client", {}, { maxHeaderListSize: 400 });
  for (const fields of [{ ":method": "GET" }, { ...GET, big: "x".repeat(500) }]) {
    const stream = peer.request(fields);
    assertEquals(stream.events().slice(-2), ["inactive", "removed"]);
    assertEquals(stream.errors, [await stream.channel.closed]);
  }
  peer.assertAlive();
  assertEquals(peer.request().id, 1);
});
