import { MAX_INITIAL_WINDOW_SIZE } from "../protocol/codec_util.ts";
import type { Pings } from "./pings.ts";
import type { Growth } from "./stream.ts";

/** A window aims at this many times what one round trip carries, as credit returns in steps. */
const HEADROOM = 4;
/** How long a measured round trip stands. */
const PROBE_INTERVAL_MILLIS = 10_000;

/**
 * Sizes receive windows from the link's delay, which a PING measures, and from the rate at which
 * the application reads. All growth on a connection comes out of one budget.
 */
export class WindowGrowth {
  readonly #pings: Pings;
  readonly #clock: () => number;
  #budget: number;
  #roundTripMillis = 0;
  #nextProbeAt = -Infinity;
  #dataSinceProbe = false;

  constructor(budget: number, pings: Pings, clock: () => number) {
    this.#budget = budget;
    this.#pings = pings;
    this.#clock = clock;
  }

  /** No window grows from now on. */
  stop(): void {
    this.#budget = -Infinity;
  }

  dataArrived(): void {
    this.#dataSinceProbe = true;
  }

  /** Begins to measure a stream that has used half of its first window, unless it cannot grow. */
  begin(): Growth | null {
    if (this.#budget <= 0) return null;
    const now = this.#clock();
    // Only now, since later the stream's own backlog on the link would count as delay.
    this.#probe(now);
    return { extraBytes: 0, bytesRead: 0, since: now };
  }

  /** Takes the bytes whose credit is about to return, and gives the change to a window of `size`. */
  review(growth: Growth, size: number, returning: number, unread: number): number {
    growth.bytesRead += returning;
    // Over less than a whole window, a burst would look like a rate.
    if (growth.bytesRead < size || this.#roundTripMillis === 0) return 0;
    const now = this.#clock();
    const roundTrips = Math.max(1, (now - growth.since) / this.#roundTripMillis);
    const aim = Math.floor(HEADROOM * growth.bytesRead / roundTrips);
    growth.bytesRead = 0;
    growth.since = now;

    let change = 0;
    if (aim > size && unread <= size / 2) {
      const wanted = Math.min(aim, HEADROOM * size, MAX_INITIAL_WINDOW_SIZE) - size;
      change = Math.max(0, Math.min(wanted, this.#budget));
    } else if (aim < size / 2) {
      // Credit cannot be taken back, so a window shrinks only by what is not returned.
      change = -Math.min(size - aim, growth.extraBytes, returning);
    }
    growth.extraBytes += change;
    this.#budget -= change;
    return change;
  }

  /** Takes back the growth of a stream that holds nothing and will get no more. */
  reclaim(growth: Growth): void {
    this.#budget += growth.extraBytes;
    growth.extraBytes = 0;
  }

  /** gRPC servers cut off a client that pings again before they have sent it DATA or HEADERS. */
  #probe(now: number): void {
    if (now < this.#nextProbeAt || !this.#dataSinceProbe) return;
    this.#nextProbeAt = Infinity;
    this.#pings.send(() => {
      const answeredAt = this.#clock();
      this.#roundTripMillis = answeredAt - now;
      this.#nextProbeAt = answeredAt + PROBE_INTERVAL_MILLIS;
      this.#dataSinceProbe = false;
    }, { hidden: true });
  }
}
