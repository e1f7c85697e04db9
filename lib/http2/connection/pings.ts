import type { Shared } from "./shared.ts";
import type { WriteCallback } from "./stream.ts";

/** Matches our PINGs with their answers, and keeps watch over a silent connection. */
export class Pings {
  readonly #shared: Shared;
  readonly #unanswered = new Map<bigint, WriteCallback>();
  #next = 1n;
  /** When the silence since the latest input calls for a PING. */
  #probeAt = Infinity;
  /** Whether the keep-alive PING has left. Any input answers it. */
  #probed = false;
  /** When `checkAlive` is next due. Input does not move it, which spares the transport's timer. */
  deadline = Infinity;

  constructor(shared: Shared) {
    this.#shared = shared;
  }

  send(callback: WriteCallback): void {
    this.#unanswered.set(this.#next, callback);
    this.#shared.writer.ping(this.#next++, false);
  }

  answered(content: bigint): void {
    this.#unanswered.get(content)?.(null);
    this.#unanswered.delete(content);
  }

  heard(): void {
    const { clock, limits } = this.#shared;
    this.#probeAt = clock() + limits.keepAliveIntervalMillis;
    this.#probed = false;
    this.deadline = Math.min(this.deadline, this.#probeAt);
  }

  /** Sends a PING after one silence, and gives false after a second. */
  checkAlive(now: number): boolean {
    const { limits, writer } = this.#shared;
    if (now < this.deadline) return true;
    if (this.#probed) return false;
    this.#probed = now >= this.#probeAt;
    this.deadline = this.#probed ? now + limits.keepAliveTimeoutMillis : this.#probeAt;
    if (this.#probed) writer.ping(0n, false);
    return true;
  }

  fail(error: Error): void {
    for (const callback of this.#unanswered.values()) callback(error);
    this.#unanswered.clear();
  }
}
