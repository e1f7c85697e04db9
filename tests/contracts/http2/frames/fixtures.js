// Frames as plain objects, laid out by hand after RFC 9113, section 6, and a reader that gives them.
import { Http2Exception } from "../../../../lib/http2/mod.ts";
import { FrameReader } from "../../../../lib/http2/frames/frame_reader.ts";
import { fc } from "../../../support/harness.js";

export const [PADDED, PRIORITY] = [0x08, 0x20];

const bigEndian = (value, length) =>
  Array.from({ length }, (_, at) => Number(BigInt(value) >> BigInt(8 * (length - 1 - at)) & 255n));

export function rawFrame(type, flags, streamId, payload) {
  return [...bigEndian(payload.length, 3), type, flags, ...bigEndian(streamId, 4), ...payload];
}

/** The bytes of a frame. Its fields come in this order in every type that has them. */
export function serialize(frame, { reservedBit = false } = {}) {
  const id = (value) => value === undefined ? [] : bigEndian(value + reservedBit * 2 ** 31, 4);
  const { padding, priority, entries = [], code, opaque, content = [] } = frame;
  return rawFrame(frame.type, frame.flags, frame.streamId + reservedBit * 2 ** 31, [
    ...padding ? [padding - 1] : [],
    ...priority ? bigEndian(priority.dependency + priority.exclusive * 2 ** 31, 4) : [],
    ...priority ? [priority.weight - 1] : [],
    ...id(frame.promisedId ?? frame.lastStreamId ?? frame.increment),
    ...code === undefined ? [] : bigEndian(code, 4),
    ...entries.flatMap(([setting, value]) => [...bigEndian(setting, 2), ...bigEndian(value, 4)]),
    ...opaque === undefined ? [] : bigEndian(opaque, 8),
    ...content,
    ...Array(padding ? padding - 1 : 0).fill(0),
  ]);
}

export const streamIds = fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1 }));
export const paddings = fc.oneof(fc.constantFrom(0, 1, 256), fc.nat(256));
export const uint32 = fc.integer().map((value) => value >>> 0);
export const contents = fc.array(fc.nat(255), { maxLength: 80, size: "max" });
export const settingEntries = fc.array(fc.tuple(fc.nat(0xffff), uint32));
export const opaques = fc.bigInt(0n, 2n ** 64n - 1n);
export const promisedIds = fc.integer({ min: 1, max: 2 ** 30 - 1 }).map((half) => half * 2);

const priorities = fc.record({
  dependency: fc.nat(),
  exclusive: fc.boolean(),
  weight: fc.integer({ min: 1, max: 256 }),
}).map((priority) => ({ ...priority }));
const ofConnection = { streamId: fc.constant(0) };
const anyStream = { streamId: fc.oneof(fc.constant(0), streamIds) };
const padded = { padding: paddings, content: contents };

const PAYLOADS = [
  padded,
  { ...padded, priority: fc.option(priorities, { freq: 2 }) },
  { priority: priorities },
  { code: uint32 },
  { ...ofConnection, entries: settingEntries },
  { ...padded, promisedId: promisedIds },
  { ...ofConnection, opaque: opaques },
  { ...ofConnection, lastStreamId: fc.nat(), code: uint32, content: contents },
  { ...anyStream, increment: fc.integer({ min: 1 }) },
  { content: contents },
  { ...anyStream, type: fc.integer({ min: 10, max: 255 }), content: contents },
];

/** Makes the flags that shape a payload agree with it. Those with no meaning stay random. */
function withFittingFlags({ ...frame }) {
  const set = (flag, on) => frame.flags = on ? frame.flags | flag : frame.flags & ~flag;
  if ("padding" in frame) set(PADDED, frame.padding > 0);
  if (frame.type === 1) set(PRIORITY, frame.priority !== null);
  if (frame.entries?.length > 0) set(1, false);
  return frame;
}

/** Valid frames of all ten types and of unknown ones. */
export const frames = fc.oneof(
  ...PAYLOADS.map((payload, type) =>
    fc.record({ type: fc.constant(type), flags: fc.nat(255), streamId: streamIds, ...payload })
  ),
).map(withFittingFlags);

/** Lengths of chunks, which are used in turn. */
export const cuts = fc.oneof(
  fc.constantFrom([1], [Infinity]),
  fc.array(fc.nat(100), { maxLength: 8 }).map((lengths) => [...lengths, 7]),
);

/** Cuts bytes into views that have other bytes on both sides. */
export function cut(bytes, lengths) {
  const chunks = [];
  for (let at = 0; at < bytes.length;) {
    const piece = bytes.slice(at, at += lengths[chunks.length % lengths.length]);
    chunks.push(Uint8Array.from([0xee, ...piece, 0xee]).subarray(1, -1));
  }
  return chunks;
}

/** A reader that adds each frame and stream fault to `seen`. */
export function recordingReader(seen, { maxFrameSize = 16_384, splitDataFrom } = {}) {
  const note = ({ type, flags, streamId }, fields) =>
    seen.push({ type, flags, streamId, ...fields });
  const view = ({ bytes, start, end }) => bytes.subarray(start, end);
  const padded = (content) => ({ padding: content.padding, content: view(content) });
  const listener = {
    onFrameHead() {},
    onData: (head, content) => note(head, padded(content)),
    onHeaders: (head, priority, fragment) => note(head, { priority, ...padded(fragment) }),
    onPushPromise: (head, promisedId, fragment) => note(head, { promisedId, ...padded(fragment) }),
    onContinuation: (head, fragment) => note(head, { content: view(fragment) }),
    onPriority: (head, priority) => note(head, { priority }),
    onReset: (head, code) => note(head, { code }),
    onSettings: (head, entries) => note(head, { entries }),
    onSettingsAck: (head) => note(head, { entries: [] }),
    onPing: (head, opaque) => note(head, { opaque }),
    onGoAway: (head, lastStreamId, code, content) => note(head, { lastStreamId, code, content }),
    onWindowUpdate: (head, increment) => note(head, { increment }),
    onExtension: (head, content) => note(head, { content }),
    onStreamFault: ({ streamId }, code) => seen.push({ streamError: code, streamId }),
  };
  return new FrameReader(listener, { maxFrameSize }, splitDataFrom);
}

/**
 * All that a reader makes of some bytes, ending with its connection error if it has one. Contents
 * are looked at only at the end, which shows that later input leaves them unchanged.
 */
export function read(bytes, lengths = [Infinity], options = {}) {
  const seen = [];
  const reader = recordingReader(seen, options);
  try {
    for (const chunk of cut(bytes, lengths)) reader.read(chunk);
  } catch (error) {
    if (!(error instanceof Http2Exception) || error.streamId !== null) throw error;
    seen.push({ connectionError: error.code });
  }
  return seen.map((frame) => frame.content ? { ...frame, content: [...frame.content] } : frame);
}
