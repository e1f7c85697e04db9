import { assert, assertEquals, assertGreater, assertLessOrEqual } from "#assert";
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
  times,
  unthrottled,
} from "../../../support/http2_peer.js";
import * as wire from "../../../support/http2_wire.js";

const millis = fc.integer({ min: 2, max: 100_000 });
/** A timeout, and pauses that are each shorter than it. */
const withPauses = millis.chain((timeout) =>
  fc.tuple(fc.constant(timeout), fc.array(fc.nat(timeout - 1), { maxLength: 6 }))
);
const FOR_EVER = 1e10;

function finish(peer, { id, channel }) {
  channel.writeAndFlush(body(0, true));
  peer.send(wire.data(id, 0, END)).take();
}

/** Checks that a stream lives for `timeout` from now and no longer, and that it ends alone. */
function assertStalls(peer, stream, timeout) {
  peer.take();
  assertEquals(peer.advance(timeout - 1).heard(), []);
  peer.advance(1).assertStreamError(stream, "CANCEL", `stallTimeoutMillis (${timeout})`);
}

inBothRoles("a header block has headerBlockTimeoutMillis to arrive, however it drips", [
  fc.option(millis, { nil: undefined }),
  fc.integer({ min: 9, max: 80 }),
], (role, headerBlockTimeoutMillis, cut) => {
  const timeout = headerBlockTimeoutMillis ?? 30_000;
  const peer = connected(role, { headerBlockTimeoutMillis });
  const [first, second] = [peer.open(), peer.open()].map(({ id }) =>
    wire.splitHeaders(id, { a: "b".repeat(80) }, { end: true, size: 30 })
  );
  peer.send(first.subarray(0, cut)).advance(timeout - 1);
  peer.send(first.subarray(cut), second.subarray(0, cut)).advance(timeout - 1);
  assert(peer.send(second.subarray(cut, cut + 1)).codec.isActive());
  peer.advance(1).assertConnectionError(
    "ENHANCE_YOUR_CALM",
    `headerBlockTimeoutMillis (${timeout})`,
  );
}, { examples: [[undefined, 39]] });

inBothRoles(
  "with no stream open for idleTimeoutMillis it closes gracefully, and PINGs are no use",
  [
    withPauses,
  ],
  async (role, [idleTimeoutMillis, pauses]) => {
    const peer = connected(role, { idleTimeoutMillis });
    for (const pause of pauses) {
      const stream = peer.advance(pause).open();
      finish(peer.advance(3 * pause), stream);
    }
    peer.advance(idleTimeoutMillis - 1).assertAlive();
    const frames = peer.advance(1).take();
    assertEquals([frames[0].type, frames[0].code], ["GOAWAY", "NO_ERROR"]);
    if (peer.server) peer.send(wire.ping(frames[1].opaque, true));
    assertEquals([await peer.codec.closed, peer.wakeAt], [null, Infinity]);
  },
);

property("a request that is over within one batch counts as use, and a malformed one does not", [
  millis,
], (idleTimeoutMillis) => {
  const peer = connected("server", { idleTimeoutMillis });
  peer.hooks = { channelRead: (context) => context.writeAndFlush(head(OK, true)) };
  peer.advance(idleTimeoutMillis - 1).request(GET, true);
  peer.advance(idleTimeoutMillis - 1).request({}, true);
  assertEquals([peer.codec.canOpenStreams(), peer.advance(1).codec.canOpenStreams()], [
    true,
    false,
  ]);
}, { runs: 20 });

test("a request on its way to an idle server that is closing is answered", () => {
  const peer = connected("server", { idleTimeoutMillis: 100 });
  const [, { opaque }] = peer.advance(100).take();
  const stream = peer.open();
  finish(peer.send(wire.ping(opaque, true)), stream);
  assertEquals([stream.errors, peer.closes], [[], [null]]);
});

inBothRoles("at maxConnectionAgeMillis it takes no more streams, and loses none", [
  fc.integer({ min: 1000, max: 1e9 }),
], async (role, maxConnectionAgeMillis) => {
  const peer = connected(role, { maxConnectionAgeMillis });
  const streams = [peer.open()];
  const unstarted = peer.server ? null : peer.channel();
  assertEquals(peer.advance(0.9 * maxConnectionAgeMillis - 1).heard(), []);
  while (peer.codec.canOpenStreams()) peer.advance(peer.wakeAt - peer.now + 1e-3);
  assertLessOrEqual(peer.now, maxConnectionAgeMillis + 1);
  if (peer.server) {
    const [, { opaque }] = peer.take();
    streams.push(peer.open());
    assertEquals(peer.send(wire.ping(opaque, true)).heard(), ["GOAWAY 3 NO_ERROR"]);
  } else {
    unstarted.channel.writeAndFlush(head(POST));
    assertEquals(peer.send(wire.headers(3, OK)).heard(), ["HEADERS 3", "GOAWAY 0 NO_ERROR"]);
    streams.push(unstarted);
  }
  for (const stream of streams) finish(peer.advance(FOR_EVER), stream);
  assertEquals([streams.flatMap(({ errors }) => errors), await peer.codec.closed], [[], null]);
}, { runs: 20 });

