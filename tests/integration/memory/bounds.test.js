import { assertEquals, assertGreater, assertLessOrEqual } from "#assert";
import { run, script } from "../../support/children.js";
import { test } from "../../support/harness.js";
import { GROWTH, OPTIONS, PER_CONNECTION, PER_STREAM } from "./formula.js";

const STREAMS = OPTIONS.maxConcurrentStreams;

/** For each way of filling a connection: the terms that it may use, and its open streams after. */
const WAYS = {
  "idle streams": [[], STREAMS],
  "DATA that is a small part of each read": [["data"], STREAMS],
  "DATA of one byte": [["data"], STREAMS],
  "DATA of one byte and of a few thousand in turn": [["data"], STREAMS],
  "DATA that a fetch handler does not read": [["data"], STREAMS],
  "unknown frames": [["otherFrames"], STREAMS],
  "large unknown frames to a fetch handler": [["otherFrames"], 0],
  "heads and trailers of many fields": [["heads"], STREAMS],
  "an echo of one-byte DATA to a shut window": [["data", "writes"], STREAMS],
  "an echo of small parts of reads to a shut window": [["data", "writes"], STREAMS],
  "an echo to a full transport": [["data", "writes"], STREAMS],
  "answers that wait, early priorities and half a header block": [[], 0],
  "streams that were reset unread, and many that came and went": [["data"], 0],
  "all at once on a server": [["data", "heads", "otherFrames"], STREAMS],
  "all at once on a client": [["data", "heads", "otherFrames"], STREAMS],
};

let measured;
const measure = () =>
  measured ??= run(...script("tests/integration/memory/fill.js")).then(JSON.parse);

for (const [way, [terms, streams]] of Object.entries(WAYS)) {
  test(`a connection holds no more than the manual's formula allows, with ${way}`, async () => {
    const held = (await measure())[way];
    const perStream = terms.reduce((sum, term) => sum + PER_STREAM[term], PER_STREAM.base);
    assertEquals([held.open, held.streams], [true, streams]);
    assertLessOrEqual(held.bytes, PER_CONNECTION + STREAMS * perStream);
  });
}

test("a window that has grown holds no more than maxWindowGrowth adds to the formula", async () => {
  const { bytes } = (await measure())["a window that has grown"];
  assertGreater(bytes, GROWTH / 2);
  assertLessOrEqual(bytes, PER_CONNECTION + PER_STREAM.base + PER_STREAM.data + 1.25 * GROWTH);
});

test("the scales see unread DATA", async () => {
  const { bytes } = (await measure())["DATA that is a small part of each read"];
  assertGreater(bytes, 0.9 * STREAMS * OPTIONS.initialWindowSize);
});
