import { type Http2Exception, limitError } from "../protocol/errors.ts";
import type { Limits } from "../protocol/limits.ts";
import type { Http2Settings } from "../protocol/settings.ts";
import { TokenBucket } from "./token_bucket.ts";

/** A stream limit may be as good as none, and the allowance must not be. */
const MOST_STREAMS_ALLOWED_FOR = 10_000;

/**
 * Bounds the work that costs a peer next to nothing. A reset frees a place under the stream limit,
 * so without these a client could start handlers without end.
 */
export class AbuseLimits {
  readonly #server: boolean;
  readonly #limits: Limits;
  readonly #settings: Readonly<Http2Settings>;
  readonly #clock: () => number;
  readonly #stopAccepting: (cause: Http2Exception) => void;
  readonly #resets: TokenBucket;
  #emptyFramesInARow = 0;
  /** Streams that were cut short, and whose handlers are still at work. */
  #abandoned = 0;
  /** The limit on resets that the peer has passed, if any. */
  #breach: Http2Exception | null = null;
  #offencesSinceBreach = 0;

  /** `stopAccepting` is called once, when the peer passes a limit on resets. */
  constructor(
    server: boolean,
    limits: Limits,
    settings: Readonly<Http2Settings>,
    clock: () => number,
    stopAccepting: (cause: Http2Exception) => void,
  ) {
    this.#server = server;
    this.#limits = limits;
    this.#settings = settings;
    this.#clock = clock;
    this.#stopAccepting = stopAccepting;
    this.#resets = new TokenBucket(limits.maxResetBurst, limits.maxResetsPerSecond);
  }

  countData(empty: boolean): void {
    const limit = this.#limits.maxEmptyDataFrames;
    this.#emptyFramesInARow = empty ? this.#emptyFramesInARow + 1 : 0;
    if (this.#emptyFramesInARow > limit) {
      throw limitError("A run of empty DATA", "maxEmptyDataFrames", limit);
    }
  }

  /** The peer has reset a stream before its answer, or made us reset one. */
  countReset(): void {
    if (!this.#server) return;
    if (this.#breach !== null) return this.countIgnoredStream();
    if (this.#resets.take(this.#clock())) return;
    const { maxResetBurst, maxResetsPerSecond } = this.#limits;
    const options = `maxResetBurst (${maxResetBurst}) and maxResetsPerSecond`;
    this.#trip(limitError("The rate of stream resets", options, maxResetsPerSecond));
  }

  /** An honest peer has more on its way when it is told to stop. One that goes on is cut off. */
  countIgnoredStream(): void {
    if (this.#breach === null) return;
    this.#offencesSinceBreach++;
    if (this.#offencesSinceBreach > this.#allowance()) throw this.#breach;
  }

  /** A handler goes on working for a stream that was cut short. */
  workAbandoned(): void {
    this.#abandoned++;
    if (!this.#server || this.#breach !== null || this.#abandoned <= this.#allowance()) return;
    const what = "The number of handlers still at work for reset streams";
    this.#trip(limitError(what, "maxResetBurst", this.#limits.maxResetBurst));
  }

  abandonedWorkEnded(): void {
    this.#abandoned--;
  }

  /** A burst, beyond the streams that an honest peer may have open at any moment. */
  #allowance(): number {
    const { maxResetBurst } = this.#limits;
    return maxResetBurst + Math.min(this.#settings.maxConcurrentStreams, MOST_STREAMS_ALLOWED_FOR);
  }

  #trip(breach: Http2Exception): void {
    this.#breach = breach;
    this.#stopAccepting(breach);
  }
}
