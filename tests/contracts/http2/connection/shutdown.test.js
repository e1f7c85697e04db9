import { assert, assertEquals, assertFalse, assertMatch, assertStrictEquals } from "#assert";
import { Http2Error, Http2Exception } from "../../../../lib/http2/mod.ts";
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
  Peer,
  POST,
  spy,
  times,
} from "../../../support/http2_peer.js";
import { between, cuts, keyOf, play, STREAM_ENDINGS } from "../../../support/http2_scenes.js";
import * as wire from "../../../support/http2_wire.js";

/** Ends a stream well on both sides. */
function finish(peer, { id, channel }) {
  channel.writeAndFlush(body(0, true));
  peer.send(wire.data(id, 0, END));
}

property("a closing server warns, takes what was on its way, and then names its last stream", [
  fc.nat(3),
  fc.nat(3),
], async (before, inFlight) => {
  const peer = connected("server");
  const streams = times(before, () => peer.open());
  const closed = peer.codec.close();
  const frames = peer.take();
  assertEquals(frames.map(wire.summarize), [`GOAWAY ${wire.MAX_31_BITS} NO_ERROR`, "PING"]);
  streams.push(...times(inFlight, () => peer.open()));
  peer.send(wire.ping(frames[1].opaque, true));
  assertEquals(peer.heard(), [`GOAWAY ${streams.at(-1)?.id ?? 0} NO_ERROR`]);

  const late = peer.nextId();
  peer.send(wire.headers(late, POST), wire.data(late, 1), wire.reset(late));
  assertEquals([peer.accepted.length, peer.heard()], [streams.length, []]);
  for (const stream of streams) {
    assertEquals(peer.closes, []);
    finish(peer, stream);
  }
  assertEquals(peer.heard(), streams.map(({ id }) => `DATA ${id} 0 END`));
  assertEquals([await closed, peer.closes, peer.wakeAt], [null, [null], Infinity]);
}, { runs: 30 });

test("a closing client sends its flushed requests, then one GOAWAY, and fails the rest as safe to retry", async () => {
  const peer = connected("client");
  peer.codec.pauseOutput();
  const [flushed, unstarted] = [peer.request(GET, true), peer.channel()];
  peer.codec.close();
  peer.codec.close();
  peer.codec.resumeOutput();
  assertEquals([peer.heard(), peer.codec.canOpenStreams()], [
    ["HEADERS 1 END", "GOAWAY 0 NO_ERROR"],
    false,
  ]);
  for (const { errors } of [unstarted, peer.request()]) {
    assert(assertFault(errors[0], "REFUSED_STREAM", "closing").retryable);
  }
  peer.send(wire.headers(1, OK, END));
  assertEquals([flushed.errors, peer.heard(), await peer.codec.closed], [[], [], null]);
});

inBothRoles("a graceful shutdown gives up after gracefulShutdownTimeoutMillis", [
  fc.option(fc.integer({ min: 1, max: 100_000 }), { nil: undefined }),
], (role, gracefulShutdownTimeoutMillis) => {
  const millis = gracefulShutdownTimeoutMillis ?? 30_000;
  const peer = connected(role, { gracefulShutdownTimeoutMillis });
  const stream = peer.open();
  peer.advance(5).codec.close();
  peer.advance(millis - 1).codec.close();
  assert(stream.channel.isActive());
  peer.advance(1);
  assertFault(peer.closes[0], "NO_ERROR", `gracefulShutdownTimeoutMillis (${millis})`);
  assertFault(stream.errors[0], "CANCEL", "gracefulShutdownTimeoutMillis");
}, { runs: 10, examples: [[undefined]] });

inBothRoles(
  "an unused codec closes at once, attached or not",
  [fc.boolean()],
  async (role, attached) => {
    const peer = new Peer(role);
    await (attached ? peer.attach() : peer).codec[Symbol.asyncDispose]();
    assertEquals([await peer.codec.closed, peer.codec.isActive()], [null, false]);
    assertEquals((attached ? peer : peer.attach()).closes, [null]);
  },
  { runs: 8 },
);

property("after the peer's GOAWAY, accepted streams finish and the others fail as safe to retry", [
  fc.nat(5),
  fc.nat(5),
], async (accepted, dropped) => {
  const peer = connected("client");
  const kept = times(accepted, () => peer.request(GET, true));
  const lost = [...times(dropped, () => peer.request(GET, true)), peer.channel()];
  peer.take();
  peer.send(wire.goAway(kept.at(-1)?.id ?? 0, "NO_ERROR", "restarting"));
  for (const stream of lost) {
    assertEquals(stream.events().slice(2), [
      "event GOAWAY",
      "error REFUSED_STREAM",
      "inactive",
      "removed",
    ]);
  }
  for (const { errors } of lost) {
    assert(assertFault(errors[0], "REFUSED_STREAM", "restarting").retryable);
  }
  assert(peer.request().errors[0].retryable);
  peer.sendAll(kept.map(({ id }) => wire.headers(id, OK, END)));
  for (const { channel } of kept) assertEquals(await channel.closed, null);
  assertEquals([peer.heard(), peer.closes], [["GOAWAY 0 NO_ERROR"], [null]]);
}, { runs: 30 });

