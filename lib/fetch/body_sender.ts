import { type Deferred, deferred } from "../internal/deferred.ts";
import { type BodyReader, discard } from "./chunks.ts";
import { NO_FIELDS, toFields } from "./headers.ts";
import type { AfterHead, HeaderField, Outflow } from "./wire.ts";

// Nothing but reading tells a body in memory from a stream. So the head waits while chunks come
// without a pause, and if the end comes too it can give the length. These bound that wait.
const GATHERED_BYTES = 65_536;
const GATHERED_CHUNKS = 64;
/** The microtasks that make a pause. A chunk of a body in memory takes up to ten. */
const PAUSE_MICROTASKS = 16;

// Bun gives a long body from memory as one slice of the first size, and then slices of the second.
const FIRST_SLICE = 16_384;
const LATER_SLICE = 2_097_152;

/** The message that a body belongs to. */
export interface BodyOwner {
  /** Writes the head. `length` is that of the body, if all of it is at hand. */
  writeHead(length: number | null, after: AfterHead): void;
  /** The body cannot be sent. The owner calls `stop`. */
  fail(error: unknown): void;
}

/**
 * - `gathering`: the head has yet to be written.
 * - `streaming`: chunks are written as they come.
 * - `finished`: the message has ended or been stopped.
 */
type State = "gathering" | "streaming" | "finished";

/** Sends one body and its trailers, no faster than the peer takes them. */
export class BodySender {
  readonly #owner: BodyOwner;
  readonly #outflow: Outflow;
  readonly #declaredLength: number | null;
  readonly #trailers: Promise<Headers> | undefined;
  #state: State = "gathering";
  #reader: BodyReader | null = null;
  /** Chunks that have been read and not yet written. */
  #chunks: Uint8Array[] = [];
  /** The bytes read so far. */
  #length = 0;
  /** Set while the outflow is full. */
  #room: Deferred<void> | null = null;

  constructor(
    owner: BodyOwner,
    outflow: Outflow,
    declaredLength: number | null,
    trailers: Promise<Headers> | undefined,
  ) {
    this.#owner = owner;
    this.#outflow = outflow;
    this.#declaredLength = declaredLength;
    this.#trailers = trailers;
  }

  /** Sends a body that is at hand and that nobody will change, or none. */
  sendBytes(bytes: Uint8Array | null): void {
    try {
      if (bytes) this.#add(bytes);
      this.#end();
    } catch (error) {
      this.#fail(error);
    }
  }

  async sendStream(reader: BodyReader): Promise<void> {
    this.#reader = reader;
    this.#beginAtPause();
    try {
      while (!this.#isFinished()) {
        const { done, value } = await reader.read();
        if (this.#isFinished()) return;
        if (done) return this.#end();
        this.#add(reader.toBytes(value));
        if (this.#state === "streaming" || !this.#mayGatherMore()) this.#stream(null);
        if (this.#room) await this.#room.promise;
      }
    } catch (error) {
      this.#fail(error);
    }
  }

  /** The outflow can take more. */
  drained(): void {
    this.#room?.resolve();
    this.#room = null;
  }

  /** Sends no more. If the body's source is still at work, it gives a promise of its end. */
  stop(reason: unknown): Promise<void> | undefined {
    if (this.#isFinished()) return undefined;
    this.#state = "finished";
    this.#chunks = [];
    this.drained();
    return discard(this.#reader, reason);
  }

  /** A method, since a call to the owner or the outflow may stop the sender. */
  #isFinished(): boolean {
    return this.#state === "finished";
  }

  #fail(error: unknown): void {
    if (!this.#isFinished()) this.#owner.fail(error);
  }

  #add(chunk: Uint8Array): void {
    if (chunk.length === 0) return;
    this.#chunks.push(chunk);
    this.#length += chunk.length;
  }

  #mayGatherMore(): boolean {
    const chunks = this.#chunks;
    if (chunks.length >= GATHERED_CHUNKS) return false;
    // The latest chunk does not count, since one more read may show that it was the last.
    if (this.#length - (chunks.at(-1)?.length ?? 0) < GATHERED_BYTES) return true;
    return chunks[0]?.length === FIRST_SLICE && chunks.at(-2)?.length === LATER_SLICE;
  }

  async #beginAtPause(): Promise<void> {
    let length = 0;
    for (let quiet = 0; quiet < PAUSE_MICROTASKS; quiet++) {
      await null;
      if (this.#state !== "gathering") return;
      if (this.#length > length) quiet = 0;
      length = this.#length;
    }
    try {
      this.#stream(null);
    } catch (error) {
      this.#fail(error);
    }
  }

  /** Writes the head if that is still due, and the chunks at hand. */
  #stream(length: number | null): void {
    if (this.#state === "gathering") {
      this.#state = "streaming";
      this.#owner.writeHead(length, this.#trailers ? "trailers" : "body");
      if (this.#isFinished()) return;
    }
    const declared = this.#declaredLength;
    if (declared !== null && this.#length > declared) {
      throw new TypeError(`The body is longer than its content-length (${declared})`);
    }
    // With its last byte an HTTP/1.1 message looks whole, so that waits for the source's end.
    const held = this.#length === declared ? this.#chunks.splice(-1) : [];
    const hasRoom = this.#writeChunks();
    this.#chunks = held;
    // Before the flush, which may make room.
    if (!hasRoom) this.#room ??= deferred();
    this.#outflow.flushChunks();
  }

  #writeChunks(): boolean {
    let hasRoom = true;
    for (const chunk of this.#chunks) hasRoom = this.#outflow.writeChunk(chunk);
    return hasRoom;
  }

  /** The source has ended. */
  #end(): void {
    const length = this.#length;
    const declared = this.#declaredLength ?? length;
    if (length !== declared) {
      if (length > 0) this.#stream(null);
      throw new TypeError(`The body ends ${declared - length} bytes short of its content-length`);
    }
    if (this.#trailers) {
      this.#stream(length);
      this.#trailers.then(toFields).then((fields) => this.#finish(fields))
        .catch((error) => this.#fail(error));
    } else if (this.#state === "streaming") this.#finish(NO_FIELDS);
    else {
      this.#owner.writeHead(length, length > 0 ? "body" : "nothing");
      if (length > 0) this.#finish(NO_FIELDS);
      this.#state = "finished";
    }
  }

  #finish(trailers: readonly HeaderField[]): void {
    if (this.#isFinished()) return;
    const last = this.#chunks.pop() ?? null;
    this.#writeChunks();
    this.#chunks = [];
    this.#outflow.writeEnd(last, trailers);
    this.#state = "finished";
  }
}
