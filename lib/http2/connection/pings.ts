import type { FrameWriter } from "../frames/frame_writer.ts";
import type { Http2Limits } from "../protocol/limits.ts";
import type { WriteCallback } from "./stream.ts";

/** Matches our PINGs with their answers, and keeps watch over a silent connection. */
export class Pings {
  readonly #writer: FrameWriter;
  readonly #limits: Http2Limits;
  readonly #unanswered = new Map<bigint, WriteCallback>();
  #next = 1n;
  /** When the silence since the latest input calls for a PING. */
  #probeAt = Infinity;
  /** Whether the keep-alive PING has left. Any input answers it. */
  #probed = false;
  /** When `checkAlive` is next due. Input does not move it, which spares the transport's timer. */
  deadline = Infinity;

  constructor(writer: FrameWriter, limits: Http2Limits) {
    this.#writer = writer;
    this.#limits = limits;
  }

  send(callback: WriteCallback): void {
    this.#unanswered.set(this.#next, callback);
    this.#writer.ping(this.#next++, false);
  }

  answered(content: bigint): void {
    this.#unanswered.get(content)?.(null);
    this.#unanswered.delete(content);
  }

  heard(clock: () => number): void {
    if (this.#limits.keepAliveIntervalMillis === Infinity) return;
    this.#probeAt = clock() + this.#limits.keepAliveIntervalMillis;
    this.#probed = false;
    this.deadline = Math.min(this.deadline, this.#probeAt);
  }

  /** Sends a PING after one silence, and gives false after a second. */
  checkAlive(now: number): boolean {
    if (now < this.deadline) return true;
    if (this.#probed) return false;
    this.deadline = this.#probeAt;
    if (now < this.deadline) return true;
    this.#writer.ping(0n, false);
    this.#probed = true;
    this.deadline = now + this.#limits.keepAliveTimeoutMillis;
    return true;
  }

  fail(error: Error): void {
    for (const callback of this.#unanswered.values()) callback(error);
    this.#unanswered.clear();
  }
}
