import { checkBetween, checkRegion, checkWhole, mustBe } from "../internal/arguments.ts";
import { flipLetters } from "../internal/bytes/words.ts";
import type { ByteProcessor } from "./byte_processor.ts";
import { ASCII, EXACT, fold, type Folding, LOWER_A, UNICODE, UPPER_A } from "./case.ts";
import { type CharSequence, checkChar, codeOf, textOf } from "./char_sequence.ts";
import { toByte } from "./charsets.ts";
import { compareSpans, regionsMatch, spansMatch } from "./comparison.ts";
import { type HashingStrategy, hashOf } from "./hash.ts";
import { parseDecimal, parseInteger, parseLong } from "./numbers.ts";
import { matchesWhole, splitRanges } from "./patterns.ts";
import { copyOf } from "./pool.ts";
import { indexOf, lastIndexOf } from "./search.ts";
import { type AsciiStringOptions, type AsciiStringSource, select } from "./sources.ts";
import {
  codeAt,
  decode,
  LONG,
  partOf,
  type Span,
  spanOver,
  subarrayOf,
  trimmedRange,
} from "./span.ts";
import { visit, type VisitArguments } from "./visiting.ts";

const INSPECT: unique symbol = /* @__PURE__ */ Symbol.for("nodejs.util.inspect.custom");

/** Options that no user has: they mark the source as a span that is already checked. */
const SHARE_SPAN: AsciiStringOptions = { copy: false };
const COPY_SPAN: AsciiStringOptions = {};

/** The first argument of a parse method is its radix, unless an end follows it. */
function radixOf(first?: number, end?: number, radix?: number): number {
  return (end === undefined ? first : radix) ?? 10;
}

/**
 * A string of one byte a character, which can be sliced, compared, hashed, searched and parsed
 * where its bytes lie. It is immutable unless you change an array that it shares: then call
 * {@linkcode AsciiString.arrayChanged}.
 *
 * Case means A to Z unless a method says otherwise. An index that is out of range, fractional or
 * NaN is a `RangeError`, though the start of a search or a region may lie past either end.
 */
export class AsciiString implements CharSequence, Iterable<string> {
  /** The string of length 0. */
  static readonly EMPTY_STRING: AsciiString = /* @__PURE__ */ new AsciiString("");
  /** What a search returns when nothing matches. */
  static readonly INDEX_NOT_FOUND: number = -1;
  /** Makes any two sequences the same key if they differ at most in case. */
  static readonly CASE_INSENSITIVE_HASHER: HashingStrategy<string | CharSequence> = {
    hashCode: AsciiString.hashCode,
    equals: AsciiString.contentEqualsIgnoreCase,
  };
  /** Makes any two sequences the same key if they have the same characters. */
  static readonly CASE_SENSITIVE_HASHER: HashingStrategy<string | CharSequence> = {
    hashCode: AsciiString.hashCode,
    equals: AsciiString.contentEquals,
  };

  #span: Span<Uint8Array>;
  /** Whether other strings' bytes lie in the same array: see `#unpooled`. */
  #pooled: boolean;
  /** The cached hash code, or 0. */
  #hash = 0;
  #text: string | undefined;

  /** Copies all of `source`, unless `options` say otherwise. */
  constructor(source: AsciiStringSource, options: AsciiStringOptions = {}) {
    const span = options === SHARE_SPAN || options === COPY_SPAN
      ? source as never
      : select(source, options);
    const copy = options.copy !== false || typeof span.codes === "string";
    this.#span = copy ? copyOf(span) : span as Span<Uint8Array>;
    this.#pooled = copy && span.length < LONG;
  }

  // Storage

  /** The number of bytes, and so of characters. */
  get length(): number {
    return this.#span.length;
  }

  /** Whether the length is 0. */
  isEmpty(): boolean {
    return this.length === 0;
  }

  /** The array behind this string, not a copy. If you change it, call `arrayChanged`. */
  array(): Uint8Array {
    return this.#unpooled().codes;
  }

  /** Where this string starts in `array()`. */
  arrayOffset(): number {
    return this.#unpooled().offset;
  }

  /** Whether this string is all of `array()`. */
  isEntireArrayUsed(): boolean {
    return this.array().length === this.length;
  }

  /** Forgets the cached hash code and native string. Call it on each string whose bytes changed. */
  arrayChanged(): void {
    this.#hash = 0;
    this.#text = undefined;
  }

  // Reading