test("a second GOAWAY fails the streams that the first one spared", () => {
  const peer = connected("client");
  const streams = times(2, () => peer.request());
  const active = () => streams.map(({ channel }) => channel.isActive());
  peer.send(wire.goAway(wire.MAX_31_BITS));
  assertEquals(active(), [true, true]);
  peer.send(wire.goAway(1));
  assertEquals(active(), [true, false]);
});

test("a stream whose answer has begun is not safe to retry, whatever GOAWAY says", () => {
  const peer = connected("client");
  const stream = peer.open();
  peer.send(wire.goAway(0));
  assertFalse(stream.errors[0].retryable);
});

test("a client's GOAWAY leaves its own requests to finish", () => {
  const peer = connected("server");
  const stream = peer.open();
  finish(peer.send(wire.goAway(0)), stream);
  assertEquals([stream.errors, peer.heard(), peer.closes], [[], [
    "DATA 1 0 END",
    "GOAWAY 1 NO_ERROR",
  ], [null]]);
});

inBothRoles("the error in a GOAWAY becomes the cause of the close, with its text made safe", [
  fc.integer({ min: 1, max: 2 ** 32 - 1 }),
  fc.nat(5000),
], async (role, code, length) => {
  const peer = connected(role);
  const stream = peer.open();
  peer.send(wire.goAway(stream.id, code, `why\r\n\x1b${"x".repeat(length)}`)).codec.disconnected();
  const cause = await peer.codec.closed;
  assertEquals([cause.code, stream.errors[0].code, stream.errors[0].retryable], [
    code,
    code,
    false,
  ]);
  assertMatch(cause.message, /^[ -~]{1,100}why[ -~]{1,300}$/);
});

inBothRoles(
  "the last stream id in our GOAWAY never rises",
  [between(1, 4), between(1, 4), cuts],
  (role, early, late, sizes) => {
    const peer = connected(role, role === "client" ? { enablePush: true } : {});
    const last = times(early, () => peer.open()).at(-1).id;
    peer.codec.close();
    peer.send(wire.ping(peer.take().at(-1).opaque, true));
    const begin = (index) =>
      peer.server ? wire.headers(peer.nextId(), GET) : wire.pushPromise(1, 2 * index + 2, GET);
    peer.trickle(wire.concat([...times(late, begin), wire.data(0, 1)]), sizes);
    assertEquals(peer.heard().at(-1), `GOAWAY ${peer.server ? last : 0} PROTOCOL_ERROR`);
    assertEquals(peer.accepted.length, peer.server ? early : 0);
  },
  { runs: 10 },
);

inBothRoles("abort() tells the peer an Http2Exception's code and text, and no other error's", [
  between(1, 13),
  fc.string(),
], (role, ownCode, text) => {
  const cases = [
    [new Http2Exception(ownCode, text), wire.codeName(ownCode), text],
    [new Error(text), "INTERNAL_ERROR", "The connection was aborted"],
    [undefined, "CANCEL", "The connection was aborted"],
  ];
  for (const [error, code, debug] of cases) {
    const peer = connected(role);
    const stream = peer.open();
    peer.codec.abort(error);
    peer.codec.abort(new Error("again"));
    assertEquals(peer.take().map((frame) => [frame.code, frame.debug]), [[code, debug]]);
    assertStrictEquals(
      error instanceof Http2Exception ? peer.closes[0] : peer.closes[0].cause,
      error,
    );
    assertFault(stream.errors[0], code);
  }
}, { runs: 8, examples: [[Http2Error.ENHANCE_YOUR_CALM, "slow down"]] });

const ENDINGS = [
  (peer) => peer.codec.disconnected(),
  (peer) => peer.codec.disconnected(new Error("reset by peer")),
  (peer) => peer.codec.abort(),
  (peer) => peer.send(wire.data(0, 1)),
];

