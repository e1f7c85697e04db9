import type { Field } from "../protocol/field.ts";

const FIRST_RING_LENGTH = 16;

/**
 * The fields that both ends remember, the oldest of which leave to make room. A field's serial is
 * the number of fields that were added before it.
 */
export class DynamicTable {
  #capacity = 0;
  #size = 0;
  #added = 0;
  #oldest = 0;
  /** Indexed by serial. Its length is a power of two. */
  #ring: (Field | null)[] = new Array(FIRST_RING_LENGTH).fill(null);
  readonly #onEvict: ((field: Field, serial: number) => void) | undefined;

  constructor(capacity: number, onEvict?: (field: Field, serial: number) => void) {
    this.#capacity = capacity;
    this.#onEvict = onEvict;
  }

  get capacity(): number {
    return this.#capacity;
  }

  /** The serial that the next field will get. */
  get added(): number {
    return this.#added;
  }

  /** The serial of the oldest field that remains. */
  get oldest(): number {
    return this.#oldest;
  }

  /** The field of an age, where the newest has 0, or null. */
  at(age: number): Field | null {
    const serial = this.#added - 1 - age;
    return serial < this.#oldest ? null : this.#ring[this.#slotOf(serial)]!;
  }

  /** A field larger than the table empties it and stays out (RFC 7541, section 4.4). */
  add(field: Field): void {
    this.#evictTo(Math.max(0, this.#capacity - field.size));
    if (field.size > this.#capacity) return;
    if (this.#added - this.#oldest === this.#ring.length) this.#grow();
    this.#ring[this.#slotOf(this.#added)] = field;
    this.#added++;
    this.#size += field.size;
  }

  resize(capacity: number): void {
    this.#capacity = capacity;
    this.#evictTo(capacity);
  }

  #slotOf(serial: number): number {
    return serial & (this.#ring.length - 1);
  }

  #evictTo(size: number): void {
    while (this.#size > size) {
      const slot = this.#slotOf(this.#oldest);
      const field = this.#ring[slot]!;
      this.#ring[slot] = null;
      this.#size -= field.size;
      this.#onEvict?.(field, this.#oldest);
      this.#oldest++;
    }
  }

  #grow(): void {
    const old = this.#ring;
    this.#ring = new Array(old.length * 2).fill(null);
    for (let serial = this.#oldest; serial < this.#added; serial++) {
      this.#ring[this.#slotOf(serial)] = old[serial & (old.length - 1)]!;
    }
  }
}
