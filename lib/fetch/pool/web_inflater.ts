// Decompression by `DecompressionStream`, made to behave alike on every runtime.
import { type Deferred, deferred } from "../../internal/deferred.ts";
import type { Chunks, Format, Inflater } from "./decoding.ts";
import { nextTurn, webQuirks } from "./web_quirks.ts";

/** Deflate grows 1,032 times at most, and brotli by up to 16 MiB in a dozen bytes. */
const DEFLATE_SLICE = 1024;
const BROTLI_SLICE = 16;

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

/** Tells when a stream with no backpressure has no output left. */
class Demand {
  /** Resolves when the next read begins. It is null during a read. */
  #nextRead: Deferred<void> | null = deferred();
  #reads = 0;

  async during<T>(read: Promise<T>): Promise<T> {
    this.#reads++;
    this.#nextRead?.resolve();
    this.#nextRead = null;
    try {
      return await read;
    } finally {
      this.#nextRead = deferred();
    }
  }

  /** Resolves once a read has waited a whole turn of the event loop. */
  async starved(): Promise<void> {
    for (;;) {
      await this.#nextRead?.promise;
      const reads = this.#reads;
      await nextTurn();
      if (this.#nextRead === null && this.#reads === reads) return;
    }
  }
}

async function* inflate(format: Format, input: Chunks): Chunks {
  const { eager, lacksBackpressure, pastEndMessage } = await webQuirks();
  const demand = lacksBackpressure ? new Demand() : null;
  const sliceSize = format === "brotli" ? BROTLI_SLICE : DEFLATE_SLICE;
  const testsEnd = pastEndMessage !== null && format.startsWith("deflate");
  const { reader, writer } = open(format);
  /** Set once all of the input has been inflated and read, and a byte too many is on its way. */
  let pastEnd = false;

  const feed = async (): Promise<void> => {
    for await (const chunk of input) {
      const step = eager ? sliceSize : chunk.length;
      for (let at = 0; at < chunk.length; at += step) {
        if (demand !== null) await demand.starved();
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

  const read = () => demand?.during(reader.read()) ?? reader.read();
  try {
    for (let next = await read(); !next.done && !pastEnd; next = await read()) {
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
