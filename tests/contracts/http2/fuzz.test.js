import { assert, assertEquals, assertInstanceOf, assertMatch } from "#assert";
import {
  HpackEncoder,
  Http2CodecUtil,
  Http2DataFrame,
  Http2Error,
  Http2Exception,
  Http2HeadersFrame,
  Http2MultiplexCodec,
  Http2StreamChannelBootstrap,
} from "../../../lib/http2/mod.ts";
import { fc, property } from "../../support/harness.js";
import { frameSplitter } from "./model/wire.js";

const { PROTOCOL_ERROR, FRAME_SIZE_ERROR, FLOW_CONTROL_ERROR, STREAM_CLOSED } = Http2Error;
const { COMPRESSION_ERROR, ENHANCE_YOUR_CALM } = Http2Error;
const GET = { ":method": "GET", ":scheme": "http", ":authority": "a", ":path": "/" };

const uint32 = (n) => [n >>> 24, n >>> 16 & 255, n >>> 8 & 255, n & 255];
const frame = (
  type,
  flags,
  id,
  payload,
) => [...uint32(payload.length).slice(1), type, flags, ...uint32(id), ...payload];

const lists = fc.constantFrom(
  GET,
  { ...GET, ":method": "POST", "content-length": 3 },
  { ":method": "CONNECT", ":authority": "a:1" },
  { ":status": 200, "x-a": "b" },
  { ":status": 200, "content-length": 3 },
  { ":status": 103 },
  { "x-trailer": "1" },
  { ...GET, priority: "u=1, i", expect: "100-continue" },
);
const amount = fc.constantFrom(0, 1, 100, 16_384, 2 ** 31 - 1, 2 ** 32 - 1);

/** Frames that are mostly plausible, so that a script gets deep into a connection's states. */
const move = fc.record({
  type: fc.constantFrom(0, 0, 0, 1, 1, 1, 1, 1, 2, 3, 4, 5, 6, 7, 8, 9, 16, 77),
  pick: fc.nat(5),
  end: fc.boolean(),
  list: lists,
  fitting: fc.constantFrom(true, true, true, false),
  amount,
  bytes: fc.uint8Array({ maxLength: 6 }),
  edit: fc.option(fc.tuple(fc.nat(60), fc.nat(255)), { freq: 2 }).chain((edit) =>
    fc.constantFrom(null, null, null, null, edit)
  ),
  cut: fc.nat(20),
});

/** Turns moves into the bytes that a peer of `server`'s would send. */
function scriptedPeer(server) {
  const encoder = new HpackEncoder();
  const ids = server ? [] : [1, 3, 5];
  let nextId = server ? 1 : 2;
  const newId = () => ids[ids.push((nextId += 2) - 2) - 1];
  return ({ type, pick, end, list, fitting, amount, bytes }) => {
    const opens = server && type === 1 && (pick < 3 || ids.length === 0);
    const id = opens ? newId() : ids.at(-1 - pick % ids.length) ?? 1;
    const block =
      () => [...encoder.encode(!fitting ? list : server || type === 5 ? GET : { ":status": 200 })];
    if (type === 0) return frame(0, +end, id, bytes);
    if (type === 1) return frame(1, 4 | end, id, block());
    if (type === 2) return frame(2, 0, id, [...uint32(pick), 15]);
    if (type === 3) return frame(3, 0, id, uint32(pick));
    if (type === 4) return frame(4, 0, 0, [0, pick + 1, ...uint32(amount)]);
    if (type === 5 && !server) return frame(5, 4, id, [...uint32(newId()), ...block()]);
    if (type === 7) return frame(7, 0, 0, [...uint32(end ? id : amount), ...uint32(0), ...bytes]);
    if (type === 8) return frame(8, 0, end ? id : 0, uint32(amount));
    if (type === 16) {
      const value = fitting ? new TextEncoder().encode(`u=${pick}${end ? ", i" : ""}`) : bytes;
      return frame(16, 0, 0, [...uint32(id + 2 * (pick & 1)), ...value]);
    }
    if (type === 9) {
      const whole = block();
      return [...frame(1, +end, id, whole.slice(0, pick)), ...frame(9, 4, id, whole.slice(pick))];
    }
    return type === 77 ? frame(77, pick, id, bytes) : frame(6, +end, 0, Array(8).fill(pick));
  };
}

