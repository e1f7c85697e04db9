import { setImmediate } from "node:timers";
import { isolatedTasks } from "../isolation.ts";

/** The most tasks that run together, since none of their answers leaves before the last returns. */
const MAX_TASKS = 32;

/**
 * Runs together the tasks that come in one turn of the event loop. HTTP/1.1 has a socket for each
 * request, and to read them all, handle them all and then write them all is up to twice as fast as
 * to take each through the three in turn.
 */
export class Batcher {
  readonly #runTask = isolatedTasks();
  /** The batch that is filling. */
  #tasks: (() => void)[] | null = null;

  /** `task` must not throw. */
  add(task: () => void): void {
    if (this.#tasks === null || this.#tasks.length === MAX_TASKS) {
      const tasks: (() => void)[] = [];
      this.#tasks = tasks;
      setImmediate(() => this.#run(tasks));
    }
    this.#tasks.push(task);
  }

  #run(tasks: (() => void)[]): void {
    if (this.#tasks === tasks) this.#tasks = null;
    for (const task of tasks) this.#runTask(task);
  }
}
