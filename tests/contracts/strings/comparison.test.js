import { assert, assertEquals, assertFalse, assertThrows } from "#assert";
import { AsciiString } from "../../../lib/strings/mod.ts";
import { fc, property, test } from "../../support/harness.js";
import {
  caseless,
  forEachPair,
  formsOf,
  lower,
  NOT_WHOLE,
  position,
  relatedTexts,
  shortText,
  stringsOf,
  textFrom,
  unicodeText,
  upper,
  viewOf,
  withRange,
} from "./arbitraries.js";

property(
  "equals needs an AsciiString with the same bytes, in the same case",
  [relatedTexts],
  ([a, b]) => {
    forEachPair(stringsOf(a), [...formsOf(b), null, undefined, 1], (string, other) => {
      assertEquals(string.equals(other), a === b && other instanceof AsciiString);
    });
  },
);

for (const [method, fold] of [["contentEquals", String], ["contentEqualsIgnoreCase", lower]]) {
  property(
    `${method} compares any two sequences, as a method and statically`,
    [relatedTexts],
    ([a, b]) => {
      const expected = fold(a) === fold(b);
      forEachPair(formsOf(a), formsOf(b), (left, right) => {
        assertEquals([AsciiString[method](left, right), AsciiString[method](right, left)], [
          expected,
          expected,
        ]);
        if (left instanceof AsciiString) assertEquals(left[method](right), expected);
      });
    },
    { runs: 200 },
  );

  test(`${method} is right for every byte beside its neighbours, at each place in a word`, () => {
    for (let code = 0; code < 256; code++) {
      forEachPair([0, 1, 0x20, 0x80], [0, 1, 2, 3, 4], (bit, at) => {
        const [a, b] = [code, code ^ bit].map((code) =>
          "xxxx".slice(0, at) + String.fromCharCode(code) + "xxxx".slice(at)
        );
        for (const other of [b, AsciiString.of(b)]) {
          assertEquals(AsciiString.of(a)[method](other), fold(a) === fold(b));
        }
      });
    }
  });

  test(`${method} notices one wrong byte at any place in a long string`, () => {
    const text = "a".repeat(70);
    for (let at = 0; at < text.length; at++) {
      assertFalse(
        AsciiString.of(text)[method](AsciiString.of(`${text.slice(0, at)}b${text.slice(at + 1)}`)),
      );
    }
  });

  test(`to ${method}, null equals only null`, () => {
    assert(AsciiString[method](null, null));
    assertFalse(
      AsciiString[method]("", null) || AsciiString[method](null, "") || viewOf("")[method](null),
    );
  });
}

property("compareTo orders as native strings do", [relatedTexts], ([a, b]) => {
  forEachPair(stringsOf(a), formsOf(b), (string, other) => {
    assertEquals(Math.sign(string.compareTo(other)), a < b ? -1 : a > b ? 1 : 0);
  });
}, { runs: 200 });

property("compareTo is a total order that agrees with equals", [
  fc.array(textFrom("aB\xff", 3), { minLength: 3, maxLength: 5 }),
], (texts) => {
  const strings = texts.map((text) => viewOf(text));
  forEachPair(strings, strings, (a, b) => {
    assertEquals(Math.sign(a.compareTo(b)) + Math.sign(b.compareTo(a)), 0);
    assertEquals(a.compareTo(b) === 0, a.equals(b));
    for (const c of strings) {
      if (a.compareTo(b) <= 0 && b.compareTo(c) <= 0) assert(a.compareTo(c) <= 0);
    }
  });
});

const within = (text, start, length) => start >= 0 && start + length <= text.length;

function regionsMatch(fold, a, aStart, b, bStart, length) {
  return within(a, aStart, length) && within(b, bStart, length) &&
    fold(a.substr(aStart, length)) === fold(b.substr(bStart, length));
}

property("startsWith and endsWith look at an offset, the start or the end", [
  relatedTexts,
  position,
], ([text, part], start) => {
  forEachPair(stringsOf(text), formsOf(part), (string, other) => {
    assertEquals(string.startsWith(other), text.startsWith(part));
    assertEquals(string.endsWith(other), text.endsWith(part));
    assertEquals(
      string.startsWith(other, start),
      within(text, start, part.length) && text.startsWith(part, start),
    );
  });
});

