// The options that decide what is taken from a peer.
import { assertEquals } from "#assert";
import { fc, property, test } from "../../../support/harness.js";
import { assertFault, connected, END, GET, inBothRoles } from "../../../support/http2_peer.js";
import * as wire from "../../../support/http2_wire.js";

const blanks = fc.string({ unit: fc.constantFrom(" ", "\t"), maxLength: 3 });

inBothRoles("trimHeaderValues cuts the blanks around a value, and still refuses CR, LF and NUL", [
  blanks,
  fc.constantFrom("", "a", "a b", "\xa0a\x0b", "a\r", "\na", "a\0b"),
  blanks,
], (role, before, value, after) => {
  const peer = connected(role, { trimHeaderValues: true });
  const stream = peer.open();
  peer.send(wire.headers(stream.id, { x: before + value + after }, END));
  if ([..."\r\n\0"].some((banned) => value.includes(banned))) {
    peer.assertStreamError(stream, "PROTOCOL_ERROR");
  } else assertEquals([...stream.frames[0].headers], [["x", value]]);
});

property("trimHeaderValues reaches content-length, and leaves pseudo-headers alone", [
  fc.nat(),
], (length) => {
  const peer = connected("server", { trimHeaderValues: true });
  const { frames } = peer.request({ ...GET, "content-length": `${length} ` });
  assertEquals(frames[0].headers.get("content-length"), `${length}`);
  assertEquals(peer.request({ ...GET, ":path": "/ " }), undefined);
}, { runs: 5 });

const origins = fc.record({
  ":scheme": fc.constantFrom("http", "https"),
  ":authority": fc.constantFrom(
    "a.test",
    "A.Test",
    "a.test:80",
    "a.test:443",
    "a.test:8080",
    "b.test",
  ),
});

property("a client takes a push only for the origin of its request, unless it allows others", [
  origins,
  origins,
  fc.boolean(),
], (asked, pushed, allowCrossOriginPush) => {
  const originOf = (fields) => new URL(`${fields[":scheme"]}://${fields[":authority"]}`).origin;
  const peer = connected("client", { enablePush: true, allowCrossOriginPush });
  const parent = peer.request({ ...GET, ...asked }, true);
  peer.take();
  peer.send(wire.pushPromise(1, 2, { ...GET, ...pushed }));
  const taken = allowCrossOriginPush || originOf(asked) === originOf(pushed);
  assertEquals(
    [peer.accepted.length, peer.heard()],
    taken ? [1, []] : [0, ["RST_STREAM 2 PROTOCOL_ERROR"]],
  );
  if (!taken) assertFault(peer.parent.userEvents[0], "PROTOCOL_ERROR", "allowCrossOriginPush");
  assertEquals(parent.errors, []);
}, { runs: 200 });

test("a request's host names its origin too, and one that names none takes no push", () => {
  const { ":authority": host, ...nameless } = GET;
  for (const [request, taken] of [[{ ...nameless, host }, 1], [nameless, 0]]) {
    const peer = connected("client", { enablePush: true });
    peer.request(request, true);
    assertEquals(
      peer.send(wire.pushPromise(1, 2, { ...GET, ":method": "HEAD" })).accepted.length,
      taken,
    );
  }
});
