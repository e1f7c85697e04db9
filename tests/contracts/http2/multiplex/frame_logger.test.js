import { assertEquals, assertFalse, assertMatch, assertStringIncludes } from "#assert";
import { frameLogger, Http2DataFrame, Http2Headers } from "../../../../lib/http2/mod.ts";
import { fc, test } from "../../../support/harness.js";
import { connected, END, GET, head, inBothRoles, OK, POST } from "../../../support/http2_peer.js";
import { exampleInBothRoles } from "../../../support/http2_scenes.js";
import * as wire from "../../../support/http2_wire.js";

const secret = fc.stringMatching(/^[A-Z]{12}$/);

function logging(role, options) {
  const entries = [];
  const peer = connected(role, { logger: frameLogger((entry) => entries.push(entry)), ...options });
  return [peer, entries];
}

test("each frame is one entry that a person can read", () => {
  const [peer, entries] = logging("server");
  assertEquals(entries.splice(0), [
    "server 1 < SETTINGS stream=0 length=0",
    "server 1 > SETTINGS stream=0 length=18 maxConcurrentStreams=100 initialWindowSize=262144 maxHeaderListSize=65536",
    "server 1 > WINDOW_UPDATE stream=0 length=4 increment=16711681",
    "server 1 > SETTINGS stream=0 length=0 ACK",
    "server 1 < SETTINGS stream=0 length=0 ACK",
  ]);
  peer.send(
    wire.headers(1, { ":method": "CONNECT" }, { more: true }),
    wire.continuation(1, { ":authority": "a:1" }),
    wire.data(1, "private", { end: true, padding: 2 }),
    wire.priority(1, 3),
    wire.frame(99, 16, 1),
    wire.ping(255n, true),
    wire.windowUpdate(1, 0),
    wire.goAway(0, "NO_ERROR", "bye"),
  );
  assertEquals(entries.map((entry) => entry.replace("server 1 ", "")), [
    "< HEADERS stream=1 length=17",
    '< CONTINUATION stream=1 length=16\n    :method: "CONNECT"\n    :authority: "a:1"',
    "< DATA stream=1 length=9 padding=2 END_STREAM",
    "< PRIORITY stream=1 length=5 after=3 weight=16",
    "< UNKNOWN(0x63) stream=1 length=0 flags=0x10",
    "< PING stream=0 length=8 ACK content=0xff",
    "< malformed frame on stream 1: WINDOW_UPDATE must not be 0",
    '< GOAWAY stream=0 length=11 last=0 NO_ERROR "bye"',
    "> RST_STREAM stream=1 length=4 PROTOCOL_ERROR",
    '> GOAWAY stream=0 length=8 last=1 NO_ERROR ""',
  ]);
});

test("connections that share a logger are numbered, and a promise shows its request", () => {
  const entries = [];
  const logger = frameLogger((entry) => entries.push(entry));
  connected("client", { logger });
  connected("server", { logger }).open().channel.push(GET);
  assertMatch(entries[0], /^client 1 > SETTINGS /);
  assertMatch(
    entries.at(-1),
    /^server 2 > PUSH_PROMISE stream=1 .* promised=2\n {4}:method: "GET"/,
  );
});

inBothRoles("credentials, cookies and sensitive fields are masked in both directions", [
  fc.constantFrom(
    "authorization",
    "proxy-authorization",
    "cookie",
    "set-cookie",
    "x-api-key",
    "x-csrf-token",
    "x-own",
  ),
  secret,
], (role, name, value) => {
  const [peer, entries] = logging(role);
  const { id, channel } = peer.open();
  const sensitive = name === "x-own";
  peer.send(wire.headers(id, wire.block({ [name]: value }, sensitive ? 0x10 : 0), END));
  channel.writeAndFlush(head(new Http2Headers().add(name, value, { sensitive }), true));
  for (const entry of entries.slice(-2)) assertStringIncludes(entry, `${name}: <masked, 12 bytes>`);
  assertFalse(entries.join().includes(value));
});

inBothRoles(
  "bodies, queries and the secret parts of an address are left out",
  [secret],
  (role, value) => {
    const [peer, entries] = logging(role);
    const { id, channel } = peer.request({ ...POST, ":path": `/shown?key=${value}` });
    const addresses = [
      `/next?code=${value}`,
      `/next#access_token=${value}`,
      `https://me:${value}@a.test/`,
    ];
    const fields = addresses.flatMap((address) => [["location", address], ["referer", address]]);
    if (peer.server) channel.write(head(OK));
    else peer.send(wire.headers(id, OK));
    channel.writeAndFlush(new Http2DataFrame(wire.latin1(value)));
    peer.send(
      wire.data(id, value),
      wire.frame(99, 0, id, wire.latin1(value)),
      wire.headers(id, fields, END),
    );
    assertStringIncludes(entries.join(), ':path: "/shown?');
    assertFalse(entries.join().includes(value), entries.at(-1));
  },
  { runs: 5 },
);

inBothRoles("a peer's text cannot forge an entry or steer a terminal", [
  fc.array(fc.constantFrom(..."\n\r\x1b\x9b\0a")).map((parts) => parts.join("")),
], (role, text) => {
  const [peer, entries] = logging(role);
  peer.send(wire.headers(peer.open().id, [[text, "x"], ["x", text]], END), wire.goAway(0, 1, text));
  for (const entry of entries) assertMatch(entry, /^\P{Cc}+(\n {4}\P{Cc}+)*$/u);
  assertEquals(entries.findLast((entry) => entry.includes("< HEADERS")).split("\n").length, 3);
});

inBothRoles(
  "the log is the same however the input is cut, and logging changes nothing on the wire",
  [
    fc.array(fc.integer({ min: 1, max: 3000 }), { minLength: 1 }),
  ],
  (role, sizes) => {
    const input = wire.concat([wire.data(1, 9000), wire.headers(1, { a: "b" }, END), wire.ping()]);
    const runs = [logging(role), logging(role), [connected(role)]];
    for (const [index, [peer]] of runs.entries()) {
      peer.open();
      peer.trickle(input, index === 0 ? sizes : [input.length]);
    }
    assertEquals(runs[0][1], runs[1][1]);
    assertEquals(runs[1][0].writes, runs[2][0].writes);
  },
  { runs: 15 },
);

exampleInBothRoles(
  "input that the log cannot follow is noted once, and a huge list is not printed",
  (role) => {
    const [peer, entries] = logging(role);
    const entry = wire.block({ x: "a".repeat(4000) }, 0x40);
    peer.send(wire.headers(peer.open().id, wire.concat([entry, Array(1000).fill(0x80 + 62)]), END));
    assertMatch(entries.at(-2), /<too many fields to show>$/);
    peer.send(wire.data(0, 1), wire.ping());
    assertMatch(entries.at(-2), /< unreadable from here on: DATA cannot be on stream 0$/);
    peer.assertConnectionError("PROTOCOL_ERROR");
  },
);
