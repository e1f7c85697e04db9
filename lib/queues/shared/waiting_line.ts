import { refusal } from "../../internal/arguments.ts";
import type { Wakeup } from "./wakeup.ts";

// Promises that are always ready would shut out timers and I/O, and with them most aborts. So every
// so many calls, a line that has run for this long gives the event loop a turn.
const CALLS_PER_CLOCK_CHECK = 128;
const TURN_MILLISECONDS = 10;

/** One thread's pending `take` calls, or its `put` calls, served in the order they were made. */
export class WaitingLine {
  readonly #wakeup: Wakeup;
  /** Each tries its operation, and leaves the set once that has succeeded or thrown. */
  readonly #waiters = new Set<() => void>();
  #serving = false;
  #calls = 0;
  #turnEnd = 0;
  #overdue = false;

  constructor(wakeup: Wakeup) {
    this.#wakeup = wakeup;
  }

  /** Resolves with the first result of `attempt` that is not null. An abort stops the attempts. */
  join<T>(attempt: () => T | null, options?: { signal?: AbortSignal }): Promise<T> {
    return new Promise((resolve, reject) => {
      if (options instanceof AbortSignal) throw refusal("options", "{ signal }", "a signal");
      const signal = options?.signal;
      signal?.throwIfAborted();
      this.#calls++;
      if (this.#calls % CALLS_PER_CLOCK_CHECK === 0) {
        this.#overdue = performance.now() > this.#turnEnd;
      }
      if (!this.#overdue && this.#waiters.size === 0) {
        const result = attempt();
        if (result !== null) {
          resolve(result);
          return;
        }
      }

      const leave = <V>(settle: (outcome: V) => void, outcome: V) => {
        this.#waiters.delete(waiter);
        signal?.removeEventListener("abort", abort);
        settle(outcome);
      };
      const abort = () => {
        leave(reject, signal!.reason);
        this.#wakeup.wake();
      };
      const waiter = () => {
        try {
          const result = attempt();
          if (result !== null) leave(resolve, result);
        } catch (error) {
          leave(reject, error);
        }
      };
      signal?.addEventListener("abort", abort);
      this.#waiters.add(waiter);
      if (!this.#serving) this.#serve();
    });
  }

  async #serve(): Promise<void> {
    this.#serving = true;
    // A set's iterator also visits what is added on the way.
    for (const waiter of this.#waiters) {
      if (this.#overdue) {
        await new Promise((resolve) => setTimeout(resolve));
        this.#turnEnd = performance.now() + TURN_MILLISECONDS;
        this.#overdue = false;
      }
      await this.#wakeup.until(() => {
        if (this.#waiters.has(waiter)) waiter();
        return !this.#waiters.has(waiter);
      });
    }
    this.#serving = false;
  }
}
