import { setImmediate } from "node:timers";
import { isolated } from "../isolation.ts";

/** The most tasks that run together, since none of their answers leaves before the last returns. */
const MAX_TASKS = 32;

/**
 * Runs together the tasks that come in one turn of the event loop. HTTP/1.1 has a socket for each
 * request, and to read them all, handle them all and then write them all is up to twice as fast as
 * to take each through the three in turn.
 */
export class Batcher {
  /** A task may run more of the user's code than `fetch` and `onError`, such as a body's `pull`. */
  readonly #runTask = isolated((task: () => void) => task());
  readonly #tasks: (() => void)[] = [];

  /** `task` must not throw. */
  add(task: () => void): void {
    const startsBatch = this.#tasks.length % MAX_TASKS === 0;
    if (startsBatch) setImmediate(() => this.#runBatch());
    this.#tasks.push(task);
  }

  #runBatch(): void {
    for (const task of this.#tasks.splice(0, MAX_TASKS)) this.#runTask(task);
  }
}
