import { assertEquals, assertInstanceOf, assertLessOrEqual, assertStringIncludes } from "#assert";
import { fc, property, test } from "../../../support/harness.js";
import {
  assertFault,
  body,
  connected,
  END,
  GET,
  head,
  inBothRoles,
  OK,
  POST,
  spy,
  times,
} from "../../../support/http2_peer.js";
import {} from "../../../support/http2_scenes.js";
import * as wire from "../../../support/http2_wire.js";

const without = (fields, name) => wire.pairs(fields).filter(([key]) => key !== name);
const plus = (fields, ...more) => [...wire.pairs(fields), ...more];
const CONNECT = { ":method": "CONNECT", ":authority": "a.test:443" };

/** Fields that no message may hold. `Http2Headers` can hold these, so a write can try them too. */
const FORBIDDEN = [
  ...["connection", "keep-alive", "proxy-connection", "transfer-encoding", "upgrade"]
    .map((name) => [[name, "x"]]),
  [["te", "gzip"]],
  [["content-length", "1"], ["content-length", "2"]],
];
const BAD_REQUESTS = [
  ...FORBIDDEN.map((fields) => plus(POST, ...fields)),
  ...[":method", ":scheme", ":path"].map((name) => without(GET, name)),
  ...wire.pairs(GET).map((field) => plus(GET, field)),
  { ...GET, ...OK },
  { ...GET, ":path": "relative" },
  { ...GET, ":path": "*" },
  { ...GET, ":protocol": "websocket" },
  { ...GET, host: "b.test" },
  plus(GET, ["host", "a.test"], ["host", "a.test"]),
  { ":method": "CONNECT" },
  { ...CONNECT, ":path": "/" },
  { ...CONNECT, ":scheme": "http" },
];
const BAD_RESPONSES = [
  ...FORBIDDEN.map((fields) => plus(OK, ...fields)),
  { a: "b" },
  plus(OK, [":status", "200"]),
  { ...OK, ":path": "/" },
  { ":status": "101" },
];
/** We must not send it, but a peer that does means no harm. */
const NO_CONTENT_WITH_LENGTH = { ":status": "204", "content-length": "1" };
/** Fields that only the wire can hold. */
const UNSPEAKABLE = [
  ...["Upper", "", "a b", "a:b", ":unknown", "\xe9", "a\0"].map((name) => [name, "x"]),
  ...["a\rb", "a\nb", "a\0b", " a", "a\t"].map((value) => ["x", value]),
  ...["-1", "1.0", "0x1", ""].map((value) => ["content-length", value]),
];

test("a malformed request is reset before any channel sees it, and the parent hears why", () => {
  const peer = connected("server");
  const requests = [
    ...BAD_REQUESTS,
    ...UNSPEAKABLE.map((field) => plus(POST, field)),
    [["a", "b"], ...wire.pairs(GET)],
    { ...GET, ":path": "" },
    { ...GET, ":path": "/a b" },
    { ...GET, ":authority": "user@a.test" },
  ];
  for (const fields of requests) {
    const id = peer.nextId();
    peer.send(wire.headers(id, fields), wire.data(id, 1, END));
    assertEquals(peer.heard(), [`RST_STREAM ${id} PROTOCOL_ERROR`], JSON.stringify(fields));
    assertEquals(assertFault(peer.parent.userEvents.pop(), "PROTOCOL_ERROR").streamId, id);
  }
  assertEquals(peer.accepted, []);
});

test("a malformed response fails its stream and is never read", () => {
  const peer = connected("client");
  const responses = [
    ...BAD_RESPONSES,
    ...UNSPEAKABLE.map((field) => plus(OK, field)),
    ...["", "20", "2000", "099", "abc"].map((status) => ({ ":status": status })),
    [["a", "b"], [":status", "200"]],
  ];
  for (const fields of responses) {
    const stream = peer.request();
    peer.take();
    peer.send(wire.headers(stream.id, fields)).assertStreamError(stream, "PROTOCOL_ERROR");
    assertEquals(stream.frames, []);
  }
});

inBothRoles("a malformed head fails its write with a TypeError, and nothing is sent", [
  fc.array(fc.tuple(fc.stringMatching(/^x-[a-z]{1,8}$/), fc.stringMatching(/^[a-z]{0,8}$/))),
], (role, harmless) => {
  const peer = connected(role);
  for (const bad of peer.server ? [...BAD_RESPONSES, NO_CONTENT_WITH_LENGTH] : BAD_REQUESTS) {
    const fields = [...harmless.slice(0, 2), ...plus(bad, ...harmless.slice(2))];
    const done = spy();
    (peer.server ? peer.request() : peer.channel()).channel.writeAndFlush(head(fields), done);
    assertInstanceOf(done.outcomes[0], TypeError, JSON.stringify(fields));
  }
  peer.assertAlive();
}, { runs: 5, examples: [[[]]] });

