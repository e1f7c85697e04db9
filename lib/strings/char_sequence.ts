import { checkRange, mustBe, refusal, show } from "../internal/arguments.ts";

/** A readable run of UTF-16 code units. Wherever one is taken, a native string is too. */
export interface CharSequence {
  /** The number of code units. */
  readonly length: number;
  /** The code unit at `index`, as a string of length one. */
  charAt(index: number): string;
  /** The `end - start` code units from `start` on. */
  subSequence(start: number, end: number): string | CharSequence;
  /** The same code units as a native string. */
  toString(): string;
}

function checkSequence(text: string | CharSequence): string | CharSequence {
  if (typeof text?.charAt !== "function") mustBe("text", "a string or a CharSequence", text);
  return text;
}

/** `text` as a native string. Unlike `String`, it refuses what is not text. */
export function textOf(text: string | CharSequence): string {
  if (typeof text === "string") return text;
  const native = checkSequence(text).toString();
  if (native.length !== text.length) {
    throw refusal("A CharSequence's toString()", `${text.length} characters`, show(native));
  }
  return native;
}

export function checkChar(name: string, char: string): string {
  if (typeof char !== "string" || char.length !== 1) {
    throw refusal(name, "one character", show(char));
  }
  return char;
}

/** The code of a string of length one. */
export function codeOf(char: string): number {
  return checkChar("char", char).charCodeAt(0);
}

/**
 * Orders two sequences by their first differing code unit, or else by length. The result is
 * negative, zero or positive as `a` comes before, with or after `b`.
 */
export function compare(a: string | CharSequence, b: string | CharSequence): number {
  const left = textOf(a);
  const right = textOf(b);
  if (left === right) return 0;
  return left < right ? -1 : 1;
}

/** The code units from `start` up to `end`. Unlike `slice`, a bad range is a `RangeError`. */
export function subSequence(text: string, start: number, end: number): string;
/** The code units from `start` up to `end`. A bad range is a `RangeError`. */
export function subSequence(
  text: string | CharSequence,
  start: number,
  end: number,
): string | CharSequence;
export function subSequence(
  text: string | CharSequence,
  start: number,
  end: number,
): string | CharSequence {
  checkRange(start, end, checkSequence(text).length);
  return typeof text === "string" ? text.slice(start, end) : text.subSequence(start, end);
}

/** Whether `text` has no code unit. */
export function isEmpty(text: string | CharSequence): boolean {
  return checkSequence(text).length === 0;
}

/** Each code unit as a number, surrogates included. `text` is not read until iteration starts. */
export function* chars(text: string | CharSequence): IterableIterator<number> {
  const { length } = checkSequence(text);
  for (let index = 0; index < length; index++) yield text.charAt(index).charCodeAt(0);
}

/**
 * Each code point: surrogate pairs are combined, and lone surrogates pass through. `text` is not
 * read until iteration starts.
 */
export function* codePoints(text: string | CharSequence): IterableIterator<number> {
  for (const char of textOf(text)) yield char.codePointAt(0)!;
}
