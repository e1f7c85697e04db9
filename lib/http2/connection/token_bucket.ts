/** Allows a burst and then a steady rate, so that a long life alone never reaches the limit. */
export class TokenBucket {
  readonly #burst: number;
  readonly #perSecond: number;
  #tokens: number;
  #filledAt = Infinity;

  constructor(burst: number, perSecond: number) {
    this.#burst = this.#tokens = burst;
    this.#perSecond = perSecond;
  }

  take(now: number): boolean {
    if (now > this.#filledAt) {
      const earned = (now - this.#filledAt) * this.#perSecond / 1000;
      this.#tokens = Math.min(this.#burst, this.#tokens + earned);
    }
    this.#filledAt = now;
    if (this.#tokens < 1) return false;
    this.#tokens--;
    return true;
  }
}
