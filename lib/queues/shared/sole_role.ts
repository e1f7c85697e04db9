import { CONSUMER_TURN, kindOf, PRODUCER_TURN, STALL_TIMEOUT } from "./layout.ts";
import { sleepWhile } from "./wakeup.ts";

export type RoleName = "producer" | "consumer";

/** How often a thread that finds the role taken looks again. */
const RECHECK_MILLISECONDS = 1;

/**
 * Keeps two threads from acting at once in a role that is meant for one. Between operations the
 * role belongs to nobody, so it may pass from one thread to another.
 *
 * It is one word, which goes up at both ends of each operation and so is odd during one.
 */
export class SoleRole {
  readonly #header: Int32Array;
  readonly #name: RoleName;
  readonly #index: number;
  /** The word during this thread's operation. */
  #turn = 0;

  constructor(header: Int32Array, name: RoleName) {
    this.#header = header;
    this.#name = name;
    this.#index = name === "producer" ? PRODUCER_TURN : CONSUMER_TURN;
  }

  /** Begins an operation, or throws if another thread is in one. */
  enter(): void {
    const found = Atomics.or(this.#header, this.#index, 1);
    this.#turn = found & 1 ? this.#takeOver(found) : found | 1;
  }

  /** Ends the operation. It throws if that took so long that another thread took over. */
  leave(): void {
    const turn = this.#turn;
    if (Atomics.compareExchange(this.#header, this.#index, turn, turn + 1) !== turn) {
      throw this.#broken();
    }
  }

  /** Only time tells a rival, whose operation will end, from a thread terminated in mid-operation. */
  #takeOver(turn: number): number {
    const deadline = performance.now() + this.#header[STALL_TIMEOUT]!;
    while (Atomics.load(this.#header, this.#index) === turn && performance.now() <= deadline) {
      sleepWhile(this.#header, this.#index, turn, RECHECK_MILLISECONDS);
    }
    const next = (turn + 2) | 0;
    if (Atomics.compareExchange(this.#header, this.#index, turn, next) === turn) return next;
    throw this.#broken();
  }

  #broken(): Error {
    const rule = `An ${kindOf(this.#header)} allows one ${this.#name} at a time`;
    return new Error(`${rule}, but another thread is one too`);
  }
}
