import { checkWhole } from "../bytes/checks.ts";
import { LONG, skipEqual } from "../bytes/words.ts";
import { EXACT, fold, type Folding } from "./case.ts";
import { codeAt, type Codes, type Span } from "./span.ts";

/** The difference between the first codes that differ in two runs of `length`, or else 0. */
export function difference(
  a: Codes,
  aStart: number,
  b: Codes,
  bStart: number,
  length: number,
  folding: Folding,
): number {
  let index = length < LONG || typeof a === "string" || typeof b === "string"
    ? 0
    : skipEqual(a, aStart, b, bStart, length);
  for (; index < length; index++) {
    const left = codeAt(a, aStart + index);
    const right = codeAt(b, bStart + index);
    if (left !== right && fold(left, folding) !== fold(right, folding)) return left - right;
  }
  return 0;
}

/** Orders by the first codes that differ, or else by length. */
export function compareSpans(a: Span, b: Span): number {
  const shared = Math.min(a.length, b.length);
  return difference(a.codes, a.offset, b.codes, b.offset, shared, EXACT) || a.length - b.length;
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
    difference(a.codes, a.offset + aStart, b.codes, b.offset + bStart, length, folding) === 0;
}

/** Whether two spans have the same codes. */
export function spansMatch(a: Span, b: Span, folding: Folding): boolean {
  return a.length === b.length &&
    difference(a.codes, a.offset, b.codes, b.offset, a.length, folding) === 0;
}
