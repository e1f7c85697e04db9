import { assert, assertEquals, assertRejects, assertStrictEquals } from "#assert";
import { Http2ResetFrame } from "../../../../lib/http2/mod.ts";
import { fc, property, test } from "../../../support/harness.js";
import { partsOf } from "../../../support/http2_parts.js";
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
} from "../../../support/http2_peer.js";
import { cuts, otherStreams, play, UNCUT } from "../../../support/http2_scenes.js";
import * as wire from "../../../support/http2_wire.js";

const { frame } = wire;
const clientId = fc.integer({ min: 1, max: 2 ** 30 - 1 }).map((half) => 2 * half + 1);
const errorCode = fc.oneof(fc.nat(13), fc.nat(2 ** 32 - 1));
const onStream = {
  DATA: (id) => wire.data(id, 1),
  HEADERS: (id) => wire.headers(id, { a: "b" }, END),
  RST_STREAM: wire.reset,
  WINDOW_UPDATE: (id) => wire.windowUpdate(id, 1),
};
const oneOf = (...types) => fc.constantFrom(...types).map((type) => onStream[type]);

/** Each is sent while stream 1 is open. */
const CONNECTION_ERRORS = {
  PROTOCOL_ERROR: {
    "DATA on stream 0": [wire.data(0, 1)],
    "HEADERS on stream 0": [wire.headers(0, GET)],
    "PRIORITY on stream 0": [wire.priority(0, 1)],
    "RST_STREAM on stream 0": [wire.reset(0)],
    "PUSH_PROMISE on stream 0": [wire.pushPromise(0, 2, GET)],
    "SETTINGS on a stream": [frame("SETTINGS", 0, 1)],
    "PING on a stream": [frame("PING", 0, 1, wire.pattern(8))],
    "GOAWAY on a stream": [frame("GOAWAY", 0, 1, wire.pattern(8))],
    "a connection WINDOW_UPDATE of 0": [wire.windowUpdate(0, 0)],
    "DATA with more padding than payload": [frame("DATA", 8, 1, [2, 0])],
    "HEADERS with more padding than payload": [frame("HEADERS", 13, 1, [2, 0])],
    "CONTINUATION with no block": [wire.continuation(1, {})],
    "CONTINUATION after END_HEADERS": [wire.headers(1, {}, END), wire.continuation(1, {})],
    "CONTINUATION on another stream": [
      wire.headers(1, {}, { more: true }),
      wire.continuation(3, {}),
    ],
    "DATA inside a header block": [wire.headers(1, {}, { more: true }), wire.data(1, 1)],
    "PRIORITY inside a header block": [wire.headers(1, {}, { more: true }), wire.priority(1, 0)],
    "an unknown frame inside a header block": [
      wire.headers(1, {}, { more: true }),
      frame(99, 0, 1),
    ],
    "HEADERS on an even stream that was never promised": [wire.headers(2, GET)],
    "an idle stream that depends on itself": [wire.priority(99, 99)],
  },
  FRAME_SIZE_ERROR: {
    "a frame above maxFrameSize, from its header alone": [wire.data(1, 16_385).subarray(0, 9)],
    "RST_STREAM of 3 bytes": [frame("RST_STREAM", 0, 1, [0, 0, 0])],
    "WINDOW_UPDATE of 3 bytes": [frame("WINDOW_UPDATE", 0, 1, [0, 0, 1])],
    "PING of 6 bytes": [frame("PING", 0, 0, wire.pattern(6))],
    "GOAWAY of 7 bytes": [frame("GOAWAY", 0, 0, wire.pattern(7))],
    "SETTINGS of 3 bytes": [frame("SETTINGS", 0, 0, [0, 3, 0])],
    "a SETTINGS ACK with a payload": [frame("SETTINGS", 1, 0, wire.pattern(6))],
  },
  COMPRESSION_ERROR: {
    "a block with the index 0": [wire.headers(1, Uint8Array.of(0x80), END)],
    "a block that is cut short": [wire.headers(1, Uint8Array.of(0x40), END)],
  },
};

for (const [code, cases] of Object.entries(CONNECTION_ERRORS)) {
  for (const [name, frames] of Object.entries(cases)) {
    inBothRoles(
      `${name} ends the connection and its streams with ${code}`,
      [otherStreams, cuts],
      (role, others, sizes) => {
        const peer = connected(role);
        const stream = peer.open();
        play(peer, others).trickle(wire.concat([...frames, wire.ping()]), sizes);
        const cause = peer.assertConnectionError(code);
        assertStrictEquals(assertFault(stream.errors[0], code).cause, cause);
        assertEquals(peer.parent.events(), [`error ${code}`, "inactive", "removed"]);
      },
      { runs: 6, examples: [[[], UNCUT]] },
    );
  }
}

