import { codeAt, type Codes } from "./span.ts";

/** Says when two values are the same key. Values that are must have the same hash code. */
export interface HashingStrategy<T> {
  /** A 32-bit integer. */
  hashCode(value: T): number;
  /** Whether `a` and `b` are the same key. */
  equals(a: T, b: T): boolean;
}

/** The bit that tells the two cases of a letter apart, in each byte of a word. */
const CASE_BITS = 0x20202020;

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ (word | CASE_BITS), 0x9e3779b1);
  return product ^ product >>> 15;
}

/** A 32-bit hash that ignores ASCII case. It takes four codes to each multiplication. */
export function hashCodes(codes: Codes, offset: number, length: number): number {
  const end = offset + length;
  let hash = length;
  let at = offset;
  for (; at + 4 <= end; at += 4) {
    hash = mix(
      hash,
      codeAt(codes, at) ^ codeAt(codes, at + 1) << 8 ^
        codeAt(codes, at + 2) << 16 ^ codeAt(codes, at + 3) << 24,
    );
  }
  for (; at < end; at++) hash = mix(hash, codeAt(codes, at));
  return hash;
}
