// Engines' own searches take haystack times needle steps on some repetitive input. These do not.
import { checkWhole } from "../bytes/checks.ts";
import { LONG, skipOthers } from "../bytes/words.ts";
import { EXACT, fold, type Folding } from "./case.ts";
import { difference } from "./comparison.ts";
import { codeAt, type Codes, type Span } from "./span.ts";

/** Forwards or backwards. */
type Step = 1 | -1;

/** Shared by all searches, since none runs a user's code. */
const shifts = /* @__PURE__ */ new Int32Array(256);

/**
 * How many codes lie before the first match of `pattern` among the `count` from `origin` on, or -1.
 * Knuth-Morris-Pratt bounds the work, and Horspool's shifts leap ahead while nothing is matched.
 */
function scan(
  codes: Codes,
  origin: number,
  count: number,
  step: Step,
  pattern: number[],
  folding: Folding,
): number {
  const last = pattern.length - 1;
  // For each length matched, the longest start of the pattern that also ends that match.
  const borders = [0, 0];
  const advance = (matched: number, code: number) => {
    while (matched > 0 && pattern[matched] !== code) matched = borders[matched];
    return pattern[matched] === code ? matched + 1 : 0;
  };
  shifts.fill(pattern.length);
  pattern.forEach((code, index) => {
    shifts[code & 0xff] = last - index;
    if (index > 0) borders.push(advance(borders[index], code));
  });

  // One byte leaves no room to leap, but whole words can be ruled out.
  let at = last === 0 && step > 0 && folding === EXACT && typeof codes !== "string"
    ? skipOthers(codes, origin, count, pattern[0])
    : 0;
  for (let matched = 0; at + last - matched < count;) {
    const shift = matched > 0
      ? 0
      : shifts[fold(codeAt(codes, origin + (at + last) * step), folding) & 0xff];
    if (shift > 0) at += shift;
    else {
      matched = advance(matched, fold(codeAt(codes, origin + at++ * step), folding));
      if (matched > last) return at - matched;
    }
  }
  return -1;
}

/** The first index at which `needle` matches, among `places` from `from` on, or -1. */
function find(
  { codes, offset }: Span,
  needle: Span,
  from: number,
  places: number,
  step: Step,
  folding: Folding,
): number {
  const { length } = needle;
  // Tables pay only over a long way, so the nearest places are simply tried.
  for (let spent = 0; spent < LONG && places > 0; spent += length, places--, from += step) {
    if (!difference(codes, offset + from, needle.codes, needle.offset, length, folding)) {
      return from;
    }
  }
  if (places <= 0) return -1;

  const pattern = Array.from(
    { length },
    (_, index) => fold(codeAt(needle.codes, needle.offset + index), folding),
  );
  if (step < 0) pattern.reverse();
  const origin = offset + from + (step < 0 ? length - 1 : 0);
  const distance = scan(codes, origin, places + length - 1, step, pattern, folding);
  return distance < 0 ? -1 : from + distance * step;
}

/** The first match at or after `start`, or -1. Not even an empty needle matches past the end. */
export function indexOf(text: Span, needle: Span, start: number, folding: Folding): number {
  const from = Math.max(checkWhole(start), 0);
  return find(text, needle, from, text.length - needle.length - from + 1, 1, folding);
}

/** The last match at or before `start`, or -1. */
export function lastIndexOf(text: Span, needle: Span, start: number): number {
  // Adding 0 turns -0 into 0.
  const from = Math.min(checkWhole(start), text.length - needle.length) + 0;
  return find(text, needle, from, from + 1, -1, EXACT);
}
