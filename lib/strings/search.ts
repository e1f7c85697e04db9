// Engines' own searches take haystack times needle steps on some repetitive input. These do not.
import { checkWhole } from "../internal/arguments.ts";
import { skipOthers } from "../internal/bytes/words.ts";
import { EXACT, fold, type Folding, UNICODE } from "./case.ts";
import { difference } from "./comparison.ts";
import { codeAt, type Codes, holdsBytes, LONG, type Span, subarrayOf } from "./span.ts";

/** Forwards or backwards. */
type Step = 1 | -1;

/** For each slot, how far into the needle its last pair ends, or 0. No search runs a user's code. */
const pairEnds = /* @__PURE__ */ new Int32Array(1024);

/** Five bits of each code, which are the same for both cases of A to Z. */
function slotOf(first: number, second: number): number {
  return (first & 31) << 5 | second & 31;
}

/**
 * The first index at which `needle` matches, among `places` from `from` on, or -1. The method is
 * Knuth-Morris-Pratt, which bounds the work, with leaps ahead while nothing is matched.
 */
function scan(
  text: Span,
  needle: Span,
  from: number,
  places: number,
  step: Step,
  folding: Folding,
): number {
  const last = needle.length - 1;
  // Going backwards is going forwards with both read from their other ends.
  const head = step > 0 ? 0 : last;
  const origin = from + head;
  const pattern: number[] = [];
  // For each length matched, the longest start of the pattern that also ends that match.
  const borders = [0];
  const advance = (matched: number, code: number) => {
    while (matched > 0 && pattern[matched] !== code) matched = borders[matched]!;
    return pattern[matched] === code ? matched + 1 : 0;
  };
  pairEnds.fill(0);
  for (let index = 0; index <= last; index++) {
    const code = fold(codeAt(needle, head + index * step), folding);
    borders.push(advance(borders[index]!, code));
    if (index > 0) pairEnds[slotOf(pattern[index - 1]!, code)] = index;
    pattern.push(code);
  }

  let at = 0;
  let matched = 0;
  while (at - matched < places) {
    matched = advance(matched, fold(codeAt(text, origin + at * step), folding));
    at++;
    if (matched > last) return from + (at - matched) * step;
    if (matched === 0 && last > 0 && folding !== UNICODE) {
      at += leap(text.codes, text.offset + origin + (at + last) * step, places - at, step, last);
    }
  }
  return -1;
}

/** How many of `places` cannot start a match, by the pair that would end it (Wu-Manber). */
function leap(codes: Codes, index: number, places: number, step: Step, last: number): number {
  let at = 0;
  while (at < places) {
    const second = index + at * step;
    const slot = typeof codes === "string"
      ? slotOf(codes.charCodeAt(second - step), codes.charCodeAt(second))
      : slotOf(codes[second - step]!, codes[second]!);
    const end = pairEnds[slot]!;
    // A branch for the usual case lets the processor read on without waiting for the table.
    if (end === 0) at += last;
    else if (end < last) at += last - end;
    else break;
  }
  return at;
}

/** Like `scan`, whose tables pay only over a long way: the nearest places are simply tried. */
function find(
  text: Span,
  needle: Span,
  from: number,
  places: number,
  step: Step,
  folding: Folding,
): number {
  let tried = 0;
  for (; tried < places && tried * needle.length < LONG; tried++) {
    const at = from + tried * step;
    if (difference(text, at, needle, 0, needle.length, folding) === 0) return at;
  }
  if (tried >= places) return -1;
  return scan(text, needle, from + tried * step, places - tried, step, folding);
}

let isJavaScriptCore: boolean | undefined;

/**
 * JavaScriptCore searches a typed array with SIMD, ten times as fast as we can by words. V8 goes a
 * byte at a time. Only the former gives its errors a `line`; a wrong guess would cost only time.
 */
function hasVectorSearch(): boolean {
  isJavaScriptCore ??= "line" in new Error();
  return isJavaScriptCore;
}

function indexOfCode(text: Span<Uint8Array>, code: number, from: number): number {
  // A Buffer would cut a larger code down to a byte.
  if (code > 0xff) return -1;
  const { view, offset, length } = text;
  const byWords = view !== undefined && from < length && !hasVectorSearch();
  const skipped = byWords ? skipOthers(view, offset + from, length - from, code) : 0;
  return subarrayOf(text).indexOf(code, from + skipped);
}

/** The first match at or after `start`, or -1. Not even an empty needle matches past the end. */
export function indexOf(text: Span, needle: Span, start: number, folding: Folding): number {
  const from = Math.max(checkWhole("start", start), 0);
  // One character leaves no room to leap.
  if (needle.length === 1 && folding === EXACT && holdsBytes(text)) {
    return indexOfCode(text, codeAt(needle, 0), from);
  }
  return find(text, needle, from, text.length - needle.length - from + 1, 1, folding);
}

/** The last match at or before `start`, or -1. */
export function lastIndexOf(text: Span, needle: Span, start: number): number {
  // Adding 0 turns -0 into 0.
  const from = Math.min(checkWhole("start", start), text.length - needle.length) + 0;
  return find(text, needle, from, from + 1, -1, EXACT);
}