/** What RFC 9113 lets a frame of each type cause, besides PROTOCOL_ERROR and FRAME_SIZE_ERROR. */
const ofBlock = [COMPRESSION_ERROR, STREAM_CLOSED, ENHANCE_YOUR_CALM];
const OTHER_CODES = {
  0: [FLOW_CONTROL_ERROR, STREAM_CLOSED, ENHANCE_YOUR_CALM],
  1: ofBlock,
  4: [FLOW_CONTROL_ERROR],
  5: ofBlock,
  8: [FLOW_CONTROL_ERROR],
  9: ofBlock,
};

/** Judges a frame by its header: whether its size is wrong, and whether it must be fatal. */
function judge({ length, type, flags, id }) {
  const padded = flags >> 3 & 1;
  const least = { 0: padded, 1: padded + (flags & 32 ? 5 : 0), 5: padded + 4, 7: 8, 16: 4 }[type] ??
    0;
  const exact = { 2: 5, 3: 4, 4: flags & 1 ? 0 : length - length % 6, 6: 8, 8: 4 }[type] ?? length;
  const badSize = length > 16_384 || length < least || length !== exact;
  const misplaced = [4, 6, 7, 16].includes(type) ? id !== 0 : type <= 9 && type !== 8 && id === 0;
  return { badSize, fatal: misplaced || (badSize && type !== 2) };
}

/** Splits bytes at the frame boundaries that their own length fields give. */
function* framesOf(bytes) {
  const view = new DataView(bytes.buffer);
  for (let at = 0; at + 9 <= bytes.length;) {
    const length = view.getUint32(at) >>> 8;
    const head = {
      length,
      type: bytes[at + 3],
      flags: bytes[at + 4],
      id: view.getUint32(at + 5) & 0x7fffffff,
    };
    const piece = bytes.subarray(at, at += 9 + length);
    yield { head, piece, whole: piece.length === 9 + length };
  }
}

