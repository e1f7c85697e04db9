import type { Field } from "../protocol/field.ts";

/** The fields that both ends remember, the oldest of which leave to make room. */
export class DynamicTable {
  /** How many fields were ever added. A field's serial is this count when it was added. */
  added = 0;
  /** The serial of the oldest field that remains. */
  oldest = 0;
  #capacity: number;
  #size = 0;
  /** A ring, indexed by serial. Its length is a power of two. */
  #ring: (Field | null)[] = new Array(16).fill(null);
  readonly #onEvict: ((field: Field, serial: number) => void) | undefined;

  constructor(capacity: number, onEvict?: (field: Field, serial: number) => void) {
    this.#capacity = capacity;
    this.#onEvict = onEvict;
  }

  get capacity(): number {
    return this.#capacity;
  }

  set capacity(capacity: number) {
    this.#capacity = capacity;
    this.#evictTo(capacity);
  }

  /** The field of an age, where the newest has 0, or null. */
  at(age: number): Field | null {
    const serial = this.added - 1 - age;
    return serial < this.oldest ? null : this.#ring[serial & this.#ring.length - 1];
  }

  /** A field larger than the table empties it and stays out (RFC 7541, section 4.4). */
  add(field: Field): void {
    const { size } = field;
    this.#evictTo(Math.max(0, this.#capacity - size));
    if (size > this.#capacity) return;
    if (this.added - this.oldest === this.#ring.length) this.#grow();
    this.#ring[this.added++ & this.#ring.length - 1] = field;
    this.#size += size;
  }

  #evictTo(size: number): void {
    while (this.#size > size) {
      const slot = this.oldest & this.#ring.length - 1;
      const field = this.#ring[slot]!;
      this.#ring[slot] = null;
      this.#size -= field.size;
      this.#onEvict?.(field, this.oldest);
      this.oldest++;
    }
  }

  #grow(): void {
    const old = this.#ring;
    this.#ring = new Array(old.length * 2).fill(null);
    for (let serial = this.oldest; serial < this.added; serial++) {
      this.#ring[serial & this.#ring.length - 1] = old[serial & old.length - 1];
    }
  }
}