const STREAM_ERRORS = [
  ["a WINDOW_UPDATE of 0", "PROTOCOL_ERROR", wire.windowUpdate(1, 0)],
  ["PRIORITY that depends on itself", "PROTOCOL_ERROR", wire.priority(1, 1)],
  [
    "HEADERS that depends on itself",
    "PROTOCOL_ERROR",
    wire.headers(1, {}, { end: true, after: 1 }),
  ],
  ["PRIORITY of 4 bytes", "FRAME_SIZE_ERROR", frame("PRIORITY", 0, 1, [0, 0, 0, 0])],
  ["DATA after END_STREAM", "STREAM_CLOSED", wire.data(1, 1, END), wire.data(1, 1)],
  ["HEADERS after END_STREAM", "STREAM_CLOSED", wire.data(1, 1, END), wire.headers(1, {}, END)],
];

for (const [name, code, ...frames] of STREAM_ERRORS) {
  inBothRoles(
    `${name} resets that stream alone with ${code}`,
    [otherStreams, cuts],
    (role, others, sizes) => {
      const peer = connected(role);
      const [stream, other] = [peer.open(), peer.open()];
      play(peer, others).trickle(wire.concat([...frames, wire.data(other.id, 1)]), sizes);
      peer.assertStreamError(stream, code);
      assertEquals(other.events(), ["DATA 1", "complete"]);
    },
    { runs: 8, examples: [[[], UNCUT]] },
  );
}

inBothRoles("DATA, RST_STREAM or WINDOW_UPDATE on an idle stream ends the connection", [
  fc.integer({ min: 1, max: wire.MAX_31_BITS }),
  oneOf("DATA", "RST_STREAM", "WINDOW_UPDATE"),
], (role, id, make) => {
  connected(role).send(make(id)).assertConnectionError("PROTOCOL_ERROR", "never opened");
});

property("a server cannot open a stream with HEADERS", [clientId], (id) => {
  connected("client").send(wire.headers(id, OK)).assertConnectionError("PROTOCOL_ERROR");
}, { runs: 10 });

property("a client may skip stream ids, but not go back to them", [clientId], (id) => {
  const peer = connected("server").send(wire.headers(id, GET));
  assertEquals(peer.accepted[0].id, id);
  peer.send(wire.headers(id - 2, GET)).assertConnectionError("PROTOCOL_ERROR");
}, { runs: 30 });

property("skipped ids stay unusable while the client goes on in order", [
  fc.integer({ min: 1, max: 1000 }),
  fc.integer({ min: 1, max: 5 }),
], (skipped, later) => {
  const peer = connected("server");
  peer.sendAll(times(1 + later, (index) => wire.headers(2 * (skipped + index) + 1, GET)));
  peer.send(wire.headers(2 * skipped - 1, GET)).assertConnectionError(
    "PROTOCOL_ERROR",
    "came after",
  );
}, { runs: 10 });

test("a promise on a request that both sides have ended ends the connection", () => {
  const peer = connected("client", { enablePush: true });
  peer.request(GET, true);
  peer.send(wire.headers(1, OK, END), wire.pushPromise(1, 2, GET));
  peer.assertConnectionError("STREAM_CLOSED");
});

inBothRoles(
  "PRIORITY is accepted in every state, and opens no stream",
  [clientId],
  (role, idle) => {
    const peer = connected(role);
    const [open, halfClosed, closed] = times(3, () => peer.open().id);
    peer.send(wire.data(halfClosed, 0, END), wire.reset(closed));
    peer.sendAll([open, halfClosed, closed, idle].map((id) => wire.priority(id, 0))).assertAlive();
    assertEquals(peer.open().id, 7);
  },
  { runs: 10 },
);

inBothRoles("undefined flags and the reserved bit are ignored", [fc.nat(255)], (role, flags) => {
  const peer = connected(role);
  const stream = peer.open();
  peer.send(
    frame("DATA", flags & ~9, stream.id + 2 ** 31, [1]),
    frame("PING", flags & ~1, 0, wire.pattern(8)),
  );
  assertEquals([stream.events(), peer.heard()], [["DATA 1", "complete"], ["PING ACK"]]);
});

