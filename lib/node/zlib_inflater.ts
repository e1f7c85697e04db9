import { pipeline } from "node:stream";
import * as zlib from "node:zlib";
import type { Chunks, Format, Inflater } from "../fetch/pool/decoding.ts";

const DEFLATE_DECODERS = {
  "gzip": { open: zlib.createGunzip, now: zlib.gunzipSync },
  "deflate": { open: zlib.createInflate, now: zlib.inflateSync },
  "deflate-raw": { open: zlib.createInflateRaw, now: zlib.inflateRawSync },
};

/** An error on either side of a pipeline comes to whoever iterates it. */
const ignore = (): void => {};

/**
 * Deno takes brotli that is cut short for whole. So a byte is added to the input, which a decoder
 * takes only if it has not reached the end.
 */
function checkEnded(decoder: zlib.Zlib, inputLength: number): void {
  if (decoder.bytesWritten > inputLength) throw new Error("unexpected end of input");
}

async function* inflateBrotli(input: Chunks): Chunks {
  const decoder = zlib.createBrotliDecompress();
  let length = 0;
  async function* padded(): Chunks {
    for await (const chunk of input) {
      length += chunk.length;
      yield chunk;
    }
    yield new Uint8Array(1);
  }
  for await (const chunk of pipeline(padded(), decoder, ignore)) {
    checkEnded(decoder, length);
    yield chunk;
  }
  checkEnded(decoder, length);
}

function inflateBrotliNow(input: Uint8Array, maxOutputLength: number): Uint8Array {
  const padded = new Uint8Array(input.length + 1);
  padded.set(input);
  const options = { maxOutputLength, info: true };
  // Node's types do not tell what `info` does to the result.
  const result: unknown = zlib.brotliDecompressSync(padded, options);
  const { buffer, engine } = result as { buffer: Uint8Array; engine: zlib.Zlib };
  checkEnded(engine, input.length);
  return buffer;
}

function inflate(format: Format, input: Chunks): Chunks {
  if (format === "brotli") return inflateBrotli(input);
  return pipeline(input, DEFLATE_DECODERS[format].open(), ignore);
}

function inflateNow(format: Format, input: Uint8Array, maxOutputLength: number): Uint8Array {
  if (format === "brotli") return inflateBrotliNow(input, maxOutputLength);
  return DEFLATE_DECODERS[format].now(input, { maxOutputLength });
}

/** Unlike `DecompressionStream`, `node:zlib` has brotli on Node 20 and backpressure on Deno. */
export const zlibInflater: Inflater = { hasBrotli: true, inflate, inflateNow };