  /** The byte at `index`, from 0 to 255. */
  byteAt(index: number): number {
    checkBetween("index", index, 0, this.length - 1);
    return codeAt(this.#span, index);
  }

  /** The character at `index`. */
  charAt(index: number): string {
    return String.fromCharCode(this.byteAt(index));
  }

  /** Each byte. */
  chars(): IterableIterator<number> {
    return subarrayOf(this.#span).values();
  }

  /** Each byte, since none is a surrogate. */
  codePoints(): IterableIterator<number> {
    return this.chars();
  }

  /** Each character, as with a native string. */
  [Symbol.iterator](): IterableIterator<string> {
    return this.toString()[Symbol.iterator]();
  }

  /** Visits each byte in order. Returns the index at which `visitor` said `false`, or -1. */
  forEachByte(visitor: ByteProcessor): number;
  /** The same for `length` bytes from `index` on. */
  forEachByte(index: number, length: number, visitor: ByteProcessor): number;
  forEachByte(...args: VisitArguments): number {
    return visit(this.#span, args, 1);
  }

  /** Visits each byte, last first. Returns the index at which `visitor` said `false`, or -1. */
  forEachByteDesc(visitor: ByteProcessor): number;
  /** The same for the `length` bytes that start at `index`. */
  forEachByteDesc(index: number, length: number, visitor: ByteProcessor): number;
  forEachByteDesc(...args: VisitArguments): number {
    return visit(this.#span, args, -1);
  }

  /** A copy of the bytes from `start` up to `end`. */
  toByteArray(start = 0, end: number = this.length): Uint8Array<ArrayBuffer> {
    // Not `slice`, which on a Buffer shares.
    return new Uint8Array(subarrayOf(partOf(this.#span, start, end)));
  }

  /** The characters from `start` up to `end`. */
  toCharArray(start = 0, end: number = this.length): string[] {
    return this.toString(start, end).split("");
  }

  /** Writes `length` bytes or characters into `target`, which must have room for them already. */
  copy(start: number, target: Uint8Array | string[], targetStart: number, length: number): void {
    const isBytes = target instanceof Uint8Array;
    if (!isBytes && !Array.isArray(target)) mustBe("target", "a Uint8Array or an array", target);
    checkRegion(targetStart, length, target.length);
    const part = partOf(this.#span, start, start + length);
    if (isBytes) {
      target.set(subarrayOf(part), targetStart);
    } else {
      for (const [index, char] of [...decode(part)].entries()) target[targetStart + index] = char;
    }
  }

  /** The characters from `start` up to `end` as a native string. The whole is cached. */
  toString(start = 0, end: number = this.length): string {
    const part = partOf(this.#span, start, end);
    if (part.length < this.length) return decode(part);
    this.#text ??= decode(part);
    return this.#text;
  }

  /** The native string, for `JSON.stringify`. */
  toJSON(): string {
    return this.toString();
  }

  /** What the console of Deno, Bun and Node prints. */
  [INSPECT](): string {
    return `AsciiString ${JSON.stringify(this)}`;
  }

  // Comparing

  /** Whether `other` is an `AsciiString` with the same bytes. */
  equals(other: unknown): boolean {
    return other instanceof AsciiString && this.contentEquals(other);
  }

  /** Whether `other` has the same characters. */
  contentEquals(other: string | CharSequence | null): boolean {
    return other != null && spansMatch(this.#span, AsciiString.#spanOf(other), EXACT);
  }

  /** Whether `other` differs at most in case. */
  contentEqualsIgnoreCase(other: string | CharSequence | null): boolean {
    return other != null && spansMatch(this.#span, AsciiString.#spanOf(other), ASCII);
  }

  /** Negative, zero or positive as this comes before, with or after `other`, by character code. */
  compareTo(other: string | CharSequence): number {
    return compareSpans(this.#span, AsciiString.#spanOf(other));
  }

  /** A 32-bit hash that ignores case. It is cached. */
  hashCode(): number {
    if (this.#hash === 0) this.#hash = hashOf(this.#span);
    return this.#hash;
  }

  /** Whether `length` characters from `start` are those of `other` from `otherStart`. */
  regionMatches(
    start: number,
    other: string | CharSequence,
    otherStart: number,
    length: number,
  ): boolean;
  /** The same, ignoring case if `ignoreCase` is set. */
  regionMatches(
    ignoreCase: boolean,
    start: number,
    other: string | CharSequence,
    otherStart: number,
    length: number,
  ): boolean;
  regionMatches(...args: unknown[]): boolean {
    const folding = args[0] === true ? ASCII : EXACT;
    const region = typeof args[0] === "boolean" ? args.slice(1) : args;
    const [start, other, otherStart, length] = region as [number, CharSequence, number, number];
    return regionsMatch(this.#span, start, AsciiString.#spanOf(other), otherStart, length, folding);
  }

  /** Whether `prefix` stands at `start`. */
  startsWith(prefix: string | CharSequence, start = 0): boolean {
    return regionsMatch(this.#span, start, AsciiString.#spanOf(prefix), 0, prefix.length, EXACT);
  }

  /** Whether `suffix` stands at the end. */
  endsWith(suffix: string | CharSequence): boolean {
    const span = AsciiString.#spanOf(suffix);
    return regionsMatch(this.#span, this.length - span.length, span, 0, span.length, EXACT);
  }

  // Searching

  /** Whether `needle` occurs. */
  contains(needle: string | CharSequence): boolean {
    return this.indexOf(needle) >= 0;
  }

  /** The first index at or after `start` at which `needle` occurs, or -1. */
  indexOf(needle: string | CharSequence, start = 0): number {
    const span = AsciiString.#spanOf(needle);
    // As on a native string, an empty needle is found at the end from any start past it.
    const from = Math.min(checkWhole("start", start), this.length);
    return indexOf(this.#span, span, from, EXACT);
  }

  /** The last index at or before `start` at which `needle` occurs, or -1. */
  lastIndexOf(needle: string | CharSequence, start: number = this.length): number {
    return lastIndexOf(this.#span, AsciiString.#spanOf(needle), start);
  }

  /** Whether `pattern` matches the whole string. */
  matches(pattern: RegExp): boolean {
    return matchesWhole(this.toString(), pattern);
  }

  // Making new strings

  /** The characters from `start` up to `end`: a copy, or shared if `copy` is `false`. */
  subSequence(start: number, end: number = this.length, copy = true): AsciiString {
    const part = partOf(copy ? this.#span : this.#unpooled(), start, end);
    return new AsciiString(part as never, copy ? COPY_SPAN : SHARE_SPAN);
  }

  /** This string without the bytes up to 0x20 at both its ends. It shares this one's bytes. */
  trim(): AsciiString {
    return this.subSequence(...trimmedRange(this.#span), false);
  }

  /**
   * The parts between one character, or between matches of a pattern. They share this string's
   * bytes. A positive `limit` is the most parts to make, the last taking the rest. With 0, empty
   * parts at the end are dropped; with a negative one, they are kept.
   */
  split(separator: string | RegExp, limit = 0): AsciiString[] {
    return splitRanges(this.toString(), separator, limit)
      .map(([start, end]) => this.subSequence(start, end, false));
  }

  /** A copy with `other` appended. Its characters above 255 become `?`. */
  concat(other: string | CharSequence): AsciiString {
    return new AsciiString(this.toString() + textOf(other));
  }

  /** A copy with each `oldChar` replaced by `newChar`, or by `?` if that is above 255. */
  replace(oldChar: string, newChar: string): AsciiString {
    checkChar("oldChar", oldChar);
    checkChar("newChar", newChar);
    return new AsciiString(this.toString().split(oldChar).join(newChar));
  }

  /** A copy with A to Z in lower case. */
  toLowerCase(): AsciiString {
    return this.#flipCases(UPPER_A);
  }

  /** A copy with a to z in upper case. */
  toUpperCase(): AsciiString {
    return this.#flipCases(LOWER_A);
  }

  // Parsing. Malformed text is a SyntaxError, and an integer that does not fit a RangeError.

  /** Whether this is "true" in any case. */
  parseBoolean(): boolean {
    return this.contentEqualsIgnoreCase("true");
  }

  /** The two bytes at `start` as one big-endian code unit. */
  parseChar(start = 0): string {
    return String.fromCharCode(this.byteAt(start) << 8 | this.byteAt(start + 1));
  }

  /** Reads an optional `-` and digits as a 16-bit integer. The default radix is 10. */
  parseShort(radix?: number): number;
  /** The same for the characters from `start` up to `end`. */
  parseShort(start: number, end: number, radix?: number): number;
  parseShort(first?: number, end?: number, radix?: number): number {
    return parseInteger(this.#digits(first, end), radixOf(first, end, radix), 16);
  }

  /** Reads an optional `-` and digits as a 32-bit integer. The default radix is 10. */
  parseInt(radix?: number): number;
  /** The same for the characters from `start` up to `end`. */
  parseInt(start: number, end: number, radix?: number): number;
  parseInt(first?: number, end?: number, radix?: number): number {
    return parseInteger(this.#digits(first, end), radixOf(first, end, radix), 32);
  }

  /** Reads an optional `-` and digits as a 64-bit integer. The default radix is 10. */
  parseLong(radix?: number): bigint;
  /** The same for the characters from `start` up to `end`. */
  parseLong(start: number, end: number, radix?: number): bigint;
  parseLong(first?: number, end?: number, radix?: number): bigint {
    return parseLong(this.#digits(first, end), radixOf(first, end, radix));
  }

  /** Reads the decimal number from `start` up to `end`, to the nearest 32-bit float. */
  parseFloat(start = 0, end: number = this.length): number {
    return parseDecimal(this.toString(start, end), true);
  }

  /** Reads the decimal number from `start` up to `end`. */
  parseDouble(start = 0, end: number = this.length): number {
    return parseDecimal(this.toString(start, end), false);
  }

  // For any text

  /** `text` itself if it is an `AsciiString`, or else a new one with its characters. */
  static of(text: string | CharSequence): AsciiString {
    return text instanceof AsciiString ? text : new AsciiString(textOf(text));
  }

  /** A new string that keeps `text` for `toString`, unless a character had to become `?`. */
  static cached(text: string): AsciiString {
    const string = new AsciiString(textOf(text));
    if (string.contentEquals(text)) string.#text = textOf(text);
    return string;
  }

  /** The hash code that an `AsciiString` with the same characters has, or 0 for `null`. */
  static hashCode(text: string | CharSequence | null): number {
    if (text == null) return 0;
    return text instanceof AsciiString ? text.hashCode() : hashOf(AsciiString.#spanOf(text));
  }

  /** Whether `a` and `b` have the same characters. `null` equals only `null`. */
  static contentEquals(a: string | CharSequence | null, b: string | CharSequence | null): boolean {
    return AsciiString.#equal(a, b, EXACT);
  }

  /** Whether `a` and `b` differ at most in case. `null` equals only `null`. */
  static contentEqualsIgnoreCase(
    a: string | CharSequence | null,
    b: string | CharSequence | null,
  ): boolean {
    return AsciiString.#equal(a, b, ASCII);
  }

  /** Whether one of `texts` differs from `text` at most in case. */
  static containsContentEqualsIgnoreCase(
    texts: Iterable<string | CharSequence | null>,
    text: string | CharSequence | null,
  ): boolean {
    return [...texts].some((other) => AsciiString.#equal(other, text, ASCII));
  }

  /** Whether each of `wanted` differs from one of `texts` at most in case. */
  static containsAllContentEqualsIgnoreCase(
    texts: Iterable<string | CharSequence | null>,
    wanted: Iterable<string | CharSequence | null>,
  ): boolean {
    // An iterator can be read only once.
    const list = [...texts];
    return [...wanted].every((text) => AsciiString.containsContentEqualsIgnoreCase(list, text));
  }

  /** Whether `needle` occurs in `text`. With `null` for either, it does not. */
  static contains(
    text: string | CharSequence | null,
    needle: string | CharSequence | null,
  ): boolean {
    return AsciiString.#indexOf(text, needle, 0, EXACT) >= 0;
  }

  /** Whether `needle` occurs in `text`, ignoring case. With `null` for either, it does not. */
  static containsIgnoreCase(
    text: string | CharSequence | null,
    needle: string | CharSequence | null,
  ): boolean {
    return AsciiString.#indexOf(text, needle, 0, ASCII) >= 0;
  }

  /** The first index of `char` at or after `start`, or -1 if there is none or `text` is `null`. */
  static indexOf(text: string | CharSequence | null, char: string, start = 0): number {
    checkChar("char", char);
    return AsciiString.#indexOf(text, char, start, EXACT);
  }

  /**
   * The first index of `needle` at or after `start`, ignoring the case of any Unicode letter. It is
   * -1 if there is none, if either is `null`, or if `start` is past the end.
   */
  static indexOfIgnoreCase(
    text: string | CharSequence | null,
    needle: string | CharSequence | null,
    start = 0,
  ): number {
    return AsciiString.#indexOf(text, needle, start, UNICODE);
  }

  /** Like `indexOfIgnoreCase`, but only A to Z have a case. */
  static indexOfIgnoreCaseAscii(
    text: string | CharSequence | null,
    needle: string | CharSequence | null,
    start = 0,
  ): number {
    return AsciiString.#indexOf(text, needle, start, ASCII);
  }

  /**
   * Whether `length` characters of `text` from `start` are those of `other` from `otherStart`.
   * `ignoreCase` covers any Unicode letter. With `null` for either, they are not.
   */
  static regionMatches(
    text: string | CharSequence | null,
    ignoreCase: boolean,
    start: number,
    other: string | CharSequence | null,
    otherStart: number,
    length: number,
  ): boolean {
    const folding = ignoreCase ? UNICODE : EXACT;
    return AsciiString.#regionMatches(text, folding, start, other, otherStart, length);
  }

  /** Like `regionMatches`, but only A to Z have a case. */
  static regionMatchesAscii(
    text: string | CharSequence | null,
    ignoreCase: boolean,
    start: number,
    other: string | CharSequence | null,
    otherStart: number,
    length: number,
  ): boolean {
    const folding = ignoreCase ? ASCII : EXACT;
    return AsciiString.#regionMatches(text, folding, start, other, otherStart, length);
  }

  /** `text` without the characters up to 0x20 at both its ends. */
  static trim(text: string): string;
  /** The same, sharing the bytes of `text`. */
  static trim(text: AsciiString): AsciiString;
  /** The same for any sequence: itself if there is nothing to trim, or else its `subSequence`. */
  static trim(text: string | CharSequence): string | CharSequence;
  static trim(text: string | CharSequence): string | CharSequence {
    const [start, end] = trimmedRange(AsciiString.#spanOf(text));
    if (end - start === text.length) return text;
    if (typeof text === "string") return text.slice(start, end);
    return text instanceof AsciiString ? text.trim() : text.subSequence(start, end);
  }

  /** `char` in lower case if it is one of A to Z, or else as it is. */
  static toLowerCase(char: string): string {
    return String.fromCharCode(fold(codeOf(char), ASCII));
  }

  /** Whether a character or a byte is one of A to Z. */
  static isUpperCase(value: string | number): boolean {
    const char = typeof value === "number" ? AsciiString.b2c(value) : value;
    return AsciiString.toLowerCase(char) !== char;
  }

  /** The byte for a character: its code, or that of `?` above 255. */
  static c2b(char: string): number {
    return toByte(codeOf(char));
  }

  /** The character for a byte. */
  static b2c(byte: number): string {
    return String.fromCharCode(checkBetween("byte", byte, 0, 255));
  }

  /** Moves to an array of its own, before that is shown to a user or shared with another string. */
  #unpooled(): Span<Uint8Array> {
    if (this.#pooled) {
      this.#span = spanOver(this.toByteArray());
      this.#pooled = false;
    }
    return this.#span;
  }

  #flipCases(first: number): AsciiString {
    const result = this.subSequence(0);
    // A copy always has a view.
    flipLetters(result.#span.view!, result.#span.offset, result.length, first);
    return result;
  }

  #digits(start?: number, end?: number): Span<Uint8Array> {
    return end === undefined ? this.#span : partOf(this.#span, start!, end);
  }

  static #spanOf(text: string | CharSequence): Span {
    return text instanceof AsciiString ? text.#span : spanOver(textOf(text));
  }

  static #equal(
    a: string | CharSequence | null,
    b: string | CharSequence | null,
    folding: Folding,
  ): boolean {
    if (a == null || b == null) return a == b;
    return spansMatch(AsciiString.#spanOf(a), AsciiString.#spanOf(b), folding);
  }

  static #indexOf(
    text: string | CharSequence | null,
    needle: string | CharSequence | null,
    start: number,
    folding: Folding,
  ): number {
    if (text == null || needle == null) return -1;
    return indexOf(AsciiString.#spanOf(text), AsciiString.#spanOf(needle), start, folding);
  }

  static #regionMatches(
    text: string | CharSequence | null,
    folding: Folding,
    start: number,
    other: string | CharSequence | null,
    otherStart: number,
    length: number,
  ): boolean {
    if (text == null || other == null) return false;
    const span = AsciiString.#spanOf(text);
    return regionsMatch(span, start, AsciiString.#spanOf(other), otherStart, length, folding);
  }
}
