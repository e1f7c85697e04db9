import { roundCapacity } from "../checks.ts";
import type { ElementCodec } from "./codecs.ts";
import {
  Attachment,
  CONSUMED,
  createHeader,
  HEADER_WORDS,
  MAX_BUFFER_BYTES,
  MAX_SIZE,
  PRODUCED,
  RECYCLED,
} from "./layout.ts";
import { SharedQueue } from "./shared_queue.ts";
import { elementWords, type StagedElement } from "./staged_element.ts";

const KIND = "SpmcAtomicArrayQueue";

function create<E>(capacity: number, codec: ElementCodec<E>): Int32Array<SharedArrayBuffer> {
  const slotBytes = elementWords(codec) * 4;
  const maxCapacity = 1 << Math.log2(MAX_BUFFER_BYTES / slotBytes);
  const slots = roundCapacity(capacity, maxCapacity);
  return createHeader(KIND, codec, slots, HEADER_WORDS * 4 + slots * slotBytes);
}

/**
 * A bounded queue in shared memory, for one producer thread and any number of consumer threads.
 * Each operation takes effect in one atomic step, so a terminated worker holds up no other.
 *
 * ```ts
 * import { int32Codec, SpmcAtomicArrayQueue } from "@netloom/core/queues";
 *
 * const jobs = new SpmcAtomicArrayQueue(1024, int32Codec);
 * jobs.offer(7);
 *
 * // In each worker that was sent `jobs.buffer`:
 * SpmcAtomicArrayQueue.attach(jobs.buffer, int32Codec).poll(); // 7, for one of them
 * ```
 */
export class SpmcAtomicArrayQueue<E> extends SharedQueue<E> {
  readonly #words: Int32Array;
  readonly #slotWords: number;
  readonly #capacity: number;
  // The counts as this consumer last saw them. While they differ it has an element to try for,
  // and leaves the producer's cache line alone.
  #consumed = 0;
  #produced = 0;

  /** Makes a queue for `capacity` elements, rounded up to a power of two, in up to 1 GiB. */
  constructor(capacity: number, codec: ElementCodec<E>);
  constructor(source: number | Attachment<E>, codec: ElementCodec<E>) {
    const header = source instanceof Attachment ? source.header : create(source, codec);
    super(header, codec);
    this.#words = new Int32Array(header.buffer);
    this.#slotWords = elementWords(codec);
    this.#capacity = header[MAX_SIZE]!;
    this.#startFrom(Atomics.load(header, CONSUMED));
  }

  /**
   * Opens another thread's queue, given its `buffer` and the same codec.
   * @throws {TypeError} If the buffer is of another kind of queue or another element size.
   */
  static attach<E>(buffer: SharedArrayBuffer, codec: ElementCodec<E>): SpmcAtomicArrayQueue<E> {
    return new SpmcAtomicArrayQueue(new Attachment(KIND, buffer, codec) as never, codec);
  }

  /** The most elements that the queue holds. */
  override capacity(): number {
    return this.#capacity;
  }

  /** Looks at the consumers' cache line only when the room that it knew of is used up. */
  protected override reserve(): boolean {
    const words = this.#words;
    const lapBehind = (words[PRODUCED]! - this.#capacity) | 0;
    if (words[RECYCLED] !== lapBehind) return true;
    words[RECYCLED] = Atomics.load(words, CONSUMED);
    return words[RECYCLED] !== lapBehind;
  }

  /** Fills the slot, and then counts it. */
  protected publish(staged: StagedElement<E>): void {
    const words = this.#words;
    const produced = words[PRODUCED]!;
    staged.copyTo(words, this.#slotAt(produced));
    Atomics.store(words, PRODUCED, (produced + 1) | 0);
  }

  /** Copies first and claims after: the producer cannot touch a slot until the count is past it. */
  protected fetch(staged: StagedElement<E>, remove: boolean): boolean {
    const words = this.#words;
    for (;;) {
      if (this.#consumed === this.#produced) {
        this.#produced = Atomics.load(words, PRODUCED);
        if (this.#consumed === this.#produced) return false;
      }
      const position = this.#consumed;
      const next = remove ? (position + 1) | 0 : position;
      staged.copyFrom(words, this.#slotAt(position));
      const actual = Atomics.compareExchange(words, CONSUMED, position, next);
      if (actual === position) {
        this.#consumed = next;
        return true;
      }
      this.#startFrom(actual);
    }
  }

  /** Walks the slots up to the producer's count. */
  protected *scan(staged: StagedElement<E>, consumed: number): Iterable<number> {
    const produced = Atomics.load(this.#words, PRODUCED);
    for (let position = consumed; position !== produced; position = (position + 1) | 0) {
      staged.copyFrom(this.#words, this.#slotAt(position));
      yield position;
    }
  }

  /** Forgets the producer's count, which may be behind the consumers' by now. */
  #startFrom(consumed: number): void {
    this.#consumed = consumed;
    this.#produced = consumed;
  }

  #slotAt(position: number): number {
    return HEADER_WORDS + (position & (this.#capacity - 1)) * this.#slotWords;
  }
}
