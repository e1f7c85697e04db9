// The old end of a linked queue's chain, where producers take consumed nodes to use them again.
import { OLDEST, RECYCLED } from "./layout.ts";

/** One producer's sight of the old end. */
export interface FreeList {
  /** The oldest node, as last seen. */
  readonly oldest: number;
  /** How many nodes had been taken by then. */
  readonly recycled: number;
  /** Looks again. */
  refresh(): void;
  /** Takes the oldest node and leaves `next` as the oldest, unless the sight is out of date. */
  take(next: number): boolean;
}

/** For a sole producer, who needs no atomic operation. */
export class SoleFreeList implements FreeList {
  oldest = 0;
  recycled = 0;
  readonly #header: Int32Array;

  constructor(header: Int32Array) {
    this.#header = header;
  }

  refresh(): void {
    this.oldest = this.#header[OLDEST]!;
    this.recycled = this.#header[RECYCLED]!;
  }

  take(next: number): boolean {
    // The role may have passed to another handle and back.
    if (this.#header[RECYCLED] !== this.recycled) return false;
    this.oldest = next;
    this.recycled = (this.recycled + 1) | 0;
    this.#header[OLDEST] = next;
    this.#header[RECYCLED] = this.recycled;
    return true;
  }
}

/**
 * For producers that compete. They exchange the count together with the node, in one 64-bit word,
 * since a node may go through the queue and come back with another `next` (the ABA problem).
 */
export class ContestedFreeList implements FreeList {
  readonly #shared: BigInt64Array;
  /** The node and the count, and the same bytes as one word. */
  readonly #halves = new Int32Array(2);
  readonly #whole = new BigInt64Array(this.#halves.buffer);
  /** The value of that word, kept because making a bigint costs as much as the exchange. */
  #seen = 0n;

  constructor(header: Int32Array) {
    this.#shared = new BigInt64Array(header.buffer, OLDEST * 4, 1);
  }

  get oldest(): number {
    return this.#halves[0]!;
  }

  get recycled(): number {
    return this.#halves[1]!;
  }

  refresh(): void {
    this.#seen = Atomics.load(this.#shared, 0);
    this.#whole[0] = this.#seen;
  }

  take(next: number): boolean {
    const expected = this.#seen;
    this.#halves[0] = next;
    this.#halves[1] = this.recycled + 1;
    this.#seen = this.#whole[0]!;
    return Atomics.compareExchange(this.#shared, 0, expected, this.#seen) === expected;
  }
}
