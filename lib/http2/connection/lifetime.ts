import type { Limits } from "../protocol/limits.ts";
import type { StreamTable } from "./stream_table.ts";

/** Connections that began together must not all come back together. */
const AGE_JITTER = 0.1;

/** Says when a connection has been idle too long, or has grown too old. */
export class Lifetime {
  readonly #streams: StreamTable;
  readonly #limits: Limits;
  readonly #clock: () => number;
  #oldAt = Infinity;
  /** Infinity while a stream is open. */
  #idleAt = Infinity;
  /** When idleness is next looked at. Use does not put it off, which spares the transport's timer. */
  #idleCheckAt = Infinity;
  /** How many streams there had been when `#idleAt` was set. */
  #streamsSeen: number | null = null;

  constructor(streams: StreamTable, limits: Limits, clock: () => number) {
    this.#streams = streams;
    this.#limits = limits;
    this.#clock = clock;
  }

  get deadline(): number {
    return Math.min(this.#oldAt, this.#idleCheckAt);
  }

  start(now: number): void {
    this.#oldAt = now + this.#limits.maxConnectionAgeMillis * (1 - AGE_JITTER * Math.random());
  }

  /** Looks at the streams, after anything that may have opened or closed one. */
  observe(): void {
    if (this.#limits.idleTimeoutMillis === Infinity) return;
    const { size, counts } = this.#streams;
    if (size > 0) {
      this.#idleAt = Infinity;
    } else if (counts.total !== this.#streamsSeen) {
      this.#streamsSeen = counts.total;
      this.#idleAt = this.#clock() + this.#limits.idleTimeoutMillis;
      this.#idleCheckAt = Math.min(this.#idleCheckAt, this.#idleAt);
    }
  }

  /** Gives each verdict once. */
  check(now: number): "idle" | "old" | null {
    this.observe();
    if (now >= this.#idleAt) {
      this.#idleAt = Infinity;
      this.#idleCheckAt = Infinity;
      return "idle";
    }
    this.#idleCheckAt = this.#idleAt;
    if (now < this.#oldAt) return null;
    this.#oldAt = Infinity;
    return "old";
  }
}
