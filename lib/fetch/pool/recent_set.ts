/** Remembers each of the latest `limit` keys for `millis`. */
export class RecentSet {
  /** When each is forgotten, soonest first. */
  readonly #deadlines = new Map<string, number>();
  readonly #limit: number;
  readonly #millis: number;

  constructor(limit: number, millis: number) {
    this.#limit = limit;
    this.#millis = millis;
  }

  has(key: string): boolean {
    const deadline = this.#deadlines.get(key);
    return deadline !== undefined && deadline > performance.now();
  }

  add(key: string): void {
    this.#deadlines.delete(key);
    this.#deadlines.set(key, performance.now() + this.#millis);
    for (const oldest of this.#deadlines.keys()) {
      if (this.#deadlines.size <= this.#limit) break;
      this.#deadlines.delete(oldest);
    }
  }
}
