import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { assert, assertEquals } from "#assert";
import { vectorTest } from "../../../support/harness.js";
import { read } from "./fixtures.js";

const bytesOf = (text) => text === undefined ? undefined : [...new TextEncoder().encode(text)];

function expectedFrame({ type, flags, stream_identifier, frame_payload: payload }) {
  const { stream_dependency: dependency, exclusive, weight, padding_length: padLength } = payload;
  const opaque = bytesOf(payload.opaque_data);
  const frame = {
    type,
    flags,
    streamId: stream_identifier,
    padding: [0, 1, 5].includes(type) ? (padLength ?? -1) + 1 : undefined,
    priority: weight && { dependency, exclusive, weight },
    promisedId: payload.promised_stream_id,
    lastStreamId: payload.last_stream_id,
    increment: payload.window_size_increment,
    code: payload.error_code,
    entries: payload.settings,
    opaque: opaque?.reduce((value, byte) => value * 256n + BigInt(byte), 0n),
    content: bytesOf(
      payload.data ?? payload.header_block_fragment ?? payload.additional_debug_data,
    ),
  };
  return Object.fromEntries(Object.entries(frame).filter(([, value]) => value !== undefined));
}

vectorTest("each public frame case gives its fields or error", "http2-frame-test-case", (path) => {
  const files = readdirSync(path, { recursive: true }).filter((name) => name.endsWith(".json"));
  assertEquals(files.length, 34);
  for (const file of files) {
    const { wire, frame, error } = JSON.parse(readFileSync(join(path, file), "utf8"));
    const bytes = wire.match(/../g).map((hex) => parseInt(hex, 16));
    for (const length of [1, 4, Infinity]) {
      const seen = read(bytes, [length]);
      if (error === null) assertEquals(seen, [expectedFrame(frame)], file);
      else assert(error.includes(seen[0].connectionError ?? seen[0].streamError), file);
    }
  }
});
