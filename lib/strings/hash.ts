import { codeAt, type Span } from "./span.ts";

/** Says when two values are the same key. Values that are must have the same hash code. */
export interface HashingStrategy<T> {
  /** A 32-bit integer. */
  hashCode(value: T): number;
  /** Whether `a` and `b` are the same key. */
  equals(a: T, b: T): boolean;
}

/** The bit that tells the two cases of a letter apart, in each byte of a word. */
const CASE_BITS = 0x20202020;

/** The four codes from `start` on, or those of them that exist, as a view would read bytes. */
function wordAt(span: Span, start: number): number {
  let word = 0;
  for (let at = start + 3; at >= Math.max(start, 0); at--) word = word << 8 ^ codeAt(span, at);
  return word;
}

/** A 32-bit hash that ignores ASCII case. It takes four codes to each multiplication. */
export function hashOf(span: Span): number {
  const { view, offset, length } = span;
  let hash = length;
  for (let done = 0; done < length; done += 4) {
    // The last word overlaps the one before it, which saves a loop over the odd codes.
    const at = Math.min(done, length - 4);
    const word = view && at >= 0 ? view.getInt32(offset + at, true) : wordAt(span, at);
    hash ^= word | CASE_BITS;
    // A product carries bits only upwards, so the shifts bring the high ones down.
    hash = Math.imul(hash ^ hash >>> 16, 0x9e3779b1);
  }
  return hash ^ hash >>> 16;
}