test("unusual requests that the RFC allows are read as they came", () => {
  const peer = connected("server");
  const requests = [
    { ...GET, ":method": "OPTIONS", ":path": "*" },
    { ...GET, ":scheme": "urn", ":path": "isbn:1" },
    { ...GET, host: "A.TEST", te: "trailers", empty: "" },
    plus(without(GET, ":authority"), ["host", "a.test"]),
    plus(GET, ["content-length", "0"], ["content-length", "0"]),
    CONNECT,
  ];
  for (const fields of requests) {
    assertEquals([...peer.request(fields, true).frames[0].headers], wire.pairs(fields));
  }
});

property("a head is the same however it is padded, prioritised, continued and cut", [
  fc.integer({ min: 5, max: 80 }),
  fc.nat(256),
  fc.option(fc.constant(3), { nil: undefined }),
  fc.array(fc.integer({ min: 1, max: 30 }), { minLength: 1 }),
], (cut, padding, after, sizes) => {
  const whole = wire.block(GET);
  const peer = connected("server").trickle(
    wire.concat([
      wire.headers(1, whole.subarray(0, cut), { end: true, more: true, padding, after }),
      wire.continuation(1, whole.subarray(cut)),
    ]),
    sizes,
  );
  const [frame] = peer.accepted[0].frames;
  assertEquals([[...frame.headers], frame.endStream, frame.padding], [
    wire.pairs(GET),
    true,
    padding,
  ]);
});

const BAD_TRAILERS = fc.constantFrom([{ a: "b" }, false], [OK, true], [{ connection: "x" }, true]);

inBothRoles("trailers must end the stream and hold only regular fields, in both directions", [
  BAD_TRAILERS,
], (role, [fields, end]) => {
  const peer = connected(role);
  const stream = peer.open();
  const done = spy();
  stream.channel.writeAndFlush(head(fields, end), done);
  assertInstanceOf(done.outcomes[0], TypeError);
  peer.send(wire.headers(stream.id, fields, { end })).assertStreamError(stream, "PROTOCOL_ERROR");
}, { runs: 15 });

const interim = fc.array(fc.integer({ min: 100, max: 199 }).filter((status) => status !== 101), {
  maxLength: 300,
  size: "max",
});

property(
  "any number of 1xx heads may precede the response, read or written",
  [interim],
  (early) => {
    const heads = [...early, 200].map((status) => ({ ":status": `${status}` }));
    const client = connected("client");
    const stream = client.request();
    client.sendAll(heads.map((fields) => wire.headers(stream.id, fields)));
    assertEquals(stream.frames.map(({ headers }) => Object.fromEntries(headers)), heads);
    const server = connected("server");
    const { channel } = server.request();
    for (const fields of heads) channel.writeAndFlush(head(fields));
    assertEquals(server.take().map(({ fields }) => Object.fromEntries(fields)), heads);
  },
  { runs: 15 },
);

test("a 1xx head cannot end the stream, and DATA cannot come before the final head", () => {
  const hint = { ":status": "103" };
  for (
    const frames of [[wire.headers(1, hint, END)], [wire.headers(1, hint), wire.data(1, 1)], [
      wire.data(1, 1),
    ]]
  ) {
    const client = connected("client");
    const stream = client.request();
    client.take();
    client.sendAll(frames).assertStreamError(stream, "PROTOCOL_ERROR");
  }
  const done = spy();
  const { channel } = connected("server").request();
  channel.write(head(hint, true), done);
  channel.write(body(1), done);
  assertEquals(done.outcomes.map(({ name }) => name), ["TypeError", "TypeError"]);
});

const bodies = [
  fc.array(fc.nat(5), { maxLength: 4 }),
  fc.integer({ min: -2, max: 2 }),
  fc.boolean(),
];
const declare = (pieces, error) => Math.max(0, pieces.reduce((sum, length) => sum + length, error));

inBothRoles(
  "a body is accepted exactly when it matches its content-length",
  bodies,
  (role, pieces, error, trailed) => {
    const peer = connected(role);
    const length = { "content-length": `${declare(pieces, error)}` };
    const stream = peer.request(peer.server ? { ...POST, ...length } : POST);
    peer.take();
    if (!peer.server) peer.send(wire.headers(1, { ...OK, ...length }));
    peer.sendAll(pieces.map((size) => wire.data(1, size, { padding: 3 })));
    peer.send(trailed ? wire.headers(1, {}, END) : wire.data(1, 0, END));
    assertLessOrEqual(stream.body.length, declare(pieces, error));
    const matches = declare(pieces, error) === declare(pieces, 0);
    assertEquals(stream.frames.at(-1).endStream, matches);
    if (matches) peer.assertAlive();
    else peer.assertStreamError(stream, "PROTOCOL_ERROR", "content-length");
  },
);

