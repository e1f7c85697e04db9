import { assertEquals, assertMatch, assertStringIncludes } from "#assert";
import { fc, property, test } from "../../../support/harness.js";
import { assertFault, GET, inBothRoles, Peer } from "../../../support/http2_peer.js";
import * as wire from "../../../support/http2_wire.js";

const cuts = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1, maxLength: 5 });

test("a client begins with the preface and its SETTINGS, without waiting for the server", () => {
  const [first, second] = new Peer("client").attach().take();
  assertEquals(first.settings, {
    enablePush: 0,
    maxConcurrentStreams: 100,
    initialWindowSize: 4 * 2 ** 20,
    maxHeaderListSize: 65_536,
  });
  assertEquals(wire.summarize(second), `WINDOW_UPDATE ${16 * 2 ** 20 - 65_535}`);
});

property("a server is silent until the whole preface has come, and then begins with SETTINGS", [
  fc.integer({ min: 0, max: 23 }),
], (length) => {
  const peer = new Peer("server").attach().send(wire.PREFACE.subarray(0, length));
  assertEquals(peer.writes, []);
  assertEquals(peer.send(wire.PREFACE.subarray(length)).take()[0].settings, {
    maxConcurrentStreams: 100,
    initialWindowSize: 262_144,
    maxHeaderListSize: 65_536,
  });
}, { runs: 30 });

inBothRoles("the peer's preface may be cut anywhere", [cuts], (role, sizes) => {
  const peer = new Peer(role).attach();
  const greeting = [peer.server ? wire.PREFACE : [], wire.settings({ maxFrameSize: 20_000 })];
  assertEquals(peer.trickle(wire.concat(greeting), sizes).heard().at(-1), "SETTINGS ACK");
  assertEquals(peer.codec.remoteSettings.maxFrameSize, 20_000);
});

property("one wrong byte in the preface is a PROTOCOL_ERROR at that byte", [
  fc.integer({ min: 0, max: 23 }),
  fc.integer({ min: 128, max: 255 }),
], (at, byte) => {
  const peer = new Peer("server").attach().send(wire.PREFACE.subarray(0, at), [byte]);
  peer.assertConnectionError("PROTOCOL_ERROR", "Expected the HTTP/2 preface");
});

inBothRoles("the peer's first frame must be its own SETTINGS", [
  fc.constantFrom(wire.ping(), wire.settingsAck(), wire.headers(1, GET), wire.windowUpdate(0, 1)),
], (role, first) => {
  const peer = new Peer(role).attach();
  peer.send(peer.server ? wire.PREFACE : [], first);
  peer.assertConnectionError("PROTOCOL_ERROR", "must begin with its own SETTINGS");
});

property("a server answers HTTP/1.1 with a 505 in HTTP/1.1, and with nothing else", [
  fc.constantFrom("GET /", "POST /a", "PUT /", "OPTIONS *", "CONNECT a.test:443"),
], (start) => {
  const peer = new Peer("server").attach().send(wire.latin1(`${start} HTTP/1.1\r\n\r\n`));
  const [fields, content] = wire.text(wire.concat(peer.writes.flat())).split("\r\n\r\n");
  assertMatch(fields, new RegExp(`^HTTP/1.1 505 [^]*content-length: ${content.length}$`));
  assertFault(peer.closes[0], "PROTOCOL_ERROR", "speaks HTTP/1.1");
}, { runs: 20 });

test("a client says that the server speaks HTTP/1.1, even if it hangs up mid-line", () => {
  for (const answer of ["HTTP/1.1 400 Bad Request\r\n\r\n", "HTTP/1.1"]) {
    const peer = new Peer("client").attach();
    const stream = peer.request();
    peer.send(wire.latin1(answer)).codec.disconnected();
    assertFault(stream.errors[0], "PROTOCOL_ERROR", "speaks HTTP/1.1");
  }
});

inBothRoles(
  "a peer that speaks TLS is named as such",
  [fc.constantFrom(0x15, 0x16)],
  (role, type) => {
    const peer = new Peer(role).attach().send([type, 3, 1], wire.pattern(40));
    assertStringIncludes(peer.closes[0].message, "speaks TLS");
  },
);

test("frames written and bytes received before attach wait for it", () => {
  const peer = new Peer("client");
  const stream = peer.request(GET, true);
  peer.preface();
  assertEquals([stream.id, peer.parent.frames], [null, []]);
  assertEquals(peer.attach().heard().slice(2), ["SETTINGS ACK", "HEADERS 1 END"]);
});
