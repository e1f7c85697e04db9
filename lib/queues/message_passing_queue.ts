/**
 * What `capacity()` returns when a queue has no fixed number of elements.
 *
 * @ignore `deno doc` cannot infer the type of -1, and any annotation would change that type.
 */
export const UNBOUNDED_CAPACITY = -1;

/**
 * What a perpetual `drain` or `fill` does when it cannot go on. It gets 0 at first and after any
 * progress, and otherwise whatever it last returned, so that it can back off.
 */
export type WaitStrategy = (idleCounter: number) => number;

/** Asked before each step of a perpetual `drain` or `fill`: true to keep running. */
export type ExitCondition = () => boolean;

/**
 * A first-in, first-out queue. `null` means "no element", so neither it nor `undefined` can be one.
 *
 * A callback that throws leaves the queue usable. Only the element that it was handed is gone.
 */
export interface MessagePassingQueue<E> extends Iterable<E> {
  /**
   * Adds an element at the tail, or returns false if the queue is full.
   * @throws {TypeError} If the element is null or undefined.
   */
  offer(element: E): boolean;
  /** Removes and returns the head, or returns null if the queue is empty. */
  poll(): E | null;
  /** Returns the head without removing it, or null if the queue is empty. */
  peek(): E | null;
  /** Like `offer`, but may return false while another thread is making room. */
  relaxedOffer(element: E): boolean;
  /** Like `poll`, but may return null while another thread is in the middle of an offer. */
  relaxedPoll(): E | null;
  /** Like `peek`, but may return null while another thread is in the middle of an offer. */
  relaxedPeek(): E | null;
  /** The number of elements. While other threads are at work it is an estimate. */
  size(): number;
  /** Whether there is no element. While other threads are at work it is an estimate. */
  isEmpty(): boolean;
  /** The most elements that the queue holds, or `UNBOUNDED_CAPACITY`. */
  capacity(): number;
  /** Removes every element. */
  clear(): void;
  /** Hands elements to `consumer` until none is left or `limit` is met, and returns how many. */
  drain(consumer: (element: E) => void, limit?: number): number;
  /** Hands elements to `consumer` while `keepRunning` says so, calling `wait` when there is none. */
  drain(consumer: (element: E) => void, wait: WaitStrategy, keepRunning: ExitCondition): void;
  /**
   * Adds elements from `supplier` until the queue is full or `limit` is met, and returns how many.
   * The supplier is called only when there is room. The default limit is the capacity, or 4,096 for
   * an unbounded queue.
   */
  fill(supplier: () => E, limit?: number): number;
  /** Adds elements from `supplier` while `keepRunning` says so, calling `wait` when it is full. */
  fill(supplier: () => E, wait: WaitStrategy, keepRunning: ExitCondition): void;
  /** Iterates over a copy of the elements, from head to tail, and removes none. */
  [Symbol.iterator](): IterableIterator<E>;
  /** The elements from head to tail, as in `[a, b, c]`. */
  toString(): string;
}
