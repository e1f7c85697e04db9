import type { Http2MultiplexCodec } from "../http2/mod.ts";
import { cancellation, exceeds } from "../http2/internal.ts";
import { backgroundAlarm } from "../transport/process_hold.ts";

/** How long jobs wait for a PING's answer, besides two round trips, before they go elsewhere. */
const PATIENCE_MILLIS = 100;

/**
 * - "alive": it may be given streams.
 * - "asked": a stream was given up and nothing has come since. A PING's answer is worth a wait.
 * - "silent": the answer is late, so the connection may be dead.
 */
export type LivenessState = "alive" | "asked" | "silent";

/**
 * Finds out whether a connection is dead. A NAT or a relay can drop one without a word, and then
 * the only sign is that callers give up.
 */
export class Liveness {
  readonly #codec: Http2MultiplexCodec;
  readonly #timeoutMillis: number;
  readonly #changed: () => void;
  readonly #loseAfter = backgroundAlarm(() => this.#lose());
  readonly #suspectAfter = backgroundAlarm(() => this.#become("silent"));
  #state: LivenessState = "alive";
  #roundTripMillis = 0;
  #pinging = false;

  constructor(codec: Http2MultiplexCodec, timeoutMillis: number, changed: () => void) {
    this.#codec = codec;
    this.#timeoutMillis = timeoutMillis;
    this.#changed = changed;
  }

  get state(): LivenessState {
    return this.#state;
  }

  /** A stream has been given up. */
  doubt(): void {
    if (this.#state !== "alive") return;
    this.#state = "asked";
    // A stream that is closed for what has just come on it, as at a redirect, needs no PING.
    queueMicrotask(() => this.#ask());
  }

  /** Something has come, or the connection has closed and there is no more to find out. */
  settle(): void {
    if (this.#state === "alive") return;
    this.#suspectAfter(Infinity);
    this.#loseAfter(Infinity);
    this.#become("alive");
  }

  /** A PING has been answered. */
  answered(roundTripMillis: number): void {
    this.#roundTripMillis = roundTripMillis;
    this.settle();
  }

  #ask(): void {
    if (this.#state !== "asked" || !this.#codec.isActive()) return;
    this.#suspectAfter(PATIENCE_MILLIS + 2 * this.#roundTripMillis);
    this.#loseAfter(this.#timeoutMillis);
    if (this.#pinging) return;
    this.#pinging = true;
    this.#codec.ping().then((millis) => {
      this.#pinging = false;
      this.answered(millis);
    }, () => {});
  }

  #become(state: LivenessState): void {
    this.#state = state;
    this.#changed();
  }

  #lose(): void {
    const what = "The wait for a PING's answer";
    this.#codec.abort(cancellation(exceeds(what, "keepAliveTimeoutMillis", this.#timeoutMillis)));
  }
}
