import { ContestedFreeList, type FreeList, SoleFreeList } from "./free_list.ts";
import { CONSUMED, UNUSED } from "./layout.ts";

/** A node is the index of its first word, which holds the next node. This one means "none". */
export const NO_NODE = 0;

/**
 * The nodes of a linked queue. Consumed nodes stay chained, from the oldest up to the queue's head,
 * so the consumer frees one just by counting it. Producers take from the old end of that chain, and
 * grow the buffer only when it is empty.
 */
export class NodePool {
  readonly #buffer: SharedArrayBuffer;
  readonly #nodeWords: number = 0;
  /** Of fixed length, because V8 is many times slower through a view that tracks growth. */
  #words: Int32Array;
  /** The length of that view, which is slow to read from one on a growable buffer. */
  #wordCount = 0;
  readonly #free: FreeList;
  /** The consumer's count as last seen. Until `recycled` meets it, its cache line is left alone. */
  #consumed = 0;

  constructor(header: Int32Array<SharedArrayBuffer>, nodeWords: number, manyProducers: boolean) {
    this.#buffer = header.buffer;
    this.#nodeWords = nodeWords;
    this.#words = header;
    this.#wordCount = header.length;
    this.#free = manyProducers ? new ContestedFreeList(header) : new SoleFreeList(header);
  }

  /** A view of the buffer that reaches to the end of `node`, whichever thread made that. */
  wordsWith(node: number): Int32Array {
    if (node + this.#nodeWords > this.#wordCount) this.#widenView();
    return this.#words;
  }

  /** Takes a node for the caller alone, or returns `NO_NODE` at the byte limit. */
  claim(): number {
    const free = this.#free;
    for (;;) {
      if (free.recycled === this.#consumed) {
        // Read first, so that "none unused" still holds at the moment of "none consumed".
        const unused = Atomics.load(this.#words, UNUSED);
        this.#refresh();
        if (free.recycled === this.#consumed) {
          const end = unused + this.#nodeWords;
          if (!this.#growTo(end * 4)) return NO_NODE;
          if (Atomics.compareExchange(this.#words, UNUSED, unused, end) === unused) return unused;
          continue;
        }
      }
      const { oldest } = free;
      if (free.take(this.wordsWith(oldest)[oldest]!)) return oldest;
      this.#refresh();
    }
  }

  #refresh(): void {
    this.#free.refresh();
    this.#consumed = Atomics.load(this.#words, CONSUMED);
  }

  #widenView(): void {
    this.#wordCount = this.#buffer.byteLength >> 2;
    this.#words = new Int32Array(this.#buffer, 0, this.#wordCount);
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
