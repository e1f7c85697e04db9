import { checkWhole } from "../internal/checks.ts";
import { sameButForCase, skipSame } from "../internal/bytes/words.ts";
import { ASCII, EXACT, fold, type Folding } from "./case.ts";
import type { Span } from "./span.ts";

/** The difference between the first codes that differ in two runs of `length`, or else 0. */
export function difference(
  a: Span,
  aStart: number,
  b: Span,
  bStart: number,
  length: number,
  folding: Folding,
): number {
  const lefts = a.codes;
  const rights = b.codes;
  aStart += a.offset;
  bStart += b.offset;
  let index = a.view && b.view ? skipSame(a.view, aStart, b.view, bStart, length) : 0;
  const caseBit = folding && 0x20;
  for (; index < length; index++) {
    // Written out, and with the case of A to Z masked, so that the usual path calls nothing.
    const left = typeof lefts === "string"
      ? lefts.charCodeAt(aStart + index)
      : lefts[aStart + index];
    const right = typeof rights === "string"
      ? rights.charCodeAt(bStart + index)
      : rights[bStart + index];
    const ignored = +(((left | 0x20) - 0x61) >>> 0 < 26) * caseBit;
    if ((left ^ right) & ~ignored && fold(left, folding) !== fold(right, folding)) {
      return left - right;
    }
  }
  return 0;
}

/** Orders by the first codes that differ, or else by length. */
export function compareSpans(a: Span, b: Span): number {
  return difference(a, 0, b, 0, Math.min(a.length, b.length), EXACT) || a.length - b.length;
}

/** Whether both spans have `length` codes from their starts on, and those are the same. */
export function regionsMatch(
  a: Span,
  aStart: number,
  b: Span,
  bStart: number,
  length: number,
  folding: Folding,
): boolean {
  return Math.min(checkWhole(aStart), checkWhole(bStart)) >= 0 &&
    checkWhole(length) <= Math.min(a.length - aStart, b.length - bStart) &&
    difference(a, aStart, b, bStart, length, folding) === 0;
}

/** Whether two spans have the same codes. */
export function spansMatch(a: Span, b: Span, folding: Folding): boolean {
  const { length } = a;
  if (length !== b.length) return false;
  return a.view && b.view && folding === ASCII && length >= 4
    ? sameButForCase(a.view, a.offset, b.view, b.offset, length)
    : difference(a, 0, b, 0, length, folding) === 0;
}
