import { assertEquals, assertStrictEquals, assertThrows } from "#assert";
import { AsciiString } from "../../../lib/strings/mod.ts";
import { fc, property, test } from "../../support/harness.js";
import {
  byteChar,
  byteText,
  forEachPair,
  formsOf,
  lower,
  narrowed,
  shortText,
  stringsOf,
  textFrom,
  upper,
  viewOf,
  wideText,
} from "./arbitraries.js";

const ALL_BYTES = String.fromCharCode(...Array(256).keys());
const anyChar = fc.oneof(byteChar, fc.constantFrom(..."ab?\u0161\u0141"));

property("concat appends any sequence", [byteText, fc.oneof(byteText, wideText)], (text, tail) => {
  forEachPair(stringsOf(text), formsOf(tail), (string, other) => {
    assertEquals([...string.concat(other)], [...text + narrowed(tail)]);
  });
}, { runs: 50 });

property(
  "replace changes every occurrence of one character",
  [byteText, anyChar, anyChar],
  (text, from, to) => {
    for (const string of stringsOf(text)) {
      assertEquals(
        `${string.replace(from, to)}`,
        text.split(from).join(narrowed(to)),
      );
    }
  },
  { examples: [["a?", "\u0161", "b"]] },
);

property("toLowerCase and toUpperCase change A to Z and nothing else", [byteText], (text) => {
  for (const string of stringsOf(text)) {
    assertEquals([`${string.toLowerCase()}`, `${string.toUpperCase()}`], [
      lower(text),
      upper(text),
    ]);
  }
}, { examples: [0, 1, 2, 3].map((shift) => [ALL_BYTES + "aZ\xff".slice(0, shift) + ALL_BYTES]) });

property("trim drops the characters up to 0x20 at both ends, and no others", [
  textFrom("\0\t !\x85\xa0\xff\u2003", 6),
], (text) => {
  const trimmed = (text) => /^[\0- ]*(.*?)[\0- ]*$/s.exec(text)[1];
  for (const sequence of formsOf(text)) {
    const result = AsciiString.trim(sequence);
    assertEquals(`${result}`, trimmed(text));
    assertStrictEquals(result.constructor, sequence.constructor);
    if (trimmed(text) === text) assertStrictEquals(result, sequence);
  }
  for (const string of stringsOf(narrowed(text))) {
    assertEquals(`${string.trim()}`, trimmed(narrowed(text)));
  }
}, { runs: 200 });

property("the helpers for one character know only A to Z and 0 to 255", [anyChar], (char) => {
  const byte = narrowed(char).charCodeAt(0);
  assertEquals(AsciiString.toLowerCase(char), lower(char));
  assertEquals([AsciiString.c2b(char), AsciiString.b2c(byte)], [byte, narrowed(char)]);
  for (const value of [char, byte]) {
    assertEquals(AsciiString.isUpperCase(value), /[A-Z]/.test(char));
  }
}, { runs: 300, examples: [...ALL_BYTES].map((char) => [char]) });

test("a character is a string of length one, and a byte is from 0 to 255", () => {
  const uses = [
    AsciiString.c2b,
    AsciiString.toLowerCase,
    AsciiString.isUpperCase,
    (char) => viewOf("a").replace(char, "a"),
    (char) => viewOf("a").replace("a", char),
  ];
  forEachPair(
    uses,
    ["", "ab", null],
    (use, char) => assertThrows(() => use(char), TypeError, "one character"),
  );
  forEachPair([AsciiString.b2c, AsciiString.isUpperCase], [-1, 256, 0.5], (use, byte) => {
    assertThrows(() => use(byte), RangeError, `byte must be an integer from 0 to 255, got ${byte}`);
  });
});

/** Java's limit, applied to a native split. */
function split(text, separator, limit) {
  const parts = text.split(separator);
  if (limit > 0 && parts.length > limit) parts.push(parts.splice(limit - 1).join(separator));
  while (limit === 0 && text !== "" && parts.at(-1) === "") parts.pop();
  return parts;
}

property("split at a character keeps to Java's limit", [
  fc.oneof(shortText, textFrom("a.\\")),
  fc.constantFrom(..."a.\\\0\xff\u0161"),
  fc.integer({ min: -1, max: 4 }),
], (text, char, limit) => {
  for (const string of stringsOf(text)) {
    assertEquals(string.split(char, limit).map(String), split(text, char, limit));
    assertEquals(string.split(char).map(String), split(text, char, 0));
  }
}, { runs: 300 });

const flags = fc.constantFrom("", "g", "y", "gy", "m", "u", "d");

property("split at a pattern leaves out groups and ignores the pattern's state", [
  textFrom("ab,"),
  flags,
  fc.integer({ min: -1, max: 4 }),
], (text, flags, limit) => {
  const pattern = Object.assign(new RegExp("(A)(B)", `i${flags}`), { lastIndex: 2 });
  for (const string of stringsOf(text)) {
    assertEquals(string.split(pattern, limit).map(String), split(text, "ab", limit));
  }
  assertEquals(pattern.lastIndex, 2);
}, { runs: 200 });

property("an empty match splits between characters, and makes no empty first part", [
  shortText.filter(Boolean),
], (text) => {
  assertEquals(viewOf(text).split(/(?:)/).map(String), [...text]);
  assertEquals(viewOf(text).split(/(?:)/, -1).map(String), [...text, ""]);
  assertEquals(viewOf(text).split(/(?:)/, 2).map(String), [text[0], text.slice(1)]);
});

property("matches needs the whole string, whatever the pattern's flags and state", [
  textFrom("aB\n", 3),
  flags,
], (text, flags) => {
  const pattern = Object.assign(new RegExp("a|ab|(b)\\1|a+?", `i${flags}`), { lastIndex: 1 });
  for (const string of stringsOf(text)) {
    assertEquals(string.matches(pattern), ["a", "aB", "BB", "aa", "aaa"].includes(text));
  }
  assertEquals(pattern.lastIndex, 1);
}, { runs: 200 });

test("a pattern is a RegExp, a separator may be one character, and a limit is whole", () => {
  const string = viewOf("a");
  assertThrows(() => string.matches("a"), TypeError, "pattern must be a RegExp, got string");
  assertThrows(() => string.split(null), TypeError, "pattern must be a RegExp, got null");
  assertThrows(() => string.split(", "), TypeError, "separator must be one character");
  assertThrows(() => string.split(",", 1.5), RangeError, "limit must be a whole number");
});
