/** Idle turns before a thread sleeps. Waking it would cost more than these do. */
const SPINS = 200;

/** The longest sleep, so that a sleeper sees its exit condition and outlives a waker that died. */
const RECHECK_MILLISECONDS = 100;

/** Blocks for up to `millis` if a word holds `value`. A wake-up ends the sleep early. */
export function sleepWhile(words: Int32Array, index: number, value: number, millis: number): void {
  try {
    Atomics.wait(words, index, value, millis);
  } catch {
    // A browser's main thread may not sleep, so its caller spins.
  }
}

/**
 * Lets threads sleep until a queue changes, for the price of one load while none does.
 *
 * It is one word, which is odd while someone wants waking and goes up with each wake-up. A waiter
 * takes a ticket, tries once more, and sleeps only if the word still equals the ticket.
 */
export class Wakeup {
  readonly #header: Int32Array<SharedArrayBuffer>;
  readonly #index: number;
  /** Starts as one that the word does not hold, so the first sleep returns at once. */
  #ticket = -1;

  constructor(header: Int32Array<SharedArrayBuffer>, index: number) {
    this.#header = header;
    this.#index = index;
  }

  /** Wakes every sleeper. Call it after the change that they wait for. */
  wake(): void {
    this.#wakeIfAsked(Atomics.load(this.#header, this.#index));
  }

  /**
   * `wake` for a caller that followed the change with an atomic exchange of its own. No read can
   * move ahead of that, so a plain one will do, and on V8 an atomic one costs ten times as much.
   */
  wakeAfterExchange(): void {
    this.#wakeIfAsked(this.#header[this.#index]!);
  }

  /** A `WaitStrategy`. The caller's next try is the one between the ticket and the sleep. */
  idle(idleCounter: number): number {
    if (idleCounter < SPINS) return idleCounter + 1;
    sleepWhile(this.#header, this.#index, this.#ticket, RECHECK_MILLISECONDS);
    this.#ticket = this.#takeTicket();
    return idleCounter;
  }

  /** Calls `attempt` until it returns true, without blocking the thread. */
  async until(attempt: () => boolean): Promise<void> {
    // No runtime counts `waitAsync` as a reason to keep the process alive.
    const keepAlive = setInterval(() => {}, RECHECK_MILLISECONDS);
    for (let ticket = this.#takeTicket(); !attempt(); ticket = this.#takeTicket()) {
      await Atomics.waitAsync(this.#header, this.#index, ticket, RECHECK_MILLISECONDS).value;
    }
    clearInterval(keepAlive);
  }

  #wakeIfAsked(word: number): void {
    if ((word & 1) === 0) return;
    Atomics.compareExchange(this.#header, this.#index, word, word + 1);
    Atomics.notify(this.#header, this.#index);
  }

  #takeTicket(): number {
    return Atomics.or(this.#header, this.#index, 1) | 1;
  }
}
