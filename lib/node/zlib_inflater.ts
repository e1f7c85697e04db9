import { pipeline } from "node:stream";
import { createBrotliDecompress, createGunzip, createInflate, createInflateRaw } from "node:zlib";
import type { Chunks, Format, Inflater } from "../fetch/pool/decoding.ts";

const DECODERS = {
  "gzip": createGunzip,
  "deflate": createInflate,
  "deflate-raw": createInflateRaw,
  "brotli": createBrotliDecompress,
};

function inflate(format: Format, input: Chunks): Chunks {
  // An error on either side comes to whoever iterates.
  return pipeline(input, DECODERS[format](), () => {});
}

/** Unlike `DecompressionStream`, `node:zlib` has brotli on Node 20 and backpressure on Deno. */
export const zlibInflater: Inflater = { hasBrotli: true, inflate };
