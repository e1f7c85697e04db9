import { BaseQueue } from "./base_queue.ts";
import { checkElement } from "./checks.ts";

/** A queue that has emptied keeps its last ring, so this bounds what it holds on to. */
const MAX_RING_SLOTS = 1024;

/** A circle of slots, a power of two long, in which null marks a free one. */
interface Ring<E> {
  readonly slots: (E | null)[];
  next: Ring<E> | null;
  /** Where the next poll reads. */
  read: number;
  /** Where the next offer writes. */
  write: number;
}

function newRing<E>(slots: (E | null)[]): Ring<E> {
  return { slots, next: null, read: 0, write: 0 };
}

/**
 * An unbounded queue for any value, within one thread. It links small rings of slots, so it
 * allocates nothing until the first offer or while its size holds steady, and never copies.
 *
 * ```ts
 * import { LinkedQueue } from "@netloom/core/queues";
 *
 * const queue = new LinkedQueue<number>();
 * queue.offer(1);
 * queue.offer(2);
 * queue.drain((element) => console.log(element)); // 2, having printed 1 and 2
 * ```
 */
export class LinkedQueue<E> extends BaseQueue<E> {
  /** Holds the first element, if there is any. */
  #head: Ring<E> | null = null;
  #tail: Ring<E> | null = null;
  #size = 0;

  /** Adds an element at the tail. Always returns true. */
  offer(element: E): boolean {
    checkElement(element);
    let ring = this.#tail;
    if (ring === null || ring.slots[ring.write] !== null) ring = this.#addRing();
    const { slots, write } = ring;
    slots[write] = element;
    ring.write = (write + 1) & (slots.length - 1);
    this.#size++;
    return true;
  }

  /** Removes and returns the head, or returns null if the queue is empty. */
  poll(): E | null {
    if (this.#size === 0) return null;
    const ring = this.#head!;
    const { slots, read } = ring;
    const element = slots[read];
    slots[read] = null;
    ring.read = (read + 1) & (slots.length - 1);
    if (ring.read === ring.write && ring.next !== null) this.#head = ring.next;
    this.#size--;
    return element;
  }

  /** Returns the head without removing it, or null if the queue is empty. */
  peek(): E | null {
    const ring = this.#head;
    return ring && ring.slots[ring.read];
  }

  /** The number of elements. */
  size(): number {
    return this.#size;
  }

  /** Removes every element. */
  override clear(): void {
    this.#head = this.#tail = null;
    this.#size = 0;
  }

  /** Iterates over a copy of the elements, from head to tail. */
  [Symbol.iterator](): IterableIterator<E> {
    const elements: E[] = [];
    for (let ring = this.#head; ring !== null; ring = ring.next) {
      const { slots, read } = ring;
      for (let index = 0; index < slots.length; index++) {
        const element = slots[(read + index) & (slots.length - 1)];
        if (element === null) break;
        elements.push(element);
      }
    }
    return elements.values();
  }

  #addRing(): Ring<E> {
    const tail = this.#tail;
    // A literal is much cheaper than `fill`, and many queues never need a second ring.
    if (tail === null) return this.#head = this.#tail = newRing<E>([null, null, null, null]);
    const length = Math.min(tail.slots.length * 4, MAX_RING_SLOTS);
    return this.#tail = tail.next = newRing<E>(new Array(length).fill(null));
  }
}
