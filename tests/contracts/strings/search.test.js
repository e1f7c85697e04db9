import { assertEquals, assertFalse, assertLessOrEqual, assertThrows } from "#assert";
import { AsciiString } from "../../../lib/strings/mod.ts";
import { fc, property, test } from "../../support/harness.js";
import {
  byteChar,
  byteText,
  caseless,
  forEachPair,
  formsOf,
  lower,
  position,
  shortText,
  stringsOf,
  textFrom,
  unicodeText,
  upper,
  viewOf,
  wideText,
  withRange,
} from "./arbitraries.js";

/**
 * `[text, needle, start]`. A text may have a long dull stretch at each end, since only a far search
 * builds its tables, and its needle is then in the middle, or nearly.
 */
const searches = (texts, needles, recase) =>
  fc.oneof(
    fc.tuple(texts, needles, position),
    fc.tuple(withRange(texts), fc.constantFrom(String, recase), position)
      .map(([[text, start, end], change, from]) => [text, change(text.slice(start, end)), from]),
    fc.tuple(
      withRange(texts),
      needles,
      fc.constantFrom(String, recase),
      fc.nat(40),
      fc.nat(3),
      fc.constantFrom(0, 1, 9999),
    )
      .map(([[text, start, end], other, change, more, pick, from]) => {
        const dull = "\xf7".repeat(256 + more);
        const whole =
          [dull + text, text + dull, dull + text + dull, dull + text + text + dull][pick];
        return [whole, more % 4 ? change(text.slice(start, end)) : other, from];
      }),
  );

const byteSearches = searches(byteText, fc.oneof(shortText, byteChar, wideText), upper);

function assertSearches(string, needle, start) {
  const [text, part] = [`${string}`, `${needle}`];
  assertEquals(string.indexOf(needle), text.indexOf(part));
  assertEquals(string.indexOf(needle, start), text.indexOf(part, start));
  assertEquals(string.lastIndexOf(needle), text.lastIndexOf(part));
  assertEquals(string.lastIndexOf(needle, start), start < 0 ? -1 : text.lastIndexOf(part, start));
  assertEquals(string.contains(needle), text.includes(part));
}

property(
  "indexOf, lastIndexOf and contains agree with a native string",
  [byteSearches],
  ([text, needle, start]) => {
    forEachPair(
      stringsOf(text),
      formsOf(needle),
      (string, other) => assertSearches(string, other, start),
    );
  },
  { runs: 200, examples: [[["a", "a", -0]], [["aba", "a", Infinity]], [["aba", "", -Infinity]]] },
);

property("a far match is found among partial matches that overlap", [
  textFrom("ab", 80),
  textFrom("ab", 8),
  fc.nat(20),
], (middle, needle, more) => {
  const dull = "c".repeat(256 + more);
  assertSearches(viewOf(dull + middle + dull, needle), needle, 256);
  assertEquals(
    AsciiString.indexOfIgnoreCaseAscii(dull + middle, upper(needle)),
    (dull + middle).indexOf(needle),
  );
}, { runs: 500 });

property("one far character is found at any place, and not just outside", [
  byteChar,
  fc.nat(40),
  fc.nat(40),
], (char, before, after) => {
  const others = (length) =>
    "".padEnd(
      length,
      String.fromCharCode(...[1, 0x80, 0x7f].map((bit) => char.charCodeAt(0) ^ bit)),
    );
  for (const middle of [char, ""]) {
    const string = viewOf(
      others(256 + before) + middle + others(after) + (after % 2 ? others(256) : ""),
      char.repeat(20),
    );
    assertSearches(string, char, before);
    assertSearches(string, String.fromCharCode(char.charCodeAt(0) + 256), before);
    assertEquals(
      AsciiString.indexOfIgnoreCaseAscii(string, char),
      lower(`${string}`).indexOf(lower(char)),
    );
  }
}, { runs: 200, examples: [["A", 3, 30]] });

property("one character is found at each place in a long run of bytes with the same high bit", [
  byteChar,
  fc.integer({ min: 1, max: 0x7f }),
  fc.nat(20),
], (char, difference, start) => {
  const run = String.fromCharCode(char.charCodeAt(0) ^ difference).repeat(300);
  for (let at = 0; at <= run.length; at++) {
    const text = (run.slice(0, at) + char + run).slice(0, run.length);
    assertEquals(viewOf(text, char.repeat(20)).indexOf(char, start), text.indexOf(char, start));
  }
}, { runs: 20 });

/** Unlike a native search, not even an empty needle matches past the end. */
const staticIndexOf = (text, needle, start) =>
  start > text.length ? -1 : text.indexOf(needle, start);

