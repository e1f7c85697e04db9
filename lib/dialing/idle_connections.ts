import type { Http2MultiplexCodec } from "../http2/mod.ts";
import { backgroundAlarm } from "../transport/process_hold.ts";

/**
 * A pool's connections that have no stream, whatever their server. They are closed when they have
 * been idle too long or are too many.
 */
export class IdleConnections {
  /** When each is due to close, soonest first. */
  readonly #deadlines = new Map<Http2MultiplexCodec, number>();
  readonly #limit: number;
  readonly #timeoutMillis: number;
  readonly #expireAfter = backgroundAlarm(() => this.#expire());
  /** The timer is left running as connections come and go, which spares one for each request. */
  #timing = false;

  constructor(limit: number, timeoutMillis: number) {
    this.#limit = limit;
    this.#timeoutMillis = timeoutMillis;
  }

  add(codec: Http2MultiplexCodec): void {
    if (this.#deadlines.has(codec)) return;
    this.#deadlines.set(codec, performance.now() + this.#timeoutMillis);
    if (!this.#timing || this.#deadlines.size > this.#limit) this.#expire();
  }

  /** It is about to get a stream. */
  take(codec: Http2MultiplexCodec): void {
    this.#deadlines.delete(codec);
  }

  /** It has closed. */
  forget(codec: Http2MultiplexCodec): void {
    this.#deadlines.delete(codec);
    if (this.#deadlines.size === 0) this.#expire();
  }

  #expire(): void {
    const now = performance.now();
    let wait = Infinity;
    for (const [codec, deadline] of this.#deadlines) {
      if (deadline > now && this.#deadlines.size <= this.#limit) {
        wait = deadline - now;
        break;
      }
      this.#deadlines.delete(codec);
      codec.close();
    }
    this.#timing = this.#deadlines.size > 0;
    this.#expireAfter(wait);
  }
}
