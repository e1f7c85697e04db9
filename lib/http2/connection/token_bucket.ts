/** Allows a burst of events and then a steady rate, so that a long life alone never reaches it. */
export class TokenBucket {
  readonly #burst: number;
  readonly #perSecond: number;
  #tokens: number;
  #filledAt = Infinity;

  constructor(burst: number, perSecond: number) {
    this.#burst = burst;
    this.#perSecond = perSecond;
    this.#tokens = burst;
  }

  /** Says whether one more event may happen now. */
  take(now: number): boolean {
    if (now > this.#filledAt) {
      const refill = (now - this.#filledAt) * this.#perSecond / 1000;
      this.#tokens = Math.min(this.#burst, this.#tokens + refill);
    }
    this.#filledAt = now;
    if (this.#tokens < 1) return false;
    this.#tokens--;
    return true;
  }
}
