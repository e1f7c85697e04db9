// Text in every form that the string methods take, and plain oracles for it.
import { Buffer } from "node:buffer";
import { AsciiCharSequence, AsciiString } from "../../../lib/strings/mod.ts";
import { fc } from "../../support/harness.js";

export const codesOf = (text) => text.split("").map((char) => char.charCodeAt(0));
export const bytesOf = (text) => Uint8Array.from(codesOf(text));
export const lower = (text) => text.replace(/[A-Z]/g, (char) => char.toLowerCase());
export const upper = (text) => text.replace(/[a-z]/g, (char) => char.toUpperCase());

/** A user's own sequence, with nothing but the interface. */
export class Custom {
  constructor(text) {
    this.units = text.split("");
  }
  get length() {
    return this.units.length;
  }
  charAt(index) {
    return this.units[index];
  }
  subSequence(start, end) {
    return new Custom(this.units.slice(start, end).join(""));
  }
  toString() {
    return this.units.join("");
  }
}

/**
 * `text` at an offset in a Buffer that has a byteOffset itself. The bytes on both sides are its own
 * unless given, so that a read past either end finds a tempting match.
 */
export function viewOf(text, margin = `${text}1a`) {
  const array = Buffer.from(`...${margin}${text}${margin}`, "latin1").subarray(3);
  return new AsciiString(array, { start: margin.length, length: text.length, copy: false });
}

const OWN_FORMS = [viewOf, (text) => viewOf(text, " "), (text) => AsciiString.of(text)];
const WIDE_FORMS = [(text) => text, (text) => new Custom(text)];
const FORMS = [...WIDE_FORMS, ...OWN_FORMS, (text) => new AsciiCharSequence(bytesOf(text))];

/** `text` as each kind of AsciiString. */
export const stringsOf = (text) => OWN_FORMS.map((form) => form(text));

/** `text` as each kind of sequence that can hold it. */
export const formsOf = (text) =>
  (/[\u0100-\uffff]/.test(text) ? WIDE_FORMS : FORMS).map((form) => form(text));

/** Calls `check` with each of `lefts` and each of `rights`. */
export function forEachPair(lefts, rights, check) {
  for (const left of lefts) for (const right of rights) check(left, right);
}

export const textFrom = (alphabet, maxLength = 12) =>
  fc.string({ unit: fc.constantFrom(...alphabet.split("")), maxLength, size: "max" });

export const byteChar = fc.nat(255).map((code) => String.fromCharCode(code));

/** Few letters so that matches overlap, the neighbours of A to Z, and bytes above 127. */
export const shortText = fc.oneof(
  textFrom("ab"),
  textFrom("aAbB"),
  textFrom("@AZ[`az{\0 ?\x7f\x80\xc1\xe1\xff"),
  fc.string({ unit: byteChar }),
);

/** Long enough for the loops that take a word at a time. */
export const longText = fc.tuple(shortText, fc.integer({ min: 250, max: 330 }), shortText)
  .map(([unit, length, tail]) => "".padEnd(length, `${unit}a`) + tail);

export const byteText = fc.oneof({ arbitrary: shortText, weight: 3 }, longText);

/** With characters above 255: some whose low byte is a letter, and both kinds of surrogate. */
export const wideText = textFrom("aA?\xff\u0100\u0141\u0161\ud83d\ude00\uffff", 6);

/** Two texts that are the same but for case, one character or a cut, or else are unrelated. */
export const relatedTexts = fc.tuple(byteText, fc.nat(), fc.oneof(shortText, wideText)).chain(
  ([text, n, other]) => {
    const at = n % (text.length + 1);
    const put = (char) => text.slice(0, at) + char + text.slice(at + 1);
    const flipped = (bit) => put(String.fromCharCode(text.charCodeAt(at) ^ bit));
    const relatives = [text, upper(text), lower(text), text.slice(0, at), text.slice(at), other];
    return fc.constantFrom(...relatives, text + other, ...[1, 0x20, 0x80, 0x100].map(flipped))
      .map((relative) => [text, relative]);
  },
);

/** A position at, near or past either end of a short text. */
export const position = fc.integer({ min: -2, max: 14 });

/** `[text, start, end]`, with a range that lies within the text. */
export const withRange = (texts) =>
  fc.tuple(texts, fc.nat(), fc.nat()).map(([text, a, b]) => [
    text,
    ...[a, b].map((n) => n % (text.length + 1)).sort((x, y) => x - y),
  ]);

export const NOT_WHOLE = [NaN, 0.5, -0.5, "1", null];

/** Every way in which `[start, end]` can miss a text of `length`. */
export const badRanges = (length) => [
  [-1, length],
  [0, -1],
  [0, length + 1],
  [length + 1, length + 1],
  [1, 0],
  [0, Infinity],
  ...NOT_WHOLE.flatMap((bad) => [[bad, length], [0, bad]]),
];

/** `text` as an AsciiString holds it. */
export const narrowed = (text) => text.replace(/[\u0100-\uffff]/g, "?");

/** Sets of characters that Java counts as the same when it ignores case. */
const CASES = [
  "kK\u212a",
  "sS\u017f",
  "iI\u0130\u0131",
  "\xe9\xc9",
  "\xff\u0178",
  "\u03c3\u03a3\u03c2",
  "\xdf",
  "\xf7",
  "\xd7",
];

export const unicodeText = fc.oneof(textFrom(CASES.join(""), 6), textFrom("kK\xe9\xc9\xd7\xf7", 6));

/** A `unicodeText` with each character as the first of its set. */
export const caseless = (text) =>
  text.replace(/./g, (char) => CASES.find((set) => set.includes(char))[0]);
