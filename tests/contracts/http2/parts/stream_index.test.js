import { assertEquals } from "#assert";
import { StreamIndex } from "../../../../lib/http2/connection/stream_index.ts";
import { fc, property } from "../../../support/harness.js";

property("an index finds what a Map does, however many streams there are and however far apart", [
  fc.integer({ min: 1, max: 1500 }),
  fc.constantFrom(2, 6, 256, 4096),
  fc.integer({ min: 2, max: 5 }),
], (count, step, oneIn) => {
  const [index, model] = [new StreamIndex(), new Map()];
  const streams = Array.from({ length: count }, (_, at) => ({ id: 1 + at * step }));
  for (const [at, stream] of streams.entries()) {
    index.add(stream);
    model.set(stream.id, stream);
    if (at % oneIn !== 0) continue;
    const earlier = streams[at >> 1];
    index.delete(earlier);
    model.delete(earlier.id);
  }
  assertEquals(streams.map(({ id }) => index.get(id)), streams.map(({ id }) => model.get(id)));
}, { runs: 30 });