test("connections of one age end at different times", () => {
  const ends = times(20, () => connected("server", { maxConnectionAgeMillis: 1000 }).wakeAt);
  assertGreater(new Set(ends).size, 10);
});

test("an old server names its last stream even if the PING is never answered", () => {
  const peer = connected("server", { maxConnectionAgeMillis: 1000 });
  peer.open();
  assertEquals(peer.advance(11_000).heard().slice(2), ["GOAWAY 1 NO_ERROR"]);
  peer.codec.close();
  assertFault(peer.advance(30_000).closes[0], "NO_ERROR", "gracefulShutdownTimeoutMillis");
});

/** A stream whose peer owes a body. */
function owed(peer) {
  if (peer.server) return peer.open();
  const stream = peer.request(GET, true);
  peer.send(wire.headers(stream.id, { ...OK, "content-length": "1000" }));
  return stream;
}

inBothRoles("a body that is awaited stalls after stallTimeoutMillis with no byte of it", [
  withPauses,
], (role, [stallTimeoutMillis, pauses]) => {
  const peer = connected(role, { stallTimeoutMillis });
  const stream = owed(peer);
  for (const pause of pauses) peer.advance(pause).send(wire.data(stream.id, 1));
  peer.advance(1).send(wire.data(stream.id, 0, { padding: 5 }), wire.ping());
  stream.channel.config.setAutoRead(true);
  peer.take();
  assertEquals(peer.advance(stallTimeoutMillis - 2).heard(), []);
  peer.advance(1).assertStreamError(stream, "CANCEL", `stallTimeoutMillis (${stallTimeoutMillis})`);
});

inBothRoles("the wait for a body begins only when the application asks for more", [
  millis,
  fc.constantFrom((channel) => channel.read(), (channel) => channel.config.setAutoRead(true)),
], (role, stallTimeoutMillis, ask) => {
  const peer = connected(role, { stallTimeoutMillis });
  const stream = owed(peer);
  stream.channel.config.setAutoRead(false);
  peer.advance(FOR_EVER);
  ask(stream.channel);
  assertStalls(peer, stream, stallTimeoutMillis);
});

property("a client that waits for a 100 is not stalled until it has had one", [
  millis,
], (stallTimeoutMillis) => {
  const peer = connected("server", { stallTimeoutMillis });
  const stream = peer.request({ ...POST, expect: "100-continue" });
  peer.advance(FOR_EVER);
  stream.channel.writeAndFlush(head({ ":status": 100 }));
  assertStalls(peer, stream, stallTimeoutMillis);
}, { runs: 20 });

inBothRoles("output that the peer's window holds back stalls, while each byte of credit saves it", [
  withPauses,
], (role, [stallTimeoutMillis, pauses]) => {
  const peer = connected(role, { stallTimeoutMillis }, { initialWindowSize: 0 });
  const stream = peer.open({ autoRead: false });
  peer.advance(FOR_EVER);
  stream.channel.writeAndFlush(body(100));
  for (const pause of pauses) {
    peer.advance(pause);
    stream.channel.writeAndFlush(body(1));
    peer.send(wire.windowUpdate(stream.id, 1));
  }
  assertStalls(peer, stream, stallTimeoutMillis);
});

inBothRoles(
  "output stalls behind a full transport or a shut connection window, whatever is added",
  [
    millis,
    fc.boolean(),
  ],
  (role, stallTimeoutMillis, paused) => {
    const peer = connected(role, { stallTimeoutMillis }, { initialWindowSize: 2 ** 20 });
    const stream = peer.open({ autoRead: false });
    if (paused) peer.codec.pauseOutput();
    stream.channel.writeAndFlush(body(70_000));
    peer.advance(stallTimeoutMillis - 1);
    stream.channel.writeAndFlush(body(1));
    assertEquals(stream.errors, []);
    peer.advance(1);
    assertFault(stream.errors[0], "CANCEL", "stallTimeoutMillis");
  },
);

test("a stream that waits behind more urgent ones is not stalled, but one with no window is", () => {
  const peer = connected("server", { stallTimeoutMillis: 100 }, { initialWindowSize: 0 });
  const [urgent, patient, shut] = ["u=0", "u=7", "u=7"].map((priority) =>
    peer.request({ ...GET, priority }, true)
  );
  peer.send(wire.windowUpdate(urgent.id, 2 ** 20), wire.windowUpdate(patient.id, 2 ** 20));
  for (const { channel } of [urgent, patient, shut]) {
    channel.write(head(OK));
    channel.writeAndFlush(body(100_000));
  }
  times(10, () => peer.advance(99).send(wire.windowUpdate(0, 1)));
  assertEquals([urgent, patient, shut].map(({ errors }) => errors.length), [0, 0, 1]);
});

