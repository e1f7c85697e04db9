// Decompression by `DecompressionStream`, made to behave alike on every runtime.
import type { Chunks, Format, Inflater } from "./decoding.ts";

/** How this runtime's `DecompressionStream` falls short. */
interface Quirks {
  /** It inflates the whole of a chunk at once, whatever that grows to. */
  eager: boolean;
  /** If it takes deflate that is cut short for whole: its message for a byte after the end. */
  pastEndMessage: string | null;
}

/** Deflate grows 1,032 times at most, and brotli by up to 16 MiB in a dozen bytes. */
const DEFLATE_SLICE = 1024;
const BROTLI_SLICE = 16;

const PROBE_SIZE = 262_144;
const EMPTY_DEFLATE = [0x78, 0x9c, 3, 0, 0, 0, 0, 1];

let quirks: Promise<Quirks> | undefined;

function open(format: Format) {
  const { readable, writable } = new DecompressionStream(format as "gzip");
  return { reader: readable.getReader(), writer: writable.getWriter() };
}

function supports(format: Format): boolean {
  try {
    open(format);
    return true;
  } catch {
    return false;
  }
}

/** The message of the error that this input ends in, or null. */
function failureOf(bytes: number[]): Promise<string | null> {
  const input = new Blob([Uint8Array.from(bytes)]).stream();
  return new Response(input.pipeThrough(new DecompressionStream("deflate"))).arrayBuffer()
    .then(() => null, (error: Error) => error.message);
}

async function findQuirks(): Promise<Quirks> {
  const zeros = new Blob([new Uint8Array(PROBE_SIZE)]).stream();
  const packed = await new Response(zeros.pipeThrough(new CompressionStream("gzip"))).arrayBuffer();
  const { reader, writer } = open("gzip");
  writer.write(new Uint8Array(packed)).catch(() => {});
  const first = await reader.read();
  await reader.cancel();
  const takesTruncated = await failureOf(EMPTY_DEFLATE.slice(0, 3)) === null;
  return {
    eager: first.value?.length === PROBE_SIZE,
    pastEndMessage: takesTruncated ? await failureOf([...EMPTY_DEFLATE, 0]) : null,
  };
}

async function* inflate(format: Format, input: Chunks): Chunks {
  quirks ??= findQuirks();
  const { eager, pastEndMessage } = await quirks;
  const sliceSize = format === "brotli" ? BROTLI_SLICE : DEFLATE_SLICE;
  const testsEnd = pastEndMessage !== null && format.startsWith("deflate");
  const { reader, writer } = open(format);
  /** Set once all of the input has been inflated and read, and a byte too many is on its way. */
  let pastEnd = false;

  const feed = async (): Promise<void> => {
    for await (const chunk of input) {
      const step = eager ? sliceSize : chunk.length;
      for (let at = 0; at < chunk.length; at += step) {
        await writer.write(chunk.subarray(at, at + step) as Uint8Array<ArrayBuffer>);
      }
    }
    if (testsEnd) {
      // This waits for the last output to be read.
      await writer.write(new Uint8Array(0));
      pastEnd = true;
      await writer.write(new Uint8Array(1));
    }
    await writer.close();
  };
  feed().catch((error) => writer.abort(error)).catch(() => {});

  try {
    for (let next = await reader.read(); !next.done && !pastEnd; next = await reader.read()) {
      if (next.value.length > 0) yield next.value;
    }
  } catch (error) {
    if (!pastEnd) throw error;
    if ((error as Error).message === pastEndMessage) return;
  } finally {
    reader.cancel().catch(() => {});
  }
  if (pastEnd) throw new TypeError("unexpected end of input");
}

export function webInflater(): Inflater {
  return { hasBrotli: supports("brotli"), inflate };
}
