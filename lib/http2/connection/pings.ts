import type { Shared } from "./shared.ts";

/** Hears a PING's round-trip time in milliseconds, or why it has none. */
export type PingCallback = (outcome: number | Error) => void;

/** Matches our PINGs with their answers, and keeps watch over a silent connection. */
export class Pings {
  readonly #shared: Shared;
  readonly #unanswered = new Map<bigint, { sentAt: number; callback: PingCallback }>();
  #next = 1n;
  #heardAt = Infinity;
  /** When the keep-alive PING left, or Infinity. Any input answers it. */
  #probedAt = Infinity;
  /** When `checkAlive` is next due. Input does not move it, which spares the transport's timer. */
  deadline = Infinity;

  constructor(shared: Shared) {
    this.#shared = shared;
  }

  send(callback: PingCallback): void {
    this.#unanswered.set(this.#next, { sentAt: this.#shared.clock(), callback });
    this.#shared.writer.ping(this.#next++, false);
  }

  answered(content: bigint): void {
    const ping = this.#unanswered.get(content);
    this.#unanswered.delete(content);
    ping?.callback(this.#shared.clock() - ping.sentAt);
  }

  heard(): void {
    const { clock, limits: { keepAliveIntervalMillis } } = this.#shared;
    if (keepAliveIntervalMillis === Infinity) return;
    this.#heardAt = clock();
    this.#probedAt = Infinity;
    this.deadline = Math.min(this.deadline, this.#heardAt + keepAliveIntervalMillis);
  }

  /** Sends a PING after one silence, and gives false after a second. */
  checkAlive(now: number): boolean {
    if (now < this.deadline) return true;
    if (this.#probedAt !== Infinity) return false;
    const { limits, writer } = this.#shared;
    this.deadline = this.#heardAt + limits.keepAliveIntervalMillis;
    if (now < this.deadline) return true;
    writer.ping(0n, false);
    this.#probedAt = now;
    this.deadline = now + limits.keepAliveTimeoutMillis;
    return true;
  }

  fail(error: Error): void {
    for (const { callback } of this.#unanswered.values()) callback(error);
    this.#unanswered.clear();
  }
}
