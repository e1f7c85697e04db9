import type { FrameWriter } from "../frames/frame_writer.ts";
import type { Limits } from "../protocol/limits.ts";

/** Keeps watch over a silent connection. */
export class KeepAlive {
  readonly #writer: FrameWriter;
  readonly #limits: Limits;
  readonly #clock: () => number;
  /** When the silence since the latest input calls for a PING. */
  #probeAt = Infinity;
  /** Whether that PING has left. Any input answers it. */
  #probed = false;
  #deadline = Infinity;

  constructor(writer: FrameWriter, limits: Limits, clock: () => number) {
    this.#writer = writer;
    this.#limits = limits;
    this.#clock = clock;
  }

  /** When `check` is next due. Input does not put it off, which spares the transport's timer. */
  get deadline(): number {
    return this.#deadline;
  }

  heard(): void {
    if (this.#limits.keepAliveIntervalMillis === Infinity) return;
    this.#probeAt = this.#clock() + this.#limits.keepAliveIntervalMillis;
    this.#probed = false;
    this.#deadline = Math.min(this.#deadline, this.#probeAt);
  }

  /** Sends a PING after one silence, and gives up after a second. */
  check(now: number): "alive" | "dead" {
    if (now < this.#deadline) return "alive";
    if (this.#probed) return "dead";
    if (now < this.#probeAt) {
      this.#deadline = this.#probeAt;
    } else {
      this.#writer.ping(0n, false);
      this.#probed = true;
      this.#deadline = now + this.#limits.keepAliveTimeoutMillis;
    }
    return "alive";
  }
}