inBothRoles("each side of a stream ends on its own, and the second end closes it", [
  fc.boolean(),
], async (role, oursFirst) => {
  const peer = connected(role);
  const stream = peer.open();
  const ends = [
    () => stream.channel.writeAndFlush(body(2, true)),
    () => peer.send(wire.data(stream.id, 3, END)),
  ];
  for (const end of oursFirst ? ends : ends.reverse()) {
    assert(stream.channel.isActive());
    end();
  }
  assertEquals(stream.events(), ["DATA 3 END", "complete", "inactive", "removed"]);
  assertEquals([peer.heard(), await stream.channel.closed], [["DATA 1 2 END"], null]);
}, { runs: 8 });

inBothRoles("DATA or HEADERS behind the peer's own reset is an error of that stream alone", [
  oneOf("DATA", "HEADERS"),
], (role, make) => {
  const peer = connected(role);
  peer.open();
  peer.send(wire.reset(1), make(1), make(1));
  assertEquals([peer.heard(), peer.codec.isActive()], [["RST_STREAM 1 STREAM_CLOSED"], true]);
}, { runs: 8 });

inBothRoles("DATA or HEADERS on a stream that both sides have ended ends the connection", [
  oneOf("DATA", "HEADERS"),
], (role, make) => {
  const peer = connected(role);
  peer.open().channel.writeAndFlush(body(0, true));
  peer.send(wire.data(1, 0, END), make(1)).assertConnectionError("STREAM_CLOSED");
}, { runs: 16 });

for (const [name, code, bad] of STREAM_ERRORS.filter(([name]) => name.startsWith("PRIORITY"))) {
  inBothRoles(`${name} ends the connection if both sides have ended its stream`, [
    otherStreams,
    cuts,
  ], (role, others, sizes) => {
    const peer = connected(role);
    peer.open().channel.writeAndFlush(body(0, true));
    play(peer, others).trickle(wire.concat([wire.data(1, 0, END), bad]), sizes);
    peer.assertConnectionError(code);
  }, { runs: 8, examples: [[[], UNCUT]] });

  inBothRoles(
    `${name} is ignored on a stream that we reset`,
    [otherStreams, cuts],
    (role, others, sizes) => {
      const peer = connected(role);
      peer.open().channel.close();
      play(peer, others).trickle(bad, sizes).assertAlive();
    },
    { runs: 8, examples: [[[], UNCUT]] },
  );
}

inBothRoles("late frames on a stream that we reset are ignored, however many were reset since", [
  fc.nat(200),
  fc.array(oneOf(...Object.keys(onStream)), { minLength: 1 }),
], (role, since, makers) => {
  const peer = connected(role);
  const first = peer.open();
  first.channel.close();
  for (let count = 0; count < since; count++) {
    const { id, channel } = peer.open();
    if (count % 3 === 0) peer.send(wire.reset(id));
    else channel.close();
  }
  peer.take();
  peer.sendAll(makers.map((make) => make(first.id))).assertAlive();
  assertEquals(first.events(), ["inactive", "removed"]);
}, { runs: 15 });

inBothRoles("streams are told apart and forgotten, however many came between their ids", [
  fc.constantFrom(31, 63, 127, 255),
  fc.boolean(),
], (role, gap, olderCloses) => {
  const peer = connected(role);
  const older = peer.open();
  for (let count = 0; count < gap; count++) peer.open().channel.close();
  const newer = peer.open();
  const [closed, kept] = olderCloses ? [older, newer] : [newer, older];
  closed.channel.close();
  peer.take();
  peer.send(wire.data(closed.id, 1), wire.reset(closed.id), wire.data(kept.id, 2)).assertAlive();
  assertEquals([closed.events(), kept.events()], [["inactive", "removed"], ["DATA 2", "complete"]]);
  assertEquals(peer.codec.streamCount, 1);
}, { runs: 4, examples: [[127, false], [127, true]] });

inBothRoles("a late WINDOW_UPDATE or RST_STREAM on any closed stream is ignored", [
  fc.constantFrom(wire.reset(1), wire.data(1, 0, END)),
  fc.array(
    fc.constantFrom(wire.reset(1), wire.windowUpdate(1, wire.MAX_31_BITS), wire.windowUpdate(1, 0)),
  ),
], (role, closing, late) => {
  const peer = connected(role);
  peer.open().channel.writeAndFlush(body(0, true));
  peer.take();
  peer.send(closing, ...late).assertAlive();
});

