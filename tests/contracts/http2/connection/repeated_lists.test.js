import { assertEquals, assertInstanceOf } from "#assert";
import { Http2Headers, Http2HeadersFrame } from "../../../../lib/http2/mod.ts";
import { fc, property, test } from "../../../support/harness.js";
import { connected, END, spy } from "../../../support/http2_peer.js";
import * as wire from "../../../support/http2_wire.js";

/** GET, http and / from the static table. */
const TARGET = [0x82, 0x86, 0x84];
const NEWEST_ENTRY = 0x80 + 62;

function request(peer, ...parts) {
  const count = peer.accepted.length;
  peer.send(wire.headers(peer.nextId(), wire.concat([TARGET, ...parts]), END));
  return peer.accepted[count]?.frames[0].headers;
}

property("the same indexes mean what the table now holds, whatever was done to an earlier list", [
  fc.array(fc.constantFrom("add", 0, 0, 1), { maxLength: 30, size: "max" }),
], (steps) => {
  const peer = connected("server");
  const table = [];
  for (const step of ["add", "add", ...steps]) {
    if (step === "add") table.unshift(`${table.length}`);
    const field = step === "add" ? wire.block({ x: table[0] }, 0x40) : [NEWEST_ENTRY + step];
    const headers = request(peer, field);
    assertEquals([...headers].slice(3), [["x", table[step === "add" ? 0 : step]]]);
    headers.add("changed", "by a handler");
  }
});

test("a block that repeats is held to the settings that are now in force", () => {
  const peer = connected("server");
  assertInstanceOf(request(peer), Http2Headers);
  peer.codec.updateSettings({ maxHeaderListSize: 100 });
  assertEquals(request(peer.send(wire.settingsAck())), undefined);
});

property("a list that is sent again is checked as it now is", [
  fc.constantFrom(
    (headers) => headers.add("connection", "close"),
    (headers) => headers.set(":status", 101),
    (headers) => headers.delete(":status"),
  ),
], (spoil) => {
  const peer = connected("server");
  const [headers, done] = [new Http2Headers({ ":status": 200 }), spy()];
  const answer = () => peer.request().channel.writeAndFlush(new Http2HeadersFrame(headers), done);
  answer();
  spoil(headers);
  answer();
  assertEquals(done.outcomes.map((error) => error?.name), [undefined, "TypeError"]);
}, { runs: 10 });
