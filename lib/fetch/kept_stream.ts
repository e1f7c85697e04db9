import { type BodyReader, type ChunkReader, copyChunk, discard, streamOver } from "./chunks.ts";

/** The most that is kept of a stream, so that it can be sent again. */
export const MAX_KEPT_BYTES = 1_048_576;
/** About what a kept chunk takes however short it is. */
const MIN_CHUNK_COST = 256;

type Read = ReturnType<ChunkReader["read"]>;

/** A stream that can be read again from its start, until too much of it has been read. */
export class KeptStream {
  readonly #source: ChunkReader;
  /** Every read so far, of which the last may be pending. Null once they are not all kept. */
  #reads: Read[] | null = [];
  #cost = 0;
  /** False between attempts, when whoever has been told that it can be sent again relies on that. */
  #isBeingRead = false;

  constructor(stream: ReadableStream) {
    this.#source = stream.getReader();
  }

  get isKept(): boolean {
    return this.#reads !== null;
  }

  /** Reads from the start. The chunks are copies, and to cancel this reader leaves the source be. */
  open(): BodyReader {
    if (!this.#reads) {
      throw new TypeError(`A body cannot be sent again past its first ${MAX_KEPT_BYTES} bytes`);
    }
    const backlog = this.#reads.toReversed();
    this.#isBeingRead = true;
    return {
      read: () => backlog.pop() ?? this.#read(),
      toBytes: (copy) => copy as Uint8Array,
      cancel: () => {
        backlog.length = 0;
        this.#isBeingRead = false;
        return Promise.resolve();
      },
    };
  }

  /** Gives it from the start, as a stream, to one who will never send it again. */
  handOver(): ReadableStream<Uint8Array> {
    const { read } = this.open();
    this.forget();
    return streamOver({ read, cancel: (reason) => this.#source.cancel(reason) });
  }

  /** It will not be opened again. */
  forget(): void {
    this.#reads = null;
  }

  cancel(reason: unknown): void {
    this.forget();
    discard(this.#source, reason);
  }

  #read(): Read {
    const read = this.#source.read().then(({ done, value }) => {
      if (done) return { done };
      const bytes = copyChunk(value);
      this.#cost += Math.max(bytes.length, MIN_CHUNK_COST);
      if (this.#cost > MAX_KEPT_BYTES && this.#isBeingRead) this.forget();
      return { done, value: bytes };
    });
    this.#reads?.push(read);
    return read;
  }
}