inBothRoles("a reset with any code fails the stream, and is never answered with another", [
  errorCode,
], async (role, code) => {
  const peer = connected(role);
  const stream = peer.open();
  peer.send(wire.reset(stream.id, code)).assertAlive();
  assertEquals(stream.userEvents, [new Http2ResetFrame(code)]);
  const cause = await stream.channel.closed;
  assertEquals([cause.code, cause.streamId, cause.retryable], [code, stream.id, false]);
  assertEquals(stream.errors, [cause]);
});

property("of the resets of an unanswered request, only REFUSED_STREAM is safe to retry", [
  errorCode,
], (code) => {
  const peer = connected("client");
  const stream = peer.request();
  peer.send(wire.reset(stream.id, code));
  assertEquals(stream.errors[0].retryable, code === 7);
}, { examples: [[7], [0]] });

test("RST_STREAM(NO_ERROR) after a whole response is success, though the upload stops", async () => {
  const peer = connected("client", {}, { initialWindowSize: 0 });
  const stream = peer.open({ autoRead: false });
  const upload = stream.channel.send(body(10, true));
  peer.send(wire.data(stream.id, 5, END), wire.reset(stream.id, "NO_ERROR"));
  stream.channel.read();
  assertEquals(stream.events(), [
    "event RESET NO_ERROR",
    "unwritable",
    "DATA 5 END",
    "complete",
    "inactive",
    "removed",
  ]);
  assertEquals(await stream.channel.closed, null);
  assertFault(await assertRejects(() => upload), "STREAM_CLOSED");
});

test("a server that answers early and closes sends RST_STREAM(NO_ERROR) after its answer", () => {
  const peer = connected("server");
  peer.hooks = {
    channelRead(context) {
      context.write(head({ ":status": 413 }));
      context.writeAndFlush(body(3, true));
      context.close();
    },
  };
  peer.send(wire.headers(1, POST), wire.data(1, 10));
  assertEquals(peer.heard(), ["HEADERS 1", "DATA 1 3 END", "RST_STREAM 1 NO_ERROR"]);
});

property("stream ids are odd, and rise in the order that first HEADERS leave", [
  fc.shuffledSubarray([0, 1, 2, 3, 4]),
], (order) => {
  const peer = connected("client");
  const streams = times(5, () => peer.channel());
  for (const { channel } of streams) channel.write(head(GET, true));
  for (const index of order) streams[index].channel.flush();
  assertEquals(order.map((index) => streams[index].id), order.map((_, turn) => 2 * turn + 1));
  assertEquals(peer.heard(), order.map((_, turn) => `HEADERS ${2 * turn + 1} END`));
}, { runs: 30 });

property("when stream ids run out, new streams fail as safe to retry and the rest finish", [
  fc.integer({ min: 1, max: 4 }),
], (left) => {
  const peer = connected("client");
  partsOf(peer.codec).streams.skipLocalIds(2 ** 31 + 1 - 2 * left);
  const early = peer.channel();
  const streams = times(left, () => peer.request(GET, true));
  assertEquals([peer.take().at(-1).id, peer.codec.canOpenStreams()], [wire.MAX_31_BITS, false]);
  early.channel.writeAndFlush(head(GET, true));
  for (const { errors } of [early, peer.request()]) {
    assert(assertFault(errors[0], "REFUSED_STREAM", "out of stream ids").retryable);
  }
  peer.sendAll(streams.map(({ id }) => wire.headers(id, OK, END)));
  assertEquals(streams.flatMap(({ errors }) => errors), []);
  assertEquals([peer.heard(), peer.closes], [["GOAWAY 0 NO_ERROR"], [null]]);
}, { runs: 10 });

property("late frames on streams that we reset are ignored on both sides of skipped ids", [
  fc.integer({ min: 1, max: 1000 }),
  oneOf("DATA", "HEADERS"),
], (skipped, make) => {
  const peer = connected("server");
  const ids = [1, 3, 5 + 2 * skipped];
  peer.send(wire.headers(1, POST)).accepted[0].channel.push(GET).close();
  peer.sendAll(ids.slice(1).map((id) => wire.headers(id, POST)));
  for (const { channel } of peer.accepted) channel.close();
  peer.take();
  peer.sendAll([...ids, 2].map(make)).assertAlive();
}, { runs: 10 });
