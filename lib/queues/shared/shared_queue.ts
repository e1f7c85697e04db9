import { BaseQueue } from "../base_queue.ts";
import type { WaitStrategy } from "../message_passing_queue.ts";
import type { ElementCodec } from "./codecs.ts";
import { CONSUMED, ELEMENT_WAKEUP, kindOf, MAX_SIZE, PRODUCED, ROOM_WAKEUP } from "./layout.ts";
import { SoleRole } from "./sole_role.ts";
import { StagedElement } from "./staged_element.ts";
import { WaitingLine } from "./waiting_line.ts";
import { Wakeup } from "./wakeup.ts";

/** Leaving a role is an atomic exchange, which makes the wake-up that follows it cheaper. */
function wakeAfter(roleJustLeft: SoleRole | null, wakeup: Wakeup): void {
  if (roleJustLeft === null) wakeup.wake();
  else wakeup.wakeAfterExchange();
}

/**
 * One thread's handle on a queue in shared memory: encoding, roles and waiting, around an algorithm.
 *
 * @internal
 */
export abstract class SharedQueue<E> extends BaseQueue<E> {
  /** The whole queue. Post it to a worker, which passes it to `attach`. */
  readonly buffer: SharedArrayBuffer;

  /** For a perpetual `drain` in a worker: blocks until an element comes, or for 100 ms at most. */
  readonly waitForElement: WaitStrategy = (idleCounter) => this.#elementAdded.idle(idleCounter);

  /** For a perpetual `fill` in a worker: blocks until there is room, or for 100 ms at most. */
  readonly waitForRoom: WaitStrategy = (idleCounter) => this.#roomMade.idle(idleCounter);

  readonly #header: Int32Array;
  readonly #staged: StagedElement<E>;
  /** Null where any number of threads may have the role. No user's code runs within one. */
  readonly #producer: SoleRole | null;
  readonly #consumer: SoleRole | null;
  readonly #elementAdded: Wakeup;
  readonly #roomMade: Wakeup;
  readonly #takers: WaitingLine;
  readonly #putters: WaitingLine;

  /** Wraps a buffer whose header is complete. */
  protected constructor(header: Int32Array<SharedArrayBuffer>, codec: ElementCodec<E>) {
    super();
    this.buffer = header.buffer;
    this.#header = header;
    this.#staged = new StagedElement(codec);
    const kind = kindOf(header);
    this.#producer = kind === "MpscLinkedAtomicQueue" ? null : new SoleRole(header, "producer");
    this.#consumer = kind === "SpmcAtomicArrayQueue" ? null : new SoleRole(header, "consumer");
    this.#elementAdded = new Wakeup(header, ELEMENT_WAKEUP);
    this.#roomMade = new Wakeup(header, ROOM_WAKEUP);
    this.#takers = new WaitingLine(this.#elementAdded);
    this.#putters = new WaitingLine(this.#roomMade);
  }

  /**
   * Adds an element at the tail, or returns false if the queue is full. If the codec refuses the
   * element, its error is thrown and the queue is unchanged.
   */
  offer(element: E): boolean {
    this.#staged.encode(element);
    this.#producer?.enter();
    try {
      if (!this.reserve()) return false;
      this.publish(this.#staged);
    } finally {
      this.#producer?.leave();
    }
    wakeAfter(this.#producer, this.#elementAdded);
    return true;
  }

  /** Removes and returns the head, or returns null if the queue is empty. */
  poll(): E | null {
    return this.#read(true, true);
  }

  /** Returns the head without removing it, or null if the queue is empty. */
  peek(): E | null {
    return this.#read(false, true);
  }

  /** Like `poll`, but may return null while another thread is in the middle of an offer. */
  override relaxedPoll(): E | null {
    return this.#read(true, false);
  }

  /** Like `peek`, but may return null while another thread is in the middle of an offer. */
  override relaxedPeek(): E | null {
    return this.#read(false, false);
  }

  /** The number of elements. While other threads are at work it is an estimate. */
  size(): number {
    // Read in this order, the difference is never too small.
    const consumed = Atomics.load(this.#header, CONSUMED);
    const produced = Atomics.load(this.#header, PRODUCED);
    return Math.min((produced - consumed) | 0, this.#header[MAX_SIZE]!);
  }

  /** Removes the elements that are there now, without decoding them. */
  override clear(): void {
    for (let left = this.size(); left > 0; left--) this.#stageHead(true, true);
    this.#roomMade.wake();
  }

  /**
   * Removes and returns the head once there is one, keeping the process alive until then. Calls are
   * served in order. An abort rejects with the signal's reason and removes nothing.
   */
  take(options?: { signal?: AbortSignal }): Promise<E> {
    return this.#takers.join(() => this.relaxedPoll(), options);
  }

  /**
   * Adds an element once there is room, keeping the process alive until then. Calls are served in
   * order. An abort rejects with the signal's reason and adds nothing.
   */
  async put(element: E, options?: { signal?: AbortSignal }): Promise<void> {
    await this.#putters.join(() => this.offer(element) || null, options);
  }

  /** Takes one element after another, until the loop is left or an abort throws its reason. */
  async *consume(options?: { signal?: AbortSignal }): AsyncIterableIterator<E> {
    for (;;) yield this.take(options);
  }

  /** The same as `consume()`: unlike `for`, `for await` removes the elements. */
  [Symbol.asyncIterator](): AsyncIterableIterator<E> {
    return this.consume();
  }

  /**
   * Iterates over a copy of the elements, from head to tail, and removes none. The copy ends early
   * if a consumer overtakes it.
   */
  [Symbol.iterator](): IterableIterator<E> {
    const elements: E[] = [];
    for (const position of this.scan(this.#staged, Atomics.load(this.#header, CONSUMED))) {
      // Unlike a load, an addition cannot be reordered ahead of the copy that it vouches for.
      if (((Atomics.add(this.#header, CONSUMED, 0) - position) | 0) > 0) break;
      elements.push(this.#staged.decode());
    }
    return elements.values();
  }

  #read(remove: boolean, strict: boolean): E | null {
    if (!this.#stageHead(remove, strict)) return null;
    if (remove) wakeAfter(this.#consumer, this.#roomMade);
    return this.#staged.decode();
  }

  #stageHead(remove: boolean, strict: boolean): boolean {
    this.#consumer?.enter();
    try {
      return this.fetch(this.#staged, remove, strict);
    } finally {
      this.#consumer?.leave();
    }
  }

  /** Takes the producer's role for the time of the reservation. */
  protected override reserveAhead(): boolean {
    this.#producer?.enter();
    try {
      return this.reserve();
    } finally {
      this.#producer?.leave();
    }
  }

  /** Adds the staged element, in the room that `reserve` found. */
  protected abstract publish(staged: StagedElement<E>): void;

  /** Stages the head, or returns false. If `strict`, it waits for an offer in progress. */
  protected abstract fetch(staged: StagedElement<E>, remove: boolean, strict: boolean): boolean;

  /** Stages each element and yields its position. A copy is whole if `CONSUMED` is not past that. */
  protected abstract scan(staged: StagedElement<E>, consumed: number): Iterable<number>;
}
