import { flipLetters } from "../bytes/words.ts";
import type { Span } from "./span.ts";

/** Which letters count as the same in either case: none, A to Z, or all that Unicode pairs. */
export type Folding = typeof EXACT | typeof ASCII | typeof UNICODE;
export const EXACT = 0;
export const ASCII = 1;
export const UNICODE = 2;

export const UPPER_A = 0x41;
export const LOWER_A = 0x61;

/** `code` in the other case if it is one of the 26 letters from `first` on. */
export function flipCase(code: number, first: number): number {
  // No branch, as one would be mispredicted all through mixed text.
  return code ^ +((code - first) >>> 0 < 26) << 5;
}

/** Does `flipCase` to each byte of a fresh copy, which always has a view. */
export function flipCases({ codes, view, offset, length }: Span<Uint8Array>, first: number): void {
  const done = flipLetters(view!, offset, length, first);
  for (let at = offset + done; at < offset + length; at++) codes[at] = flipCase(codes[at], first);
}

function foldUnicode(code: number): number {
  const char = String.fromCharCode(code);
  // Through upper case, so that both small sigmas meet; but "ß" must not become "SS".
  const upper = char.toUpperCase();
  return (upper.length > 1 ? char : upper).toLowerCase().charCodeAt(0);
}

/** The one code that stands for all those that `folding` counts as the same as `code`. */
export function fold(code: number, folding: Folding): number {
  if (folding === EXACT) return code;
  return folding === UNICODE && code > 0x7f ? foldUnicode(code) : flipCase(code, UPPER_A);
}
