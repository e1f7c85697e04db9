// HPACK beside hpack.js, on the header lists of hpack-test-case. Each story is a new context.
import { Buffer } from "node:buffer";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import process from "node:process";
import hpack from "hpack.js";
import { HpackDecoder, HpackEncoder } from "../lib/http2/mod.ts";
import { type Contender, rates, report } from "./measure.ts";

const folder = new URL(
  "../../shared/vectors/hpack-test-case/nghttp2/",
  import.meta.url,
);
if (!existsSync(folder)) {
  console.error("Skipping HPACK: ../shared/vectors is absent");
  process.exit(0);
}

// Each library gets blocks and lists in its own form, made beforehand.
const stories = readdirSync(folder).map((name) => {
  const cases: { wire: string; headers: Record<string, string>[] }[] =
    JSON.parse(readFileSync(new URL(name, folder), "utf8")).cases;
  const decoder = new HpackDecoder();
  return cases.map(({ wire, headers }) => {
    const buffer = Buffer.from(wire, "hex");
    const block = new Uint8Array(buffer);
    const pairs = headers.map((header) => Object.entries(header)[0]);
    const ours = decoder.decode(block);
    if (JSON.stringify(ours) !== JSON.stringify(pairs)) {
      throw new Error(`${name} decodes wrongly`);
    }
    return { buffer, block, ours, theirs: pairs.map(([name, value]) => ({ name, value })) };
  });
});
const fields = stories.flat().reduce(
  (sum, { theirs }) => sum + theirs.length,
  0,
);
const table = { table: { size: 4096 } };

function ourDecode(blocks: Uint8Array[][]): number {
  let count = 0;
  for (const story of blocks) {
    const decoder = new HpackDecoder();
    for (const block of story) count += decoder.decode(block).size;
  }
  return count;
}

function theirDecode(buffers: Buffer[][]): number {
  let count = 0;
  for (const story of buffers) {
    const decompressor = hpack.decompressor.create(table);
    for (const buffer of story) {
      decompressor.write(buffer);
      decompressor.execute();
      while (decompressor.read() !== null) count++;
    }
  }
  return count;
}

function ourEncode(): Uint8Array[][] {
  return stories.map((story) => {
    const encoder = new HpackEncoder();
    return story.map(({ ours }) => encoder.encode(ours));
  });
}

function theirEncode(): Buffer[][] {
  return stories.map((story) => {
    const compressor = hpack.compressor.create(table);
    return story.map(({ theirs }) => {
      compressor.write(theirs);
      return compressor.read();
    });
  });
}

function bytesOf(blocks: Uint8Array[][]): number {
  let total = 0;
  for (const story of blocks) for (const block of story) total += block.length;
  return total;
}

/** Each encoder's output must decode, and keep its length on every run. */
function encoding(encode: () => Uint8Array[][]): Contender {
  const blocks = encode();
  if (ourDecode(blocks) !== fields) throw new Error("An encoder lost fields");
  return [fields, bytesOf(blocks), () => bytesOf(encode())];
}

const blocks = stories.map((story) => story.map(({ block }) => block));
const buffers = stories.map((story) => story.map(({ buffer }) => buffer));
const races: Record<string, Contender[]> = {
  "HPACK decode": [[fields, fields, () => ourDecode(blocks)], [
    fields,
    fields,
    () => theirDecode(buffers),
  ]],
  "HPACK encode": [encoding(ourEncode), encoding(theirEncode)],
};
for (const [work, contenders] of Object.entries(races)) {
  const [ours, theirs] = await rates(...contenders);
  report({ work, unit: "M fields/s", ours, peer: "hpack.js", theirs });
}
