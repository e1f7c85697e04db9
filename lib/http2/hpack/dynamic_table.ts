import type { Field } from "../protocol/field.ts";

/** The fields that both ends remember, the oldest of which leave to make room. */
export class DynamicTable {
  /** How many fields were ever added. A field's serial is this count when it was added. */
  added = 0;
  /** The serial of the oldest field that remains. */
  oldest = 0;
  declare capacity: number;
  #size = 0;
  /** Oldest first. Evicted fields leave a null, until those are the greater part. */
  #fields: (Field | null)[] = [];
  readonly #onEvict: ((field: Field, serial: number) => void) | undefined;

  constructor(capacity: number, onEvict?: (field: Field, serial: number) => void) {
    this.capacity = capacity;
    this.#onEvict = onEvict;
  }

  /** The field of an age, where the newest has 0, if there is one. */
  at(age: number): Field | null | undefined {
    return this.#fields[this.#fields.length - 1 - age];
  }

  /** A field larger than the table empties it and leaves too (RFC 7541, section 4.4). */
  add(field: Field): void {
    this.#fields.push(field);
    this.#size += field.size;
    this.added++;
    this.resize(this.capacity);
  }

  resize(capacity: number): void {
    let first = this.#fields.length - (this.added - this.oldest);
    while (this.#size > capacity) {
      const field = this.#fields[first]!;
      this.#fields[first++] = null;
      this.#size -= field.size;
      this.#onEvict?.(field, this.oldest);
      this.oldest++;
    }
    if (first * 2 > this.#fields.length) this.#fields = this.#fields.slice(first);
    this.capacity = capacity;
  }
}
