import { BaseQueue } from "./base_queue.ts";
import { checkElement, roundCapacity } from "./checks.ts";

/** The slots are allocated at once, and engines keep larger arrays as slow dictionaries. */
const MAX_CAPACITY = 1 << 24;

/**
 * A bounded queue for any value, within one thread.
 *
 * ```ts
 * import { ArrayQueue } from "@netloom/core/queues";
 *
 * const queue = new ArrayQueue<string>(2);
 * queue.offer("a"); // true
 * queue.offer("b"); // true
 * queue.offer("c"); // false: full
 * queue.poll(); // "a"
 * ```
 */
export class ArrayQueue<E> extends BaseQueue<E> {
  /** Null marks a free slot, which spares offer and poll a count to keep. */
  readonly #slots: (E | null)[];
  /** Starts as a number, so that V8 stores it as one and never checks it for `undefined`. */
  readonly #mask: number = 0;
  #head = 0;
  #tail = 0;

  /** Makes a queue for `capacity` elements (1 to 2^24), rounded up to a power of two. */
  constructor(capacity: number) {
    super();
    this.#slots = new Array(roundCapacity(capacity, MAX_CAPACITY)).fill(null);
    this.#mask = this.#slots.length - 1;
  }

  /** Adds an element at the tail, or returns false if the queue is full. */
  offer(element: E): boolean {
    checkElement(element);
    const slots = this.#slots;
    const tail = this.#tail;
    if (slots[tail] !== null) return false;
    slots[tail] = element;
    this.#tail = (tail + 1) & this.#mask;
    return true;
  }

  /** Removes and returns the head, or returns null if the queue is empty. */
  poll(): E | null {
    const slots = this.#slots;
    const head = this.#head;
    const element = slots[head] as E | null;
    if (element !== null) {
      slots[head] = null;
      this.#head = (head + 1) & this.#mask;
    }
    return element;
  }

  /** Returns the head without removing it, or null if the queue is empty. */
  peek(): E | null {
    return this.#slots[this.#head] ?? null;
  }

  /** The number of elements. */
  size(): number {
    const isFull = this.#slots[this.#tail] !== null;
    return isFull ? this.#slots.length : (this.#tail - this.#head) & this.#mask;
  }

  /** The most elements that the queue holds. */
  override capacity(): number {
    return this.#slots.length;
  }

  /** Iterates over a copy of the elements, from head to tail. */
  [Symbol.iterator](): IterableIterator<E> {
    const at = (_: unknown, index: number) => this.#slots[(this.#head + index) & this.#mask]!;
    return Array.from({ length: this.size() }, at).values();
  }
}
