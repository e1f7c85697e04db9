import { mustBe } from "../internal/arguments.ts";
import { AsciiString } from "./ascii_string.ts";
import { textOf } from "./char_sequence.ts";
import type { HashingStrategy } from "./hash.ts";

type Entry<K, V> = [key: K, value: V];

/** More keys with one hash code than chance would give. */
const CROWDED = 8;

/**
 * A map whose keys are the same when a `HashingStrategy` says so. It iterates in order of
 * insertion, and a key keeps the spelling that it was first set with.
 *
 * ```ts
 * import { AsciiString, HashingMap } from "@netloom/core/strings";
 *
 * const headers = new HashingMap(AsciiString.CASE_INSENSITIVE_HASHER, [["Accept", "text/html"]]);
 * console.log(headers.get(AsciiString.of("accept"))); // text/html
 * ```
 */
export class HashingMap<K, V> implements Iterable<[K, V]> {
  readonly #strategy: HashingStrategy<K>;
  readonly #entries = new Set<Entry<K, V>>();
  readonly #buckets = new Map<number | string, Entry<K, V>[]>();
  /** Whether buckets are found by the keys' text instead of their hash codes. */
  #byText = false;

  /** A map that holds `entries`, if any are given. */
  constructor(strategy: HashingStrategy<K>, entries: Iterable<readonly [K, V]> = []) {
    if (typeof strategy?.hashCode !== "function" || typeof strategy.equals !== "function") {
      mustBe("strategy", "a HashingStrategy", strategy);
    }
    this.#strategy = strategy;
    for (const [key, value] of entries) this.set(key, value);
  }

  /** The number of entries. */
  get size(): number {
    return this.#entries.size;
  }

  /** The value for `key`, or `undefined` as with a native `Map`. */
  get(key: K): V | undefined {
    return this.#find(key)?.[1];
  }

  /** Whether there is an entry for `key`. */
  has(key: K): boolean {
    return this.#find(key) !== undefined;
  }

  /** Adds an entry, or replaces the value of the one for `key`. */
  set(key: K, value: V): this {
    const entry = this.#find(key);
    if (entry) {
      entry[1] = value;
    } else {
      const bucketSize = this.#add([key, value]);
      if (bucketSize > CROWDED) this.#escapeCollisions();
    }
    return this;
  }

  /** Removes the entry for `key`, and says whether there was one. */
  delete(key: K): boolean {
    const entry = this.#find(key);
    if (!entry) return false;
    const id = this.#bucketId(key);
    const bucket = this.#buckets.get(id)!;
    bucket.splice(bucket.indexOf(entry), 1);
    if (bucket.length === 0) this.#buckets.delete(id);
    return this.#entries.delete(entry);
  }

  /** Removes every entry. */
  clear(): void {
    this.#entries.clear();
    this.#buckets.clear();
  }

  /** Each key. */
  *keys(): IterableIterator<K> {
    for (const [key] of this.#entries) yield key;
  }

  /** Each value. */
  *values(): IterableIterator<V> {
    for (const [, value] of this.#entries) yield value;
  }

  /** Each key with its value. */
  *entries(): IterableIterator<[K, V]> {
    for (const [key, value] of this.#entries) yield [key, value];
  }

  /** Each key with its value. */
  [Symbol.iterator](): IterableIterator<[K, V]> {
    return this.entries();
  }

  #bucketId(key: K): number | string {
    if (!this.#byText || key == null) return this.#strategy.hashCode(key);
    const text = textOf(key as string);
    return this.#strategy === AsciiString.CASE_SENSITIVE_HASHER
      ? text
      : text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
  }

  #find(key: K): Entry<K, V> | undefined {
    const bucket = this.#buckets.get(this.#bucketId(key));
    return bucket?.find((entry) => this.#strategy.equals(entry[0], key));
  }

  /** Returns the size of the entry's bucket. */
  #add(entry: Entry<K, V>): number {
    const id = this.#bucketId(entry[0]);
    const bucket = this.#buckets.get(id) ?? [];
    this.#buckets.set(id, bucket);
    this.#entries.add(entry);
    return bucket.push(entry);
  }

  /**
   * A peer can pick keys that collide under our fixed hash. For the two strategies whose rules are
   * known, the engine's own hashing of strings then takes over.
   */
  #escapeCollisions(): void {
    const known: unknown[] = [
      AsciiString.CASE_SENSITIVE_HASHER,
      AsciiString.CASE_INSENSITIVE_HASHER,
    ];
    if (!known.includes(this.#strategy)) return;
    this.#byText = true;
    this.#buckets.clear();
    for (const entry of this.#entries) this.#add(entry);
  }
}
