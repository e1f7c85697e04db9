import { assert, assertEquals } from "#assert";
import { Http2Error } from "../../../../lib/http2/mod.ts";
import { fc, property } from "../../../support/harness.js";
import { cuts, frames, PADDED, PRIORITY, rawFrame, read, serialize } from "./fixtures.js";
import { mutated } from "./mutations.js";

const { FRAME_SIZE_ERROR, PROTOCOL_ERROR } = Http2Error;

/** The rules of RFC 9113, section 6, that a frame breaks. A rule on a missing byte is not broken. */
function brokenRules({ type, flags, streamId, length }, payload) {
  const is = (...types) => types.includes(type);
  const padded = is(0, 1, 5) && flags & PADDED ? 1 : 0;
  const fixed = padded + (is(1) && flags & PRIORITY ? 5 : 0) + (is(5) ? 4 : 0) + (is(7) ? 8 : 0);
  const id = payload.length >= padded + 4
    ? new DataView(Uint8Array.from(payload).buffer).getUint32(padded) % 2 ** 31
    : NaN;
  const rules = [
    [length > 16_384 || length < fixed, FRAME_SIZE_ERROR],
    [is(3, 8) && length !== 4 || is(6) && length !== 8, FRAME_SIZE_ERROR],
    [is(4) && (flags & 1 ? length > 0 : length % 6 !== 0), FRAME_SIZE_ERROR],
    [streamId === 0 ? is(0, 1, 2, 3, 5, 9) : is(4, 6, 7), PROTOCOL_ERROR],
    [padded && length >= fixed && payload[0] > length - fixed, PROTOCOL_ERROR],
    [is(5) && (id === 0 || id % 2 === 1), PROTOCOL_ERROR],
    [is(8) && id === 0 && streamId === 0, PROTOCOL_ERROR],
  ];
  return {
    connection: rules.filter(([broken]) => broken).map(([, code]) => code),
    stream: is(2) && length !== 5 ? FRAME_SIZE_ERROR : is(8) && id === 0 ? PROTOCOL_ERROR : null,
  };
}

function assertJudgedByTheRules(bytes, lengths) {
  const seen = read(bytes, lengths);
  assertEquals(seen, read(bytes), "The cuts changed the outcome");
  const view = new DataView(Uint8Array.from(bytes).buffer);
  for (let at = 0; at + 9 <= bytes.length;) {
    const [length, type, flags] = [view.getUint32(at) >>> 8, bytes[at + 3], bytes[at + 4]];
    const streamId = view.getUint32(at + 5) % 2 ** 31;
    const payload = bytes.slice(at + 9, at += 9 + length);
    const { connection, stream } = brokenRules({ type, flags, streamId, length }, payload);
    const outcome = seen.shift();
    if (outcome === undefined && payload.length < length && length <= 16_384) return;
    if (connection.length > 0) return assert(connection.includes(outcome.connectionError));
    if (stream !== null) assertEquals(outcome, { streamError: stream, streamId });
    else assertEquals([outcome.type, outcome.flags, outcome.streamId], [type, flags, streamId]);
  }
  assertEquals(seen, []);
}

const smallBytes = fc.oneof(fc.constant(0), fc.nat(12), fc.nat(255));
const looseFrames = fc.tuple(fc.nat(10), fc.nat(255), fc.nat(2), fc.array(smallBytes))
  .map((parts) => rawFrame(...parts));

const INPUTS = {
  "mutated frames": mutated(
    fc.array(frames, { maxLength: 4 }).map((all) => all.flatMap((frame) => serialize(frame))),
  ),
  "frames with random fields": fc.array(looseFrames, { maxLength: 3 }).map((all) => all.flat()),
  "random bytes": fc.array(smallBytes, { maxLength: 100, size: "max" }),
};

for (const [name, inputs] of Object.entries(INPUTS)) {
  property(
    `${name} give frames or the error that RFC 9113 names`,
    [
      inputs,
      cuts,
    ],
    assertJudgedByTheRules,
    { runs: 1000 },
  );
}
