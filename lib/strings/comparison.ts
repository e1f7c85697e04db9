import { checkWhole } from "../internal/arguments.ts";
import { sameButForCase, skipSame } from "../internal/bytes/words.ts";
import { ASCII, CASE_BIT, EXACT, fold, type Folding, LOWER_A } from "./case.ts";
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
  const leftStart = a.offset + aStart;
  const rightStart = b.offset + bStart;
  const same = a.view && b.view ? skipSame(a.view, leftStart, b.view, rightStart, length) : 0;
  const caseBit = folding === EXACT ? 0 : CASE_BIT;
  for (let index = same; index < length; index++) {
    // Written out, and with the case of A to Z masked, so that the usual path calls nothing.
    const left = typeof lefts === "string"
      ? lefts.charCodeAt(leftStart + index)
      : lefts[leftStart + index]!;
    const right = typeof rights === "string"
      ? rights.charCodeAt(rightStart + index)
      : rights[rightStart + index]!;
    const isLetter = ((left | CASE_BIT) - LOWER_A) >>> 0 < 26;
    const differingBits = (left ^ right) & ~(+isLetter * caseBit);
    if (differingBits !== 0 && fold(left, folding) !== fold(right, folding)) return left - right;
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
  checkWhole("start", aStart);
  checkWhole("otherStart", bStart);
  if (aStart < 0 || bStart < 0) return false;
  checkWhole("length", length);
  if (length > a.length - aStart || length > b.length - bStart) return false;
  return difference(a, aStart, b, bStart, length, folding) === 0;
}

/** Whether two spans have the same codes. */
export function spansMatch(a: Span, b: Span, folding: Folding): boolean {
  const { length } = a;
  if (length !== b.length) return false;
  if (a.view && b.view && folding === ASCII && length >= 4) {
    return sameButForCase(a.view, a.offset, b.view, b.offset, length);
  }
  return difference(a, 0, b, 0, length, folding) === 0;
}
