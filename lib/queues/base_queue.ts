import { checkFunction, checkInteger } from "../internal/arguments.ts";
import {
  type ExitCondition,
  type MessagePassingQueue,
  UNBOUNDED_CAPACITY,
  type WaitStrategy,
} from "./message_passing_queue.ts";

const UNBOUNDED_FILL_BATCH = 4096;

function fillBatch(capacity: number): number {
  return capacity === UNBOUNDED_CAPACITY ? UNBOUNDED_FILL_BATCH : capacity;
}

/** Says whether it got anywhere. */
type Step = () => boolean;

/** Repeats a step until it gets nowhere or `limit` is met, and returns how often it got anywhere. */
function repeatUpTo(step: Step, limit: number): number {
  if (limit !== Infinity) checkInteger("limit", limit, 0, Number.MAX_SAFE_INTEGER);
  let count = 0;
  while (count < limit && step()) count++;
  return count;
}

function repeatWhile(step: Step, wait: WaitStrategy, keepRunning: ExitCondition): void {
  checkFunction("keepRunning", keepRunning);
  let idleCounter = 0;
  while (keepRunning()) idleCounter = step() ? 0 : wait(idleCounter);
}

/**
 * What every queue builds on its own few operations.
 *
 * @internal
 */
export abstract class BaseQueue<E> implements MessagePassingQueue<E> {
  /** Adds an element at the tail, or returns false if the queue is full. */
  abstract offer(element: E): boolean;
  /** Removes and returns the head, or returns null if the queue is empty. */
  abstract poll(): E | null;
  /** Returns the head without removing it, or null if the queue is empty. */
  abstract peek(): E | null;
  /** The number of elements. */
  abstract size(): number;
  /** Iterates over a copy of the elements, from head to tail. */
  abstract [Symbol.iterator](): IterableIterator<E>;

  /** The most elements that the queue holds, or `UNBOUNDED_CAPACITY`. */
  capacity(): number {
    return UNBOUNDED_CAPACITY;
  }

  /** Like `offer`, but may return false while another thread is making room. */
  relaxedOffer(element: E): boolean {
    return this.offer(element);
  }

  /** Like `poll`, but may return null while another thread is in the middle of an offer. */
  relaxedPoll(): E | null {
    return this.poll();
  }

  /** Like `peek`, but may return null while another thread is in the middle of an offer. */
  relaxedPeek(): E | null {
    return this.peek();
  }

  /** Whether there is no element. */
  isEmpty(): boolean {
    return this.size() === 0;
  }

  /** Removes every element. */
  clear(): void {
    while (this.poll() !== null);
  }

  /** Hands elements to `consumer` until none is left or `limit` is met, and returns how many. */
  drain(consumer: (element: E) => void, limit?: number): number;
  /** Hands elements to `consumer` while `keepRunning` says so, calling `wait` when there is none. */
  drain(consumer: (element: E) => void, wait: WaitStrategy, keepRunning: ExitCondition): void;
  drain(
    consumer: (element: E) => void,
    limitOrWait: number | WaitStrategy = Infinity,
    keepRunning?: ExitCondition,
  ): number | void {
    checkFunction("consumer", consumer);
    const step = () => {
      const element = this.relaxedPoll();
      if (element === null) return false;
      consumer(element);
      return true;
    };
    if (typeof limitOrWait !== "function") return repeatUpTo(step, limitOrWait);
    repeatWhile(step, limitOrWait, keepRunning!);
  }

  /**
   * Adds elements from `supplier`, called only when there is room, and returns how many. The
   * default limit is the capacity, or 4,096 for an unbounded queue.
   */
  fill(supplier: () => E, limit?: number): number;
  /** Adds elements from `supplier` while `keepRunning` says so, calling `wait` when it is full. */
  fill(supplier: () => E, wait: WaitStrategy, keepRunning: ExitCondition): void;
  fill(
    supplier: () => E,
    limitOrWait: number | WaitStrategy = fillBatch(this.capacity()),
    keepRunning?: ExitCondition,
  ): number | void {
    checkFunction("supplier", supplier);
    const step = () => {
      if (!this.reserveAhead()) return false;
      if (this.offer(supplier())) return true;
      throw new Error("The supplier filled the queue, leaving no room for its own element");
    };
    if (typeof limitOrWait !== "function") return repeatUpTo(step, limitOrWait);
    repeatWhile(step, limitOrWait, keepRunning!);
  }

  /** The elements from head to tail, as in `[a, b, c]`. */
  toString(): string {
    return `[${Array.from(this, String).join(", ")}]`;
  }

  /** Makes sure that the next `offer` finds room, or returns false. */
  protected reserve(): boolean {
    return this.size() !== this.capacity();
  }

  /** `reserve` as an operation of its own, before there is an element to offer. */
  protected reserveAhead(): boolean {
    return this.reserve();
  }
}