/** A codec with an application that answers, and checks that nothing malformed reaches it. */
function endpoint(server, options) {
  const seen = {
    faults: [],
    open: 0,
    goAway: null,
    pongs: 0,
    cause: undefined,
    now: 0,
    wakeAt: Infinity,
  };
  const handler = {
    channelActive: () => void seen.open++,
    channelInactive: () => void seen.open--,
    exceptionCaught: (_, error) => error instanceof Http2Exception || seen.faults.push(error),
    channelRead(context, message) {
      for (const [name, value] of message.headers ?? []) {
        assertMatch(name, /^:?[!-9;-@[-~]+$/);
        assert(![..."\0\r\n"].some((banned) => value.includes(banned)));
      }
      if (!server || !message.endStream) return;
      context.write(new Http2HeadersFrame({ ":status": 200 }), () => {});
      context.writeAndFlush(new Http2DataFrame(new Uint8Array(5), true), () => {});
    },
  };
  const codec = new Http2MultiplexCodec({
    server,
    handler,
    enablePush: !server,
    clock: () => seen.now,
    ...options,
  });
  const read = frameSplitter(server ? 0 : 24, ({ type, flags, payload }) => {
    if (type === 7) seen.goAway = payload.getUint32(4);
    if (type === 6 && flags === 1) seen.pongs++;
  });
  codec.pipeline.addLast({ exceptionCaught() {} });
  codec.attach({
    write: (chunks) => chunks.forEach(read),
    wakeAfter: (millis) => seen.wakeAt = seen.now + millis,
    close: (cause) => seen.cause = cause,
  });
  for (let count = server ? 0 : 3; count > 0; count--) {
    new Http2StreamChannelBootstrap(codec).open(handler)
      .writeAndFlush(new Http2HeadersFrame(GET, count > 1));
  }
  if (server) codec.receive(Http2CodecUtil.connectionPrefaceBuf());
  codec.receive(Uint8Array.from([...frame(4, 0, 0, []), ...frame(4, 1, 0, [])]));
  return { codec, seen };
}

function check(server, bytes, cuts) {
  const { codec, seen } = endpoint(server);
  let peerLeaving = false;
  let index = 0;
  for (const { head, piece, whole } of framesOf(bytes)) {
    const cut = cuts[index++] ?? 0;
    const { pongs } = seen;
    codec.receive(piece.subarray(0, cut));
    codec.receive(piece.subarray(cut));
    const { badSize, fatal } = judge(head);
    if (codec.isActive()) {
      assert(!fatal || (!whole && head.length <= 16_384), "a malformed frame was accepted");
      if (whole && head.type === 6 && !(head.flags & 1)) assertEquals(seen.pongs, pongs + 1);
      peerLeaving ||= head.type === 7;
      continue;
    }
    if (seen.goAway === Http2Error.NO_ERROR) {
      assert(!fatal && (peerLeaving || head.type === 7), "it closed for no reason");
      break;
    }
    assertInstanceOf(seen.cause, Http2Exception, seen.cause?.stack);
    assertEquals(seen.goAway, seen.cause.code);
    const allowed = [
      PROTOCOL_ERROR,
      ...badSize ? [FRAME_SIZE_ERROR] : OTHER_CODES[head.type] ?? [],
    ];
    assert(allowed.includes(seen.goAway), `${seen.cause.message} has the code ${seen.goAway}`);
    break;
  }
  codec.disconnected();
  for (const fault of seen.faults) throw fault;
  assertEquals([seen.open, codec.streamCount], [0, 0]);
}

const TIMEOUTS = [
  "idleTimeoutMillis",
  "stallTimeoutMillis",
  "maxConnectionAgeMillis",
  "headerBlockTimeoutMillis",
  "keepAliveIntervalMillis",
];
const timeouts = fc.record(
  Object.fromEntries(TIMEOUTS.map((name) => [name, fc.integer({ min: 1, max: 500 })])),
  { requiredKeys: [] },
);

/** Plays the moves with pauses between them, and then lets all time pass. */
function checkTimers(server, options, moves) {
  const { codec, seen } = endpoint(server, options);
  const play = scriptedPeer(server);
  const advance = (millis) => {
    const until = seen.now + millis;
    for (let ticks = 0; seen.wakeAt <= until; ticks++) {
      assert(ticks < 1000, "the timer spins");
      [seen.now, seen.wakeAt] = [seen.wakeAt, Infinity];
      codec.tick();
    }
    seen.now = until;
  };
  for (const [move, pause] of moves) {
    const bytes = Uint8Array.from(play(move));
    codec.receive(bytes.subarray(0, move.cut));
    advance(pause);
    codec.receive(bytes.subarray(move.cut));
  }
  advance(1e6);
  assertEquals(seen.wakeAt, Infinity, "a timer was left");
  const ends = options.idleTimeoutMillis || options.maxConnectionAgeMillis;
  if (options.keepAliveIntervalMillis || (ends && codec.streamCount === 0)) {
    assert(!codec.isActive(), "a silent peer is held for ever");
  }
  if (seen.cause) assertInstanceOf(seen.cause, Http2Exception, seen.cause.stack);
  codec.disconnected();
  for (const fault of seen.faults) throw fault;
  assertEquals([seen.open, codec.streamCount], [0, 0]);
}

for (const server of [true, false]) {
  const role = server ? "server" : "client";

  property(
    `a ${role}'s timers come to rest, whatever its peer sends and whenever`,
    [timeouts, fc.array(fc.tuple(move, fc.nat(200)), { maxLength: 20, size: "max" })],
    (options, moves) => checkTimers(server, options, moves),
    { runs: 200 },
  );

  property(
    `a ${role} given mutated frames makes progress or fails with a code that fits the frame`,
    [fc.array(move, { maxLength: 30, size: "max" })],
    (moves) => {
      const play = scriptedPeer(server);
      const bytes = moves.flatMap((move) => {
        const bytes = play(move);
        if (move.edit !== null) bytes[move.edit[0] % bytes.length] = move.edit[1];
        return bytes;
      });
      check(server, Uint8Array.from(bytes), moves.map(({ cut }) => cut));
    },
    { runs: 400 },
  );

  property(
    `a ${role} given random frames makes progress or fails with a code that fits the frame`,
    [fc.array(fc.tuple(fc.nat(17), fc.nat(63), fc.nat(5), fc.uint8Array({ maxLength: 14 })))],
    (frames) => check(server, Uint8Array.from(frames.flatMap((parts) => frame(...parts))), []),
    { runs: 400 },
  );

  property(
    `a ${role} given random bytes makes progress or fails with a code that fits the frame`,
    [fc.array(fc.oneof(fc.constant(0), fc.nat(9), fc.nat(255)), { maxLength: 80, size: "max" })],
    (bytes) => check(server, Uint8Array.from(bytes), []),
    { runs: 400 },
  );
}