/** Regions that are anywhere, or that hold the same text but for case at different starts. */
const regions = (texts, recase) =>
  fc.oneof(
    fc.tuple(texts, position, texts, position, fc.integer({ min: -1, max: 3 })),
    fc.tuple(withRange(texts), texts, fc.constantFrom(String, recase), fc.nat(1)).map(
      (
        [[text, start, end], head, change, more],
      ) => [text, start, head + change(text.slice(start, end)), head.length, end - start + more],
    ),
  );

property("regionMatches compares regions that lie within both, ignoring A to Z if asked", [
  regions(shortText, upper),
  fc.boolean(),
], ([a, aStart, b, bStart, length], ignoreCase) => {
  const expected = regionsMatch(ignoreCase ? lower : String, a, aStart, b, bStart, length);
  forEachPair(stringsOf(a), formsOf(b), (string, other) => {
    assertEquals(string.regionMatches(ignoreCase, aStart, other, bStart, length), expected);
    if (!ignoreCase) assertEquals(string.regionMatches(aStart, other, bStart, length), expected);
  });
}, { runs: 300 });

for (const [method, fold] of [["regionMatches", caseless], ["regionMatchesAscii", lower]]) {
  property(`static ${method} takes any sequences, and folds the letters that it promises`, [
    regions(unicodeText, caseless),
    fc.boolean(),
  ], ([a, aStart, b, bStart, length], ignoreCase) => {
    const expected = regionsMatch(ignoreCase ? fold : String, a, aStart, b, bStart, length);
    forEachPair(formsOf(a), formsOf(b), (left, right) => {
      assertEquals(AsciiString[method](left, ignoreCase, aStart, right, bStart, length), expected);
    });
    assertFalse(AsciiString[method](null, ignoreCase, 0, b, 0, 0));
    assertFalse(AsciiString[method](a, ignoreCase, 0, null, 0, 0));
  }, { runs: 300, examples: [[["\xdf", 0, "s", 0, 1], true], [["\xe9", 0, "\xc9", 0, 1], true]] });
}

test("null for a string is a TypeError, and a fractional position a RangeError", () => {
  const string = viewOf("abc");
  for (
    const method of [
      "compareTo",
      "startsWith",
      "endsWith",
      "contains",
      "indexOf",
      "lastIndexOf",
      "concat",
    ]
  ) {
    assertThrows(() => string[method](null), TypeError, "CharSequence, got null");
  }
  assertThrows(() => string.regionMatches(0, null, 0, 0), TypeError, "CharSequence, got null");
  for (const bad of NOT_WHOLE) {
    for (const args of [[bad, "a", 0, 1], [0, "a", bad, 1], [0, "a", 0, bad]]) {
      assertThrows(() => string.regionMatches(...args), RangeError, "must be a whole number");
    }
    for (const method of ["startsWith", "indexOf", "lastIndexOf"]) {
      assertThrows(() => string[method]("a", bad), RangeError);
    }
    assertThrows(() => AsciiString.indexOfIgnoreCase("abc", "a", bad), RangeError);
  }
});

const words = fc.array(fc.option(textFrom("aAb\xe9\xc9", 2)), { maxLength: 6 });

property("a collection contains a value, or all of some values, ignoring case", [
  words,
  words,
  fc.nat(),
], (texts, wanted, n) => {
  const key = (text) => text && lower(text);
  const has = (text) => texts.map(key).includes(key(text));
  const form = (text, index) => text && formsOf(text).at((n + index) % 6);
  for (const text of wanted) {
    assertEquals(
      AsciiString.containsContentEqualsIgnoreCase(new Set(texts.map(form)), form(text, 1)),
      has(text),
    );
  }
  for (const some of [wanted, texts.map(key).reverse()]) {
    const once = texts.map(form).values();
    assertEquals(
      AsciiString.containsAllContentEqualsIgnoreCase(once, some.map(form)),
      some.every(has),
    );
  }
});
