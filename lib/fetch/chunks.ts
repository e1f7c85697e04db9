import { mustBe } from "../internal/arguments.ts";

/** What is used of a stream's reader. */
export interface ChunkReader {
  read(): Promise<{ done?: boolean | undefined; value?: unknown }>;
  cancel(reason: unknown): Promise<void>;
}

/** A reader of a body to send. */
export interface BodyReader extends ChunkReader {
  /** Makes of the chunk that has just been read bytes that nobody will change. */
  toBytes(chunk: unknown): Uint8Array;
}

const encoder = /* @__PURE__ */ new TextEncoder();

/** The bytes of a chunk as they are now, since its source may go on to fill the same buffer. */
export function copyChunk(chunk: unknown): Uint8Array<ArrayBuffer> {
  if (chunk instanceof Uint8Array) return new Uint8Array(chunk);
  if (typeof chunk === "string") return encoder.encode(chunk) as Uint8Array<ArrayBuffer>;
  if (chunk instanceof ArrayBuffer) return new Uint8Array(chunk.slice(0));
  if (!ArrayBuffer.isView(chunk)) return mustBe("A body's chunk", "a Uint8Array or text", chunk);
  return new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength).slice();
}

/** Cancels a body that will not be sent. Its source's complaint about that concerns nobody. */
export function discard(
  body: Pick<ChunkReader, "cancel"> | null,
  reason?: unknown,
): Promise<void> | undefined {
  return body?.cancel(reason).catch(() => {});
}

/** Leaves a promise's failure to whoever asks for its result, which may be no one. */
export function quietly<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {});
  return promise;
}

/** A stream that reads from `reader` only as it is read itself. */
export function streamOver(reader: ChunkReader): ReadableStream<Uint8Array> {
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await reader.read();
      if (done) controller.close();
      else controller.enqueue(value as Uint8Array);
    },
    cancel: (reason) => reader.cancel(reason),
  }, { highWaterMark: 0 });
}

export function lengthOf(chunks: readonly Uint8Array[]): number {
  return chunks.reduce((sum, chunk) => sum + chunk.length, 0);
}

/** A copy of `chunks`, end to end, in a buffer of its own. */
export function joinChunks(chunks: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const [first] = chunks;
  // This way the buffer is not first filled with zeros.
  if (first && chunks.length === 1) return new Uint8Array(first);
  const bytes = new Uint8Array(lengthOf(chunks));
  let offset = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, offset);
    offset += chunk.length;
  }
  return bytes;
}
