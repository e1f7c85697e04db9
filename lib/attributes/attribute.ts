import type { AttributeKey } from "./attribute_key.ts";

/**
 * A handle on one value of an attribute map. `null` means no value, and `undefined` is stored as
 * `null`; `0`, `""` and `false` are values.
 */
export interface Attribute<T> {
  /** The key that this attribute was made for. */
  key(): AttributeKey<T>;
  /** The value, or `null`. */
  get(): T | null;
  /** Replaces the value. `null` clears it and leaves the attribute in its map. */
  set(value: T | null): void;
  /** Replaces the value and returns the one before. */
  getAndSet(value: T | null): T | null;
  /** Replaces the value only if it is `expected`, by `Object.is`, and says whether it did. */
  compareAndSet(expected: T | null, value: T | null): boolean;
  /** Stores `value` and returns `null` if there is no value; otherwise returns the one there. */
  setIfAbsent(value: T | null): T | null;
  /**
   * Clears the value and takes the attribute out of its map. The handle goes on working by itself,
   * and the map's next `attr` makes a new one.
   */
  remove(): void;
  /** Does what `remove` does, and returns the value that was there. */
  getAndRemove(): T | null;
}

/** The attribute of a `DefaultAttributeMap`. */
export class DefaultAttribute<T> implements Attribute<T> {
  readonly #key: AttributeKey<T>;
  #value: T | null = null;
  /** Dropped on removal, so that an old handle can never evict its successor. */
  #owner: Map<object, unknown> | null;

  constructor(owner: Map<object, unknown>, key: AttributeKey<T>) {
    this.#owner = owner;
    this.#key = key;
  }

  key(): AttributeKey<T> {
    return this.#key;
  }

  get(): T | null {
    return this.#value;
  }

  set(value: T | null): void {
    this.#value = value ?? null;
  }

  getAndSet(value: T | null): T | null {
    const previous = this.#value;
    this.set(value);
    return previous;
  }

  compareAndSet(expected: T | null, value: T | null): boolean {
    const matches = Object.is(this.#value, expected ?? null);
    if (matches) this.set(value);
    return matches;
  }

  setIfAbsent(value: T | null): T | null {
    return this.#value ?? this.getAndSet(value);
  }

  remove(): void {
    this.getAndRemove();
  }

  getAndRemove(): T | null {
    this.#owner?.delete(this.#key);
    this.#owner = null;
    return this.getAndSet(null);
  }
}
