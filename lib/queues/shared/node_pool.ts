import { CONSUMED, OLDEST, RECYCLED, UNUSED } from "./layout.ts";

/** A node is the index of its first word, which holds the next node. This one means "none". */
export const NO_NODE = 0;

/**
 * The nodes of a linked queue. Consumed nodes stay chained, from the oldest up to the queue's head,
 * so the consumer frees one just by counting it. Producers take from the old end of that chain, and
 * grow the buffer only when it is empty.
 */
export class NodePool {
  readonly #buffer: SharedArrayBuffer;
  readonly #nodeWords: number;
  /** Of fixed length, because V8 is many times slower through a view that tracks growth. */
  #words: Int32Array;
  /** `OLDEST` and `RECYCLED` as one word, where producers compete for it. */
  readonly #contested: BigInt64Array | null;
  /** Those two as this producer last saw them, and the same bytes as one word. */
  readonly #seen = new Int32Array(2);
  readonly #seenWhole = new BigInt64Array(this.#seen.buffer);
  /** The value of that word, kept because making a bigint costs as much as the comparison. */
  #expected = 0n;
  /** The consumer's count as last seen. Until `RECYCLED` meets it, its cache line is left alone. */
  #consumed = 0;

  constructor(header: Int32Array<SharedArrayBuffer>, nodeWords: number, manyProducers: boolean) {
    this.#buffer = header.buffer;
    this.#nodeWords = nodeWords;
    this.#words = header;
    this.#contested = manyProducers ? new BigInt64Array(header.buffer, OLDEST * 4, 1) : null;
  }

  /** A view of the buffer that reaches to the end of `node`, whichever thread made that. */
  wordsWith(node: number): Int32Array {
    if (node + this.#nodeWords > this.#words.length) {
      this.#words = new Int32Array(this.#buffer, 0, this.#buffer.byteLength >> 2);
    }
    return this.#words;
  }

  /** Takes a node for the caller alone, or returns `NO_NODE` at the byte limit. */
  claim(): number {
    const seen = this.#seen;
    for (;;) {
      if (seen[1] === this.#consumed) {
        // Read first, so that "none unused" still holds at the moment of "none consumed".
        const unused = Atomics.load(this.#words, UNUSED);
        this.#look();
        if (seen[1] === this.#consumed) {
          const end = unused + this.#nodeWords;
          if (!this.#growTo(end * 4)) return NO_NODE;
          if (Atomics.compareExchange(this.#words, UNUSED, unused, end) === unused) return unused;
          continue;
        }
      }
      const oldest = seen[0];
      if (this.#advanceTo(this.wordsWith(oldest)[oldest])) return oldest;
      this.#look();
    }
  }

  #look(): void {
    if (this.#contested) this.#seenWhole[0] = this.#expected = Atomics.load(this.#contested, 0);
    else {
      this.#seen[0] = this.#words[OLDEST];
      this.#seen[1] = this.#words[RECYCLED];
    }
    this.#consumed = Atomics.load(this.#words, CONSUMED);
  }

  /**
   * Moves the old end on by one node, unless it has moved since it was seen. The count is compared
   * as well as the node, which may have gone through the queue and come back with another `next`.
   */
  #advanceTo(next: number): boolean {
    const seen = this.#seen;
    if (this.#contested) {
      const expected = this.#expected;
      seen[0] = next;
      seen[1]++;
      this.#expected = this.#seenWhole[0];
      return Atomics.compareExchange(this.#contested, 0, expected, this.#expected) === expected;
    }
    const words = this.#words;
    // The role of sole producer may have passed to another handle and back.
    if (words[RECYCLED] !== seen[1]) return false;
    words[OLDEST] = seen[0] = next;
    words[RECYCLED] = ++seen[1];
    return true;
  }

  #growTo(byteLength: number): boolean {
    if (byteLength > this.#buffer.maxByteLength) return false;
    if (byteLength <= this.#buffer.byteLength) return true;
    try {
      this.#buffer.grow(Math.min(byteLength * 2, this.#buffer.maxByteLength));
    } catch (error) {
      // It is no fault if another producer has just grown it further.
      if (byteLength > this.#buffer.byteLength) throw error;
    }
    return true;
  }
}
