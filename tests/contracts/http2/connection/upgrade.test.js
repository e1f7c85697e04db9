import { assertEquals, assertRejects, assertThrows } from "#assert";
import { Http2Error, Http2Exception } from "../../../../lib/http2/mod.ts";
import { fc, property, test } from "../../../support/harness.js";
import { body, END, GET, head, OK, Peer, POST } from "../../../support/http2_peer.js";
import { Recorder } from "../../../support/http2_recorder.js";
import { exampleInBothRoles } from "../../../support/http2_scenes.js";
import * as wire from "../../../support/http2_wire.js";

const base64url = (bytes) => btoa(wire.text(bytes)).replaceAll("+", "-").replaceAll("/", "_");
const offer = (values) => base64url(wire.settings(values).subarray(9));

property("upgradeSettings() is the payload of the client's first SETTINGS, in base64url", [
  fc.nat(wire.MAX_31_BITS),
], (initialWindowSize) => {
  const peer = new Peer("client", { initialWindowSize });
  assertEquals(peer.codec.upgradeSettings(), base64url(peer.attach().take()[0].content));
}, { runs: 30, examples: [[0x3efbff], [wire.MAX_31_BITS]] });

test("an upgraded client reads its response on stream 1, cannot write there, and goes on at 3", async () => {
  const peer = new Peer("client");
  const stream = new Recorder();
  const channel = peer.codec.onHttpClientUpgrade(stream);
  assertEquals([channel.streamId, stream.events()], [1, ["added", "active"]]);
  await assertRejects(() => channel.send(body(1)), TypeError, "already ended");
  // The 101 acknowledged our window, so the response may use all of it at once.
  peer.attach().preface().send(wire.headers(1, OK)).sendBody(1, 100_000, true);
  assertEquals([stream.body.length, await channel.closed], [100_000, null]);
  peer.send(wire.settingsAck()).take();
  assertEquals(peer.open().id, 3);
});

test("an upgraded HEAD request is answered with a length and no body", async () => {
  const peer = new Peer("client");
  const channel = peer.codec.onHttpClientUpgrade(undefined, "HEAD");
  peer.attach().preface().send(wire.headers(1, { ...OK, "content-length": "5" }, END));
  assertEquals(await channel.closed, null);
});

property(
  "an upgraded server reads the request as stream 1, and answers within the offered settings",
  [
    fc.oneof(fc.constant(0), fc.nat(300_000)),
    fc.integer({ min: 1, max: 999 }),
  ],
  (length, initialWindowSize) => {
    const peer = new Peer("server");
    peer.codec.onHttpServerUpgrade(offer({ initialWindowSize }), POST, wire.pattern(length));
    const [stream] = peer.accepted;
    const reads = length === 0 ? ["HEADERS END"] : ["HEADERS", `DATA ${length} END`];
    assertEquals([stream.id, stream.events()], [1, ["added", "active", ...reads, "complete"]]);
    assertEquals([...stream.frames[0].headers], wire.pairs(POST));
    stream.channel.write(head(OK));
    stream.channel.writeAndFlush(body(1000, true));
    const heard = peer.attach().preface().heard();
    assertEquals(heard[0], "SETTINGS");
    assertEquals(heard.slice(2), ["SETTINGS ACK", "HEADERS 1", `DATA 1 ${initialWindowSize}`]);
    assertEquals(peer.send(wire.headers(3, GET)).accepted[1].id, 3);
  },
  { runs: 20 },
);

test("the settings of an upgrade outlast a preface that does not repeat them", () => {
  const peer = new Peer("server");
  const values = { maxConcurrentStreams: 7, maxFrameSize: 20_000 };
  peer.codec.onHttpServerUpgrade(offer(values), GET);
  const { maxConcurrentStreams, maxFrameSize } = peer.attach().greet().codec.remoteSettings;
  assertEquals({ maxConcurrentStreams, maxFrameSize }, values);
});

test("a bad upgrade request throws and changes nothing", () => {
  const peer = new Peer("server");
  const before = peer.codec.remoteSettings;
  const good = offer({ initialWindowSize: 5 });
  const attempts = [
    [Http2Exception, "AAMAAABk=", GET],
    [Http2Exception, "AAMA+/Bk", GET],
    [Http2Exception, "AAMA", GET],
    [Http2Exception, undefined, GET],
    [Http2Exception, offer({ initialWindowSize: 5, maxFrameSize: 1 }), GET],
    [Http2Exception, good, { ...GET, connection: "Upgrade" }],
    [Http2Exception, good, { ...POST, "content-length": 2 }, wire.pattern(1)],
    [TypeError, good, { ...GET, a: "\n" }],
    [TypeError, good, POST, "text"],
  ];
  for (const [type, ...attempt] of attempts) {
    assertThrows(() => peer.codec.onHttpServerUpgrade(...attempt), type);
  }
  assertEquals([peer.accepted, peer.codec.remoteSettings], [[], before]);
  peer.codec.onHttpServerUpgrade("", GET);
  assertEquals(peer.accepted.length, 1);
});

exampleInBothRoles("an upgrade must be for the codec's role, come first, and come once", (role) => {
  const calls = [
    (codec) => codec.onHttpServerUpgrade("", GET),
    (codec) => codec.onHttpClientUpgrade(),
  ];
  const [own, other] = role === "server" ? calls : calls.reverse();
  assertThrows(() => other(new Peer(role).codec), TypeError, "This upgrade is for a");
  for (
    const earlier of [
      (peer) => own(peer.codec),
      (peer) => peer.attach(),
      ...role === "client" ? [(peer) => peer.channel()] : [],
      (peer) => peer.codec.close(),
      (peer) => peer.codec.abort(new Http2Exception(Http2Error.CANCEL, "")),
    ]
  ) {
    const peer = new Peer(role);
    earlier(peer);
    assertThrows(() => own(peer.codec), TypeError, "must come first");
  }
});