inBothRoles(
  "a body is written exactly when it matches its content-length",
  bodies,
  (role, pieces, error, trailed) => {
    const peer = connected(role);
    const { channel } = peer.server ? peer.request() : peer.channel();
    channel.write(head({ ...peer.server ? OK : POST, "content-length": declare(pieces, error) }));
    for (const size of pieces) channel.write(body(size));
    const done = spy();
    channel.writeAndFlush(trailed ? head({}, true) : body(0, true), done);
    const frames = peer.take();
    const sent = frames.reduce((sum, { type, length }) => sum + (type === "DATA" ? length : 0), 0);
    assertEquals(frames.at(-1).end, sent === declare(pieces, error));
    assertEquals(done.outcomes[0] instanceof TypeError, !frames.at(-1).end);
  },
);

test("a request that ends at its head cannot declare a body", () => {
  const peer = connected("server").send(wire.headers(1, { ...POST, "content-length": "1" }, END));
  assertEquals(peer.heard(), ["RST_STREAM 1 PROTOCOL_ERROR"]);
});

property("a response to HEAD, a 204 or a 304 may state any length, and has no body", [
  fc.constantFrom(["HEAD", "200"], ["GET", "304"], ["GET", "204"]),
  fc.nat(),
], ([method, status], length) => {
  const peer = connected("client");
  const [bare, bodied] = times(2, () => peer.request({ ...GET, ":method": method }, true));
  const fields = { ":status": status, "content-length": `${length}` };
  peer.take();
  peer.send(
    wire.headers(bare.id, fields, END),
    wire.headers(bodied.id, fields),
    wire.data(bodied.id, 1),
  );
  assertEquals([bare.errors, bare.channel.isActive()], [[], false]);
  peer.assertStreamError(bodied, "PROTOCOL_ERROR");
}, { runs: 20 });

/** A stream whose CONNECT has been answered with a 200 that claims an empty body. */
function tunnel(peer, request) {
  const stream = peer.request(request);
  const answer = { ...OK, "content-length": "0" };
  if (peer.server) stream.channel.writeAndFlush(head(answer));
  else peer.send(wire.headers(stream.id, answer));
  peer.take();
  return stream;
}

const WEBSOCKET = { ...GET, ":method": "CONNECT", ":protocol": "websocket" };
const withExtendedConnect = (role) =>
  role === "server"
    ? connected(role, { enableConnectProtocol: true })
    : connected(role, {}, { enableConnectProtocol: 1 });

inBothRoles("a tunnel, plain or extended, carries any bytes both ways and half-closes", [
  fc.constantFrom(CONNECT, WEBSOCKET),
  fc.integer({ min: 1, max: 1000 }),
], (role, request, length) => {
  const peer = withExtendedConnect(role);
  const stream = tunnel(peer, request);
  stream.channel.writeAndFlush(body(length, true));
  assertEquals(peer.heard(), [`DATA 1 ${length} END`]);
  peer.send(wire.data(1, length, END));
  assertEquals([stream.body, stream.errors], [wire.pattern(length), []]);
}, { runs: 10 });

inBothRoles("a tunnel takes no more HEADERS, in either direction", [
  fc.constantFrom(CONNECT, WEBSOCKET),
  fc.nat(100),
  fc.boolean(),
], (role, request, carried, end) => {
  const peer = withExtendedConnect(role);
  const stream = tunnel(peer, request);
  stream.channel.writeAndFlush(body(carried));
  peer.send(wire.data(1, carried)).take();
  const done = spy();
  stream.channel.writeAndFlush(head({ a: "b" }, end), done);
  assertInstanceOf(done.outcomes[0], TypeError);
  peer.send(wire.headers(1, { a: "b" }, { end })).assertStreamError(stream, "PROTOCOL_ERROR");
}, { runs: 10, examples: [[CONNECT, 0, true]] });

test("extended CONNECT needs the server's setting, and a scheme and a path", () => {
  const server = connected("server").send(wire.headers(1, WEBSOCKET));
  assertFault(server.parent.userEvents[0], "PROTOCOL_ERROR", "enableConnectProtocol");
  assertStringIncludes(
    connected("client").request(WEBSOCKET).errors[0].message,
    "enableConnectProtocol",
  );
  for (const name of [":scheme", ":path"]) {
    const peer = withExtendedConnect("server").send(wire.headers(1, without(WEBSOCKET, name)));
    assertEquals(peer.heard(), ["RST_STREAM 1 PROTOCOL_ERROR"]);
  }
});

test(":protocol comes once and only with CONNECT, and OPTIONS excuses no path but *", () => {
  const requests = [
    { ...WEBSOCKET, ":method": "GET" },
    plus(WEBSOCKET, [":protocol", "websocket"]),
    { ...GET, ":method": "OPTIONS", ":path": "relative" },
  ];
  for (const fields of requests) {
    const peer = withExtendedConnect("server").send(wire.headers(1, fields));
    assertEquals(peer.heard(), ["RST_STREAM 1 PROTOCOL_ERROR"], JSON.stringify(fields));
  }
});
