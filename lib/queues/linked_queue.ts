import { BaseQueue } from "./base_queue.ts";
import { checkElement } from "./checks.ts";

/** A queue that has emptied keeps its last ring, so this bounds what it holds on to. */
const MAX_RING_SLOTS = 1024;

/**
 * A circle of slots, a power of two in number, in which null marks a free one. One more slot after
 * them holds the next ring, once this one has been filled.
 */
type Ring = unknown[];

// What a new queue has in place of a ring: one that looks empty, and one that looks full.
const NOTHING_TO_READ: Ring = [null, null];
const NOWHERE_TO_WRITE: Ring = [NOTHING_TO_READ];

const maskOf = (ring: Ring): number => ring.length - 2;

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
  #readRing = NOTHING_TO_READ;
  #readMask = 0;
  #polled = 0;
  #writeRing = NOWHERE_TO_WRITE;
  #writeMask = 0;
  #offered = 0;

  /** Adds an element at the tail. Always returns true. */
  offer(element: E): boolean {
    checkElement(element);
    const ring = this.#writeRing;
    const index = this.#offered & this.#writeMask;
    if (ring[index] !== null) return this.#offerToNewRing(element);
    this.#offered++;
    ring[index] = element;
    return true;
  }

  /** Removes and returns the head, or returns null if the queue is empty. */
  poll(): E | null {
    const ring = this.#readRing;
    const index = this.#polled & this.#readMask;
    const element = ring[index];
    if (element === null) return this.#leaveRing() ? this.poll() : null;
    ring[index] = null;
    this.#polled++;
    return element as E;
  }

  /** Returns the head without removing it, or null if the queue is empty. */
  peek(): E | null {
    const element = this.#readRing[this.#polled & this.#readMask];
    if (element === null) return this.#leaveRing() ? this.peek() : null;
    return element as E;
  }

  /** The number of elements. */
  size(): number {
    return this.#offered - this.#polled;
  }

  /** Iterates over a copy of the elements, from head to tail. */
  [Symbol.iterator](): IterableIterator<E> {
    const elements: E[] = [];
    for (let ring: Ring | null = this.#readRing; ring !== null; ring = ring.at(-1) as Ring | null) {
      const slots = ring.length - 1;
      for (let read = 0; read < slots; read++) {
        const element = ring[(this.#polled + elements.length) % slots];
        if (element === null) break;
        elements.push(element as E);
      }
    }
    return elements.values();
  }

  #offerToNewRing(element: E): boolean {
    let ring: Ring;
    if (this.#writeRing === NOWHERE_TO_WRITE) {
      // A literal is much cheaper than `fill`, and many queues never need a second ring.
      ring = [null, null, null, null, null];
      this.#readFrom(ring);
    } else {
      const slots = this.#writeMask + 1;
      ring = new Array(Math.min(slots * 4, MAX_RING_SLOTS) + 1).fill(null);
      this.#writeRing[slots] = ring;
    }
    this.#writeRing = ring;
    this.#writeMask = maskOf(ring);
    ring[this.#offered & this.#writeMask] = element;
    this.#offered++;
    return true;
  }

  /** Moves on from an empty ring, unless it is the last. */
  #leaveRing(): boolean {
    if (this.#polled === this.#offered) return false;
    this.#readFrom(this.#readRing[this.#readMask + 1] as Ring);
    return true;
  }

  #readFrom(ring: Ring): void {
    this.#readRing = ring;
    this.#readMask = maskOf(ring);
  }
}
