import { CASE_BITS } from "../internal/bytes/words.ts";
import { codeAt, type Span } from "./span.ts";

/** Says when two values are the same key. Values that are must have the same hash code. */
export interface HashingStrategy<T> {
  /** A 32-bit integer. */
  hashCode(value: T): number;
  /** Whether `a` and `b` are the same key. */
  equals(a: T, b: T): boolean;
}

/** The four codes from `start` on, or those of them that exist, as one word. */
function wordAt(span: Span, start: number): number {
  let word = 0;
  for (let at = start + 3; at >= start && at >= 0; at--) word = word << 8 ^ codeAt(span, at);
  return word;
}

function mix(hash: number, word: number): number {
  // A product carries bits only upwards, so the rotation brings the high ones down.
  return Math.imul((hash << 13 | hash >>> 19) ^ (word | CASE_BITS), 0x9e3779b1 | 0);
}

/** A 32-bit hash that ignores ASCII case. It takes four codes to each multiplication. */
export function hashOf(span: Span): number {
  const { view, offset, length } = span;
  let hash = length;
  // The last word overlaps the one before it, which saves a loop over the odd codes.
  if (view && length >= 4) {
    for (let at = 0; at < length - 4; at += 4) hash = mix(hash, view.getInt32(offset + at, true));
    hash = mix(hash, view.getInt32(offset + length - 4, true));
  } else {
    for (let at = 0; at < length - 4; at += 4) hash = mix(hash, wordAt(span, at));
    hash = mix(hash, wordAt(span, length - 4));
  }
  hash = mix(hash ^ hash >>> 16, 0);
  return hash ^ hash >>> 16;
}
