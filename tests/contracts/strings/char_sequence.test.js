import { Buffer } from "node:buffer";
import { assert, assertEquals, assertStrictEquals, assertThrows } from "#assert";
import {
  AsciiCharSequence,
  AsciiString,
  chars,
  codePoints,
  compare,
  isEmpty,
  subSequence,
} from "../../../lib/strings/mod.ts";
import { fc, property, test } from "../../support/harness.js";
import {
  badRanges,
  bytesOf,
  byteText,
  codesOf,
  Custom,
  forEachPair,
  formsOf,
  NOT_WHOLE,
  relatedTexts,
  shortText,
  stringsOf,
  wideText,
  withRange,
} from "./arbitraries.js";

// Each law runs against every implementation that can hold the text.
const anyText = fc.oneof(byteText, wideText);

property("length, charAt, toString and isEmpty describe the same code units", [anyText], (text) => {
  for (const sequence of formsOf(text)) {
    assertEquals(sequence.toString(), text);
    assertEquals(
      Array.from({ length: sequence.length }, (_, at) => sequence.charAt(at)),
      text.split(""),
    );
    assertEquals(isEmpty(sequence), text === "");
  }
}, { examples: [[""]] });

property(
  "a subsequence has the end - start code units from start on",
  [withRange(anyText)],
  ([text, start, end]) => {
    for (const sequence of formsOf(text)) {
      const part = subSequence(sequence, start, end);
      assertEquals([part.length, part.toString()], [end - start, text.slice(start, end)]);
      assertStrictEquals(part.constructor, sequence.constructor);
      assert(isEmpty(subSequence(sequence, start, start)));
    }
  },
);

property("a range or an index outside a sequence is a RangeError", [shortText], (text) => {
  const ours = [...stringsOf(text), new AsciiCharSequence(bytesOf(text))];
  for (const range of badRanges(text.length)) {
    for (const sequence of formsOf(text)) {
      assertThrows(() => subSequence(sequence, ...range), RangeError);
    }
    for (const sequence of ours) assertThrows(() => sequence.subSequence(...range), RangeError);
  }
  forEachPair(ours, [-1, text.length, undefined, ...NOT_WHOLE], (sequence, index) => {
    assertThrows(() => sequence.charAt(index), RangeError);
  });
}, { runs: 5, examples: [[""]] });

property("chars gives each code unit, surrogates included", [anyText], (text) => {
  for (const sequence of formsOf(text)) assertEquals([...chars(sequence)], codesOf(text));
});

const plainPoint = fc.oneof(
  fc.nat(255),
  fc.nat(0xd7ff),
  fc.integer({ min: 0xe000, max: 0x10ffff }),
);
const loneSurrogate = fc.integer({ min: 0xd800, max: 0xdfff });

property(
  "codePoints combines pairs and passes lone surrogates through",
  [
    fc.array(fc.oneof(fc.tuple(plainPoint), fc.tuple(loneSurrogate, plainPoint))),
    fc.array(loneSurrogate, { maxLength: 1 }),
  ],
  (groups, last) => {
    const points = [...groups.flat(), ...last];
    for (const sequence of formsOf(String.fromCodePoint(...points))) {
      assertEquals([...codePoints(sequence)], points);
    }
  },
);

property("chars and codePoints read a mutable sequence when iteration starts", [
  shortText,
  shortText,
], (before, after) => {
  const sequence = new Custom(before);
  const iterators = [chars(sequence), codePoints(sequence)];
  sequence.units = after.split("");
  for (const iterator of iterators) assertEquals([...iterator], codesOf(after));
});

property(
  "compare goes by the first code unit that differs, and then by length",
  [relatedTexts],
  ([a, b]) => {
    const at = a.split("").findIndex((char, index) => index < b.length && char !== b[index]);
    const order = at < 0 ? a.length - b.length : a.charCodeAt(at) - b.charCodeAt(at);
    forEachPair(formsOf(a), formsOf(b), (left, right) => {
      assertEquals(Math.sign(compare(left, right)), Math.sign(order));
    });
  },
  { examples: [[["\ud83d\ude00", "\uffff"]]] },
);

test("what is not text is a TypeError", () => {
  const uses = [
    isEmpty,
    (text) => compare(text, ""),
    (text) => compare("", text),
    (text) => subSequence(text, 0, 0),
    (text) => [...chars(text)],
    (text) => [...codePoints(text)],
    AsciiString.of,
  ];
  const values = [[null, "null"], [undefined, "undefined"], [7, "7"], [["a"], "Array"]];
  forEachPair(uses, values, (use, [value, shown]) => {
    assertThrows(() => use(value), TypeError, `must be a string or a CharSequence, got ${shown}`);
  });
});

test("a sequence that forgot its toString is refused", () => {
  const sequence = { length: 1, charAt: () => "a" };
  assertThrows(() => compare(sequence, "a"), TypeError, 'be 1 characters, got "[object Object]"');
});

property(
  "an AsciiCharSequence keeps a copy of its own",
  [withRange(byteText)],
  ([text, start, end]) => {
    const bytes = Buffer.from(text, "latin1");
    const sequence = new AsciiCharSequence(bytes.subarray(start, end));
    bytes.fill(0x21);
    assertEquals(sequence.toString(), text.slice(start, end));
  },
);

test("an AsciiCharSequence is made only of bytes", () => {
  for (const source of [null, "abc", 3, [1]]) {
    assertThrows(() => new AsciiCharSequence(source), TypeError, "bytes must be a buffer");
  }
});
