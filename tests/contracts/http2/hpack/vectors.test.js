import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { assertEquals, assertLessOrEqual } from "#assert";
import { HpackDecoder, HpackEncoder } from "../../../../lib/http2/mod.ts";
import { vectorTest } from "../../../support/harness.js";
import { fromHex } from "./model.js";

const NGHTTP2_BYTES = 360_319;

/** Each story is the blocks of one connection. */
function stories(path, count) {
  const files = readdirSync(path);
  assertEquals(files.length, count);
  return files.map((file) => JSON.parse(readFileSync(join(path, file), "utf8")).cases);
}

for (const [folder, count] of [["nghttp2", 32], ["nghttp2-change-table-size", 31]]) {
  vectorTest(`every block of ${folder} decodes`, `hpack-test-case/${folder}`, (path) => {
    for (const story of stories(path, count)) {
      const decoder = new HpackDecoder();
      for (const { wire, headers, header_table_size: size } of story) {
        if (size !== undefined) decoder.setMaxTableSize(size);
        assertEquals([...decoder.decode(fromHex(wire))], headers.flatMap(Object.entries));
      }
    }
  });
}

vectorTest("real lists encode within 1% of nghttp2's size", "hpack-test-case/nghttp2", (path) => {
  let total = 0;
  for (const story of stories(path, 32)) {
    const [source, encoder, decoder] = [new HpackDecoder(), new HpackEncoder(), new HpackDecoder()];
    for (const { wire, headers } of story) {
      // Some captured values are malformed, and only decoded headers can hold those.
      const block = encoder.encode(source.decode(fromHex(wire)));
      assertEquals([...decoder.decode(block)], headers.flatMap(Object.entries));
      total += block.length;
    }
  }
  assertLessOrEqual(total, NGHTTP2_BYTES * 1.01);
});
