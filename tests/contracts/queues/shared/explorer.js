// Runs "threads" over a queue's buffer one memory access at a time, in an order that a test gives.
//
// The code under test is the production code, with no hook in it: the globals through which it
// reaches shared memory are replaced instead. A function cannot be paused, so a thread is stopped
// by an exception, and resumed by running it again from the start against a log of what it read.
import { assert, fail } from "#assert";
import { PRODUCED } from "../../../../lib/queues/shared/layout.ts";
import { fc } from "../../../support/harness.js";
import { replace } from "../fixtures.js";

const { Atomics: realAtomics, Int32Array: RealInt32Array } = globalThis;
const PAUSED = Symbol("paused");
const MAX_STEPS = 100_000;

/** Turns, as a thread and its number of steps. Long ones let a whole lap pass a paused thread. */
export const schedules = fc.array(
  fc.tuple(fc.nat(11), fc.oneof(fc.integer({ min: 1, max: 6 }), fc.integer({ min: 1, max: 90 }))),
  { minLength: 10, maxLength: 50, size: "max" },
);

class Explorer {
  steps = 0;
  milliseconds = 0;
  #threads;
  #thread;
  #replayed;
  #allowance;

  constructor(programs, lifetimes) {
    this.#threads = programs.map((program, index) => ({
      program,
      lifetime: lifetimes[index] ?? Infinity,
      log: [],
      sleep: null,
      ended: false,
      outcome: { terminated: true },
    }));
  }

  /** Does one access, or gives its logged result, or stops the thread in front of it. */
  step(access) {
    const { log, lifetime } = this.#thread;
    if (this.#replayed === log.length) {
      if (log.length === lifetime) this.#thread.ended = true;
      if (this.#allowance-- <= 0 || this.#thread.ended || this.#thread.sleep) throw PAUSED;
      this.steps++;
      try {
        log.push({ result: access() });
      } catch (error) {
        log.push({ error });
      }
    }
    const { result, error } = log[this.#replayed++];
    if (error) throw error;
    return result;
  }

  wait(words, index, value, timeout) {
    this.step(() => {
      if (words[index] === value) this.#thread.sleep = { index, end: this.milliseconds + timeout };
    });
  }

  notify(index) {
    this.step(() => {
      for (const thread of this.#threads) if (thread.sleep?.index === index) thread.sleep = null;
    });
  }

  run(schedule, timeouts) {
    for (let turn = 0;; turn++) {
      const live = this.#threads.filter(({ ended }) => !ended);
      if (live.length === 0) return this.#threads.map(({ outcome }) => outcome);
      assert(this.steps < MAX_STEPS, "The threads do not finish");
      const awake = live.filter(({ sleep }) => !sleep);
      const [choice, steps] = schedule[turn] ?? [turn, 200];
      if (awake.length > 0) this.#resume(awake[choice % awake.length], steps);
      else if (!timeouts) fail("Every thread is asleep: a wake-up was lost");
      else {
        const first = live.reduce((a, b) => a.sleep.end <= b.sleep.end ? a : b);
        this.milliseconds = first.sleep.end;
        first.sleep = null;
      }
    }
  }

  #resume(thread, steps) {
    this.#thread = thread;
    this.#replayed = 0;
    this.#allowance = steps;
    try {
      thread.outcome = { result: thread.program(() => this.step(() => this.steps)) };
    } catch (error) {
      if (error === PAUSED) return;
      thread.outcome = { error, milliseconds: this.milliseconds };
    }
    thread.ended = true;
  }
}

/** Routes every access to `buffer` and to the clock through the explorer. Returns the undoing. */
function intercept(explorer, buffer) {
  const target = Symbol("target");
  const isIndex = (key) => typeof key === "string" && !Number.isNaN(Number(key));
  const access = (words, index, action) => {
    assert(index >= 0 && index < words.length, `Word ${index} is outside the view`);
    // The first words never change, so the order in which they are read is of no interest.
    return index < PRODUCED ? action() : explorer.step(action);
  };
  const handler = {
    get: (words, key) =>
      isIndex(key) ? access(words, key, () => words[key]) : key === target ? words : words[key],
    set: (words, key, value) => (access(words, key, () => words[key] = value), true),
  };
  function Int32Array(source, ...rest) {
    const words = new RealInt32Array(source, ...rest);
    return source === buffer ? new Proxy(words, handler) : words;
  }

  const Atomics = {
    wait: (words, ...rest) => explorer.wait(words[target], ...rest),
    notify: (_, index) => explorer.notify(index),
  };
  for (const name of ["load", "store", "add", "or", "exchange", "compareExchange"]) {
    Atomics[name] = (words, ...rest) =>
      explorer.step(() => realAtomics[name](words[target] ?? words, ...rest));
  }

  const { prototype } = SharedArrayBuffer;
  Object.defineProperty(buffer, "byteLength", {
    get: () => explorer.step(() => Reflect.get(prototype, "byteLength", buffer)),
    configurable: true,
  });
  const restores = [
    () => delete buffer.byteLength,
    replace(buffer, "grow", (length) => explorer.step(() => prototype.grow.call(buffer, length))),
    replace(performance, "now", () => explorer.step(() => explorer.milliseconds)),
    replace(globalThis, "Int32Array", Int32Array),
    replace(globalThis, "Atomics", Atomics),
  ];
  return () => restores.forEach((restore) => restore());
}

/**
 * Runs the programs to their ends, by the schedule and then in turn, and returns for each
 * `{ result }`, `{ error, milliseconds }` or `{ terminated }`.
 *
 * A program gets a function that tells the time in steps. It runs many times, so it must attach its
 * own handle and change nothing outside itself. One with a lifetime is terminated after that many
 * steps. Sleeps end only by a wake-up, unless `timeouts` lets the clock run once all are asleep.
 */
export function explore(buffer, programs, schedule, { lifetimes = [], timeouts = false } = {}) {
  const explorer = new Explorer(programs, lifetimes);
  const restore = intercept(explorer, buffer);
  try {
    return explorer.run(schedule, timeouts);
  } finally {
    restore();
  }
}

/** The results of programs that must all have run to their ends. */
export function results(outcomes) {
  for (const { error } of outcomes) if (error) throw error;
  return outcomes.map(({ result }) => result);
}
