import { assert, assertEquals, assertLessOrEqual } from "#assert";
import { FrameWriter } from "../../../../lib/http2/frames/frame_writer.ts";
import { fc, property, test } from "../../../support/harness.js";
import * as fixtures from "./fixtures.js";

const { PADDED, paddings, promisedIds, read, serialize, streamIds, uint32 } = fixtures;
const END_HEADERS = 4;

const pattern = (length) => Array.from({ length }, (_, at) => (at * 7 + length) % 256);
const joined = (chunks) => chunks.flatMap((chunk) => [...chunk]);
/** The writer is told how much of an array to use, so the array has more. */
const withSpare = (content) => Uint8Array.from([...content, 0xee]);

const parameters = fc.record({
  streamId: streamIds,
  promisedId: promisedIds,
  padding: paddings,
  flag: fc.boolean(),
  code: uint32,
  entries: fixtures.settingEntries,
  opaque: fixtures.opaques,
  content: fc.oneof({ arbitrary: fixtures.contents, weight: 9 }, fc.nat(6000).map(pattern)),
});

/** Each calls the writer, and returns the frame that must come of it. */
const WRITES = {
  data(writer, { streamId, content, flag, padding }) {
    writer.data(streamId, withSpare([0xee, ...content]), 1, 1 + content.length, flag, padding);
    return { type: 0, flags: flag | (padding && PADDED), streamId, padding, content };
  },
  headers(writer, { streamId, content, flag, padding }) {
    writer.headers(streamId, withSpare(content), content.length, flag, padding);
    return { type: 1, flags: flag | END_HEADERS | (padding && PADDED), streamId, padding, content };
  },
  reset(writer, { streamId, code }) {
    writer.reset(streamId, code);
    return { type: 3, flags: 0, streamId, code };
  },
  settings(writer, { entries, flag }) {
    if (flag) writer.settingsAck();
    else writer.settings(entries);
    return { type: 4, flags: +flag, streamId: 0, entries: flag ? [] : entries };
  },
  pushPromise(writer, { streamId, promisedId, content }) {
    writer.pushPromise(streamId, promisedId, withSpare(content), content.length);
    return { type: 5, flags: END_HEADERS, streamId, promisedId, content };
  },
  ping(writer, { opaque, flag }) {
    writer.ping(opaque, flag);
    return { type: 6, flags: +flag, streamId: 0, opaque };
  },
  goAway(writer, { streamId, code, content }) {
    writer.goAway(streamId, code, Uint8Array.from(content));
    return { type: 7, flags: 0, streamId: 0, lastStreamId: streamId, code, content };
  },
  windowUpdate(writer, { streamId, promisedId }) {
    writer.windowUpdate(streamId, promisedId);
    return { type: 8, flags: 0, streamId, increment: promisedId };
  },
  raw(writer, { streamId, code, content }) {
    writer.extension(code % 256, code >>> 24, streamId, Uint8Array.from(content));
    return { type: code % 256, flags: code >>> 24, streamId, content };
  },
};

const batches = fc.array(fc.array(fc.tuple(fc.constantFrom(...Object.keys(WRITES)), parameters)));

property("frames are written as RFC 9113 lays them out, and stay unchanged once taken", [
  batches,
], (batches) => {
  const writer = new FrameWriter({ maxFrameSize: 16_384 });
  const results = batches.map((batch) => {
    const expected = batch.flatMap(([name, given]) => serialize(WRITES[name](writer, given)));
    const control = batch.filter(([name]) => !/data|headers|raw/.test(name));
    assertEquals([writer.size, writer.controlFrames], [expected.length, control.length]);
    return [writer.take(), expected];
  });
  for (const [chunks, expected] of results) assertEquals(joined(chunks).join(), expected.join());
}, { runs: 60 });

property("a long header block goes on in CONTINUATION frames, of which the last ends it", [
  fc.constantFrom("headers", "pushPromise"),
  parameters,
  fc.constantFrom(16_384, 17_000),
  fc.integer({ min: 1, max: 2 }),
  fc.integer({ min: -1, max: 1 }),
], (name, given, maxFrameSize, count, excess) => {
  const overhead = name === "headers" ? given.padding : 4;
  const content = pattern(count * maxFrameSize - overhead + excess);
  const writer = new FrameWriter({ maxFrameSize });
  const whole = WRITES[name](writer, { ...given, content });
  const seen = read(joined(writer.take()), [Infinity], { maxFrameSize });

  const heads = Array.from(
    { length: excess > 0 ? count + 1 : count },
    (
      _,
      at,
    ) => [at === 0 ? whole.type : 9, at === 0 ? whole.flags & ~END_HEADERS : 0, whole.streamId],
  );
  heads.at(-1)[1] |= END_HEADERS;
  assertEquals(seen.map(({ type, flags, streamId }) => [type, flags, streamId]), heads);
  assertEquals(seen.flatMap((frame) => frame.content).join(), content.join());
}, { runs: 40 });

test("GOAWAY's debug data is cut to fit a frame", () => {
  const writer = new FrameWriter({ maxFrameSize: 16_384 });
  writer.goAway(1, 2, Uint8Array.from(pattern(20_000)));
  assertEquals(read(joined(writer.take()))[0].content, pattern(20_000).slice(0, 16_384 - 8));
});

test("a large DATA payload is not copied, and small frames share a chunk", () => {
  const writer = new FrameWriter({ maxFrameSize: 16_384 });
  const payload = new Uint8Array(16_384);
  for (let id = 1; id < 20; id++) writer.windowUpdate(id, 1);
  writer.data(1, payload, 0, payload.length, true, 0);
  const chunks = writer.take();
  assert(chunks.some((chunk) => chunk.buffer === payload.buffer));
  assertLessOrEqual(chunks.length, 2);
});
