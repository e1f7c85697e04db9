import { mustBe } from "../internal/arguments.ts";

/** What is used of a stream's reader. */
export interface ChunkReader {
  read(): Promise<{ done?: boolean | undefined; value?: unknown }>;
  cancel(reason: unknown): Promise<void>;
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
