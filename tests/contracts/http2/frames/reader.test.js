import { assert, assertEquals, assertLessOrEqual, assertStrictEquals } from "#assert";
import { Http2Error } from "../../../../lib/http2/mod.ts";
import { ByteCollector } from "../../../../lib/http2/frames/byte_collector.ts";
import { fc, property, test } from "../../../support/harness.js";
import * as fixtures from "./fixtures.js";

const { contents, cuts, frames, PADDED, rawFrame, read, recordingReader, serialize } = fixtures;

property("frames of every type are read from chunks cut anywhere, ignoring reserved bits", [
  fc.array(frames),
  cuts,
  fc.boolean(),
], (sent, lengths, reservedBit) => {
  assertEquals(read(sent.flatMap((frame) => serialize(frame, { reservedBit })), lengths), sent);
}, { runs: 300 });

property("a frame is given when its last byte arrives, and not before", [frames], (frame) => {
  const bytes = serialize(frame);
  assertEquals(read(bytes.slice(0, -1), [1]), []);
  assertEquals(read(bytes, [1]), [frame]);
});

property("a frame of maxFrameSize is read, and a longer one refused from its header alone", [
  fc.constantFrom(0, 1, 9, 77),
  fc.integer({ min: 16_384, max: 20_000 }),
], (type, maxFrameSize) => {
  const bytes = (length) => rawFrame(type, 0, 1, Array(length).fill(1));
  assertEquals(read(bytes(maxFrameSize), [5000], { maxFrameSize })[0].content.length, maxFrameSize);
  assertEquals(read(bytes(maxFrameSize + 1).slice(0, 9), [1], { maxFrameSize }), [
    { connectionError: Http2Error.FRAME_SIZE_ERROR },
  ]);
}, { runs: 12 });

test("padding may fill all that a frame's fixed fields leave, and no more", () => {
  const shapes = [[0, 0, []], [1, 0, []], [1, fixtures.PRIORITY, [0, 0, 0, 3, 9]]];
  for (const [type, flags, fixed] of [...shapes, [5, 0, [0, 0, 0, 2]]]) {
    for (const room of [0, 1, 254]) {
      const withPadLength = (length) =>
        read(rawFrame(type, flags | PADDED, 1, [length, ...fixed, ...Array(room).fill(0)]))[0];
      assertEquals([withPadLength(room).padding, withPadLength(room).content], [room + 1, []]);
      assertEquals(withPadLength(room + 1), { connectionError: Http2Error.PROTOCOL_ERROR });
    }
  }
});

property("after a fault that concerns one stream, reading goes on", [
  fc.constantFrom(
    [rawFrame(2, 0, 3, [1, 2, 3, 4]), Http2Error.FRAME_SIZE_ERROR],
    [rawFrame(8, 0, 3, [0x80, 0, 0, 0]), Http2Error.PROTOCOL_ERROR],
  ),
  frames,
  cuts,
], ([bytes, streamError], next, lengths) => {
  assertEquals(read([...bytes, ...serialize(next)], lengths), [{ streamError, streamId: 3 }, next]);
});

property("DATA passed on in parts keeps its bytes and padding, and ends only with the last", [
  contents,
  fixtures.paddings,
  frames,
  cuts,
  fc.integer({ min: 1, max: 20 }),
], (content, padding, next, lengths, splitDataFrom) => {
  fc.pre(next.type !== 0);
  const data = { type: 0, flags: padding > 0 ? 1 | PADDED : 1, streamId: 5, padding, content };
  const seen = read([...serialize(data), ...serialize(next)], lengths, { splitDataFrom });
  assertEquals(seen.pop(), next);
  assertEquals({ ...seen.at(-1), content: seen.flatMap((part) => part.content) }, data);
  for (const part of seen.slice(0, -1)) {
    assertEquals([part.type, part.flags, part.streamId, part.padding], [0, 0, 5, 0]);
    assert(part.content.length >= splitDataFrom);
  }
}, { runs: 300 });

test("a payload that arrives in one chunk is not copied", () => {
  const seen = [];
  const chunk = Uint8Array.from(rawFrame(0, 0, 1, Array(5000).fill(7)));
  recordingReader(seen).read(chunk);
  assertStrictEquals(seen[0].content.buffer, chunk.buffer);
});

test("a stopped reader ignores even the rest of its chunk", () => {
  let count = 0;
  const reader = recordingReader({ push: () => (count++, reader.stop()) });
  const chunk = Uint8Array.from([...rawFrame(0, 0, 1, [1]), ...rawFrame(0, 0, 1, [2])]);
  reader.read(chunk);
  reader.read(chunk);
  assertEquals(count, 1);
});

test("a frame of 4 MiB is read at one byte a chunk, which quadratic time would never finish", () => {
  const seen = [];
  const reader = recordingReader(seen, { maxFrameSize: 2 ** 22 });
  reader.read(Uint8Array.of(0x40, 0, 0, 0, 0, 0, 0, 0, 1));
  const chunks = Array.from({ length: 251 }, (_, byte) => Uint8Array.of(byte));
  for (let at = 0; at < 2 ** 22; at++) reader.read(chunks[at % 251]);
  assertEquals(seen.map(({ content }) => content.length), [2 ** 22]);
  assert(seen[0].content.every((byte, at) => byte === at % 251));
});

property("memory for a cut frame follows the bytes received, not the length announced", [
  fc.array(fc.nat(2000)),
], (lengths) => {
  const collector = new ByteCollector();
  for (const length of lengths) collector.append(new Uint8Array(length), 0, length, 2 ** 24);
  const bytes = collector.take();
  assertLessOrEqual(bytes.buffer.byteLength, 2 * bytes.length + 256);
});