inBothRoles(
  "a slow handler, a quiet response and a tunnel never stall",
  [millis],
  (role, stallTimeoutMillis) => {
    const peer = unthrottled(role, { stallTimeoutMillis });
    const requests = [[GET, true], [GET, true], [{ ":method": "CONNECT", ":authority": "a:1" }]];
    const streams = requests.map((request) => peer.request(...request));
    for (const { id, channel } of streams.slice(1)) {
      if (!peer.server) peer.send(wire.headers(id, OK), wire.data(id, 5));
      else for (const frame of [head(OK), body(5)]) channel.writeAndFlush(frame);
    }
    peer.advance(FOR_EVER);
    assertEquals([streams.flatMap(({ errors }) => errors), peer.wakeAt], [[], Infinity]);
  },
  { runs: 10 },
);

inBothRoles("an exempt stream never stalls, and its wait begins anew when that is lifted", [
  millis,
  fc.boolean(),
], (role, stallTimeoutMillis, output) => {
  const peer = connected(role, { stallTimeoutMillis }, { initialWindowSize: 0 });
  const stream = output ? peer.open({ autoRead: false }) : owed(peer);
  const { config } = stream.channel;
  if (output) stream.channel.writeAndFlush(body(1));
  assertEquals([config.isStallExempt(), config.setStallExempt(true).isStallExempt()], [
    false,
    true,
  ]);
  peer.advance(FOR_EVER);
  config.setStallExempt(false);
  assertStalls(peer, stream, stallTimeoutMillis);
}, { runs: 20 });

property("each of many streams stalls at its own time", [
  fc.array(fc.nat(50), { minLength: 1, maxLength: 20 }),
], (gaps) => {
  const peer = connected("server", { stallTimeoutMillis: 200 });
  const [due, stalled] = [[], []];
  peer.hooks = { exceptionCaught: () => void stalled.push(peer.now) };
  for (const gap of gaps) {
    peer.advance(gap).request();
    due.push(peer.now + 200);
  }
  peer.advance(200);
  assertEquals(stalled, due);
});

test("a run of requests does not move the transport's timer", () => {
  const options = {
    idleTimeoutMillis: 5000,
    stallTimeoutMillis: 4000,
    maxConnectionAgeMillis: 1e6,
  };
  const peer = connected("server", options);
  const wakes = new Set(times(500, () => (finish(peer.advance(1), peer.open()), peer.wakeAt)));
  assertEquals([...wakes], [4001]);
});

property("the wait for a body begins at our 100, and no later head restarts it", [
  withPauses,
], ([stallTimeoutMillis, [before = 1, after = 1]]) => {
  const peer = connected("server", { stallTimeoutMillis });
  const stream = peer.request({ ...POST, expect: "100-continue" });
  peer.advance(before);
  stream.channel.writeAndFlush(head({ ":status": 100 }));
  peer.advance(after);
  stream.channel.writeAndFlush(head(OK));
  assertEquals(peer.advance(stallTimeoutMillis - after - 1).heard(), ["HEADERS 1", "HEADERS 1"]);
  peer.advance(1).assertStreamError(stream, "CANCEL", "stallTimeoutMillis");
}, { runs: 15 });

test("a stalled request is safe to retry only if it never left", () => {
  const peer = connected("client", { stallTimeoutMillis: 10 }, { initialWindowSize: 0 });
  const started = peer.request();
  started.channel.writeAndFlush(body(1));
  peer.codec.pauseOutput();
  const unsent = peer.request();
  peer.advance(10);
  assertEquals([started.errors[0].retryable, unsent.errors[0].retryable], [false, true]);
});

property("lifting an exemption starts the wait afresh, for input and for output", [
  withPauses,
  fc.boolean(),
], ([stallTimeoutMillis, [exemptFor = 1]], reads) => {
  const peer = connected("server", { stallTimeoutMillis }, { initialWindowSize: 0 });
  const stream = peer.open({ autoRead: reads });
  if (!reads) stream.channel.writeAndFlush(body(1));
  assertEquals(stream.channel.config.isStallExempt(), false);
  stream.channel.config.setStallExempt(true);
  peer.advance(exemptFor);
  stream.channel.config.setStallExempt(false);
  assertStalls(peer, stream, stallTimeoutMillis);
}, { runs: 15 });

property(
  "a client that begins its body without waiting for a 100 can stall",
  [millis],
  (stallTimeoutMillis) => {
    const peer = connected("server", { stallTimeoutMillis });
    const stream = peer.request({ ...POST, expect: "100-continue" });
    assertStalls(peer.send(wire.data(stream.id, 1)), stream, stallTimeoutMillis);
  },
  { runs: 5 },
);
