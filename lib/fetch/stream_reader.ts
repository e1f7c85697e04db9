import { type BodyReader, type ChunkReader, copyChunk } from "./chunks.ts";
import { fetchTakesByob, isByteStream } from "./runtime.ts";

/** Below this, to copy a chunk costs less than to ask whether that is needed. */
const WORTH_ASKING = 65_536;

/** Reads a stream of the application's. */
export class StreamReader implements BodyReader {
  readonly #stream: ReadableStream<Uint8Array>;
  #reader: ChunkReader & { releaseLock(): void };
  #isByteStream: boolean | null = null;

  constructor(stream: ReadableStream<Uint8Array>) {
    this.#stream = stream;
    this.#reader = stream.getReader();
  }

  read(): ReturnType<ChunkReader["read"]> {
    return this.#reader.read();
  }

  cancel(reason: unknown): Promise<void> {
    return this.#reader.cancel(reason);
  }

  /** A byte stream has taken a chunk's buffer from its source, so that needs no copy. */
  toBytes(chunk: unknown): Uint8Array {
    if (chunk instanceof Uint8Array && chunk.length >= WORTH_ASKING && fetchTakesByob()) {
      this.#isByteStream ??= this.#askIfByteStream();
      if (this.#isByteStream) return chunk;
    }
    return copyChunk(chunk);
  }

  #askIfByteStream(): boolean {
    this.#reader.releaseLock();
    const answer = isByteStream(this.#stream);
    this.#reader = this.#stream.getReader();
    return answer;
  }
}