property(
  "static contains, containsIgnoreCase and indexOf take any sequences",
  [byteSearches],
  ([text, needle, start]) => {
    forEachPair(formsOf(text), formsOf(needle), (a, b) => {
      assertEquals(AsciiString.contains(a, b), text.includes(needle));
      assertEquals(AsciiString.containsIgnoreCase(a, b), lower(text).includes(lower(needle)));
    });
    const char = needle[0] ?? "a";
    for (const sequence of formsOf(text)) {
      assertEquals(AsciiString.indexOf(sequence, char), text.indexOf(char));
      assertEquals(AsciiString.indexOf(sequence, char, start), text.indexOf(char, start));
    }
  },
  { examples: [[["aabbb", "ab", 0]], [["\xe9", "\xc9", 0]], [["a\u0141", "\u0141", 0]]] },
);

test("static searches find nothing in or for null, and indexOf takes one character", () => {
  for (const method of ["contains", "containsIgnoreCase"]) {
    assertFalse(AsciiString[method](null, "") || AsciiString[method]("", null));
  }
  assertEquals(AsciiString.indexOf(null, "a", 0), -1);
  assertThrows(() => AsciiString.indexOf("ab", "ab"), TypeError, "one character");
});

const TABLE = [
  ["", "", 0, 0],
  ["", "", 1, -1],
  ["aabaabaa", "A", 0, 0],
  ["aabaabaa", "B", 0, 2],
  ["aabaabaa", "AB", 0, 1],
  ["aabaabaa", "B", 3, 5],
  ["aabaabaa", "B", 9, -1],
  ["aabaabaa", "B", -1, 2],
  ["aabaabaa", "", 2, 2],
  ["abc", "", 9, -1],
];

for (const [method, fold] of [["indexOfIgnoreCase", caseless], ["indexOfIgnoreCaseAscii", lower]]) {
  property(`${method} finds the first match from start, folding the letters that it promises`, [
    searches(unicodeText, unicodeText, caseless),
  ], ([text, needle, start]) => {
    const expected = staticIndexOf(fold(text), fold(needle), start);
    forEachPair(
      formsOf(text),
      formsOf(needle),
      (a, b) => assertEquals(AsciiString[method](a, b, start), expected),
    );
  }, { runs: 150 });

  property(`${method} keeps every row of Netty's table`, [shortText, position], (any, start) => {
    assertEquals([AsciiString[method](null, any, start), AsciiString[method](any, null, start)], [
      -1,
      -1,
    ]);
    for (const [text, needle, from, expected] of TABLE) {
      forEachPair(
        formsOf(text),
        formsOf(needle),
        (a, b) => assertEquals(AsciiString[method](a, b, from), expected),
      );
    }
  }, { runs: 5 });
}

/** A string of one repeated byte that counts how often it is read by index. */
function counted(length, byte) {
  const meter = { reads: 0 };
  const plain = new Uint8Array(length).fill(byte);
  const bytes = new Proxy(plain, {
    get: (target, key) => typeof key === "string" && key >= 0 ? (meter.reads++, byte) : target[key],
  });
  return [new AsciiString(bytes, { copy: false }), meter];
}

const oddOneOut = (length, at) => "b".padStart(at + 1, "a").padEnd(length, "a");

property("a search reads each byte of repetitive input only a few times", [fc.nat(200)], (at) => {
  const needle = oddOneOut(201, at);
  const searches = [
    (string) => string.indexOf(needle),
    (string) => string.lastIndexOf(needle),
    (string) => AsciiString.indexOfIgnoreCase(string, upper(needle)),
    (string) => AsciiString.indexOfIgnoreCaseAscii(string, upper(needle)),
  ];
  for (const search of searches) {
    const [string, meter] = counted(2000, 0x61);
    assertEquals(search(string), -1);
    assertLessOrEqual(meter.reads, 4 * string.length);
    assertLessOrEqual(1, meter.reads);
  }
}, { runs: 4, examples: [[0], [200]] });

property(
  "a search leaps over text that has no pair of the needle",
  [textFrom("xyz", 30)],
  (head) => {
    // An earlier search must leave nothing behind that slows this one.
    counted(2000, 0x61)[0].indexOf(oddOneOut(42, 0));
    const needle = head.padEnd(41, "z");
    for (const method of ["indexOf", "lastIndexOf"]) {
      const [string, meter] = counted(2000, 0x61);
      assertEquals(string[method](needle), -1);
      assertLessOrEqual(meter.reads, string.length / 10);
    }
  },
  { runs: 5 },
);