inBothRoles("when the parent closes, every channel closes, started or not, and every write fails", [
  fc.constantFrom(...ENDINGS),
  fc.integer({ min: 1, max: 6 }),
], async (role, end, count) => {
  const peer = connected(role, {}, { initialWindowSize: 0 });
  const done = spy();
  const streams = times(count, (index) => {
    const stream = peer.server || index % 2 ? peer.open({ autoRead: false }) : peer.channel();
    if (stream.id) peer.send(wire.data(stream.id, 1));
    stream.channel[index % 4 === 1 ? "writeAndFlush" : "write"](
      stream.id ? body(1) : head(GET),
      done,
    );
    return stream;
  });
  end(peer);
  assertEquals(done.outcomes.map(({ name }) => name), times(count, () => "Http2Exception"));
  for (const { id, errors, channel } of streams) {
    channel.read();
    assertEquals([errors, errors[0].retryable], [[await channel.closed], id === null]);
  }
  assertEquals([peer.codec.streamCount, peer.closes], [0, [await peer.codec.closed]]);
});

inBothRoles("a stream that arrived whole stays readable if the connection then fails", [
  fc.constantFrom(...ENDINGS),
  fc.boolean(),
], async (role, end, oursEnded) => {
  const peer = connected(role);
  const stream = peer.open({ autoRead: false });
  if (oursEnded) stream.channel.writeAndFlush(body(0, true));
  end(peer.sendBody(stream.id, 40_000, true));
  assertEquals([stream.events(), stream.channel.isActive()], [["unwritable"], true]);
  stream.channel.config.setAutoRead(true);
  assertEquals([stream.body, stream.frames.at(-1).endStream], [wire.pattern(40_000), true]);
  assertEquals(await stream.channel.closed === null, oursEnded);
});

const lengths = fc.array(fc.integer({ min: 1, max: 16_384 }), { minLength: 1, maxLength: 12 });
const LOSSES = [...ENDINGS.slice(0, 2), (peer) => peer.advance(21_000)];

/** An open stream, on which pieces of a body have come and have not been read. */
function withUnread(role, pieces) {
  const peer = connected(role, { keepAliveIntervalMillis: 1000 });
  const stream = peer.open({ autoRead: false });
  let sent = 0;
  for (const length of pieces) {
    peer.send(wire.data(stream.id, wire.pattern(length, sent)));
    sent += length;
  }
  return { peer, stream, sent: wire.pattern(sent) };
}

inBothRoles(
  "what came before a reset can be read after the connection has gone, and then the error",
  [
    lengths,
    fc.constantFrom(...LOSSES, (peer) => peer.send(wire.goAway(99))),
  ],
  async (role, pieces, lose) => {
    const { peer, stream, sent } = withUnread(role, pieces);
    lose(peer.send(wire.reset(stream.id)));
    assertEquals([peer.codec.isActive(), stream.errors], [false, []]);
    stream.channel.config.setAutoRead(true);
    assertEquals([stream.body, stream.events().slice(-3)], [sent, [
      "error CANCEL",
      "inactive",
      "removed",
    ]]);
    assertFault(await stream.channel.closed, "CANCEL", "reset");
  },
  { runs: 20 },
);

inBothRoles("a stream that is not reading hears at once of a lost connection, and can still read", [
  lengths,
  fc.constantFrom(...LOSSES),
], async (role, pieces, lose) => {
  const { peer, stream, sent } = withUnread(role, pieces);
  lose(peer);
  assertEquals(stream.events(), ["event CANCEL", "unwritable"]);
  for (const _ of pieces) stream.channel.read();
  assertEquals([stream.body, stream.events().slice(-3)], [sent, [
    "error CANCEL",
    "inactive",
    "removed",
  ]]);
  assertStrictEquals(await stream.channel.closed, stream.userEvents[0]);
}, { runs: 20 });

inBothRoles("abort(), or the peer's fault, drops what is unread of an unfinished or reset stream", [
  lengths,
  fc.constantFrom(...ENDINGS.slice(2)),
  fc.boolean(),
], (role, pieces, end, reset) => {
  const { peer, stream } = withUnread(role, pieces);
  end(reset ? peer.send(wire.reset(stream.id)) : peer);
  assertEquals([stream.frames, stream.errors.length, stream.events().slice(-2)], [[], 1, [
    "inactive",
    "removed",
  ]]);
}, { runs: 20 });

inBothRoles("a hang-up is an error only if the transport failed or something was unfinished", [
  fc.array(keyOf(STREAM_ENDINGS), { maxLength: 4 }),
], (role, past) => {
  const outcome = (peer, error) => (peer.codec.disconnected(error), peer.closes[0]);
  const failure = new Error("reset by peer");
  const [idle, failed, busy] = times(3, () => play(connected(role), past));
  busy.open();
  assertEquals(outcome(idle), null);
  assertStrictEquals(outcome(failed, failure).cause, failure);
  assertFault(outcome(busy), "CANCEL", "lost");
  assertEquals(busy.heard(), []);
  assertEquals(outcome(new Peer(role).attach()) === null, role === "server");
}, { runs: 8, examples: [[[]]] });
