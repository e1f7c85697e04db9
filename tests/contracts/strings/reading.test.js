import { inspect } from "node:util";
import { assertEquals, assertThrows } from "#assert";
import { AsciiString, ByteProcessor } from "../../../lib/strings/mod.ts";
import { fc, property, test } from "../../support/harness.js";
import {
  badRanges,
  bytesOf,
  byteText,
  codesOf,
  forEachPair,
  NOT_WHOLE,
  shortText,
  stringsOf,
  textFrom,
  viewOf,
  withRange,
} from "./arbitraries.js";

property("byteAt, chars and codePoints give each byte from 0 to 255", [byteText], (text) => {
  for (const string of stringsOf(text)) {
    assertEquals(text.split("").map((_, index) => string.byteAt(index)), codesOf(text));
    assertEquals([[...string.chars()], [...string.codePoints()]], [codesOf(text), codesOf(text)]);
  }
});

const CONVERSIONS = {
  toString: (text) => text,
  toCharArray: (text) => [...text],
  toByteArray: bytesOf,
};

property(
  "each conversion gives the whole, the rest or a range",
  [withRange(byteText)],
  ([text, start, end]) => {
    forEachPair(stringsOf(text), Object.entries(CONVERSIONS), (string, [method, convert]) => {
      for (const range of [[start, end], [], [start], [start, end]]) {
        assertEquals(string[method](...range), convert(text.slice(...range)));
      }
    });
  },
);

property("no method reads outside its string", [shortText], (text) => {
  const string = viewOf(text);
  const methods = [
    ...Object.keys(CONVERSIONS),
    "parseShort",
    "parseInt",
    "parseLong",
    "parseFloat",
    "parseDouble",
  ];
  forEachPair(methods, badRanges(text.length), (method, range) => {
    assertThrows(() => string[method](...range), RangeError);
  });
  for (const index of [-1, text.length, ...NOT_WHOLE]) {
    assertThrows(() => string.byteAt(index), RangeError);
  }
}, { runs: 5 });

test("a bad index or range is an error that gives the limits and what came", () => {
  const string = viewOf("abc");
  assertThrows(() => string.byteAt(3), RangeError, "index must be an integer from 0 to 2, got 3");
  assertThrows(
    () => string.toString(NaN),
    RangeError,
    "start must be an integer from 0 to 3, got NaN",
  );
  assertThrows(
    () => string.toString(2, 1),
    RangeError,
    "end must be an integer from 2 to 3, got 1",
  );
});

property("it iterates, interpolates, serializes and prints as its text", [byteText], (text) => {
  for (const string of stringsOf(text)) {
    assertEquals([...string], [...text]);
    assertEquals([`${string}`, "" + string], [text, text]);
    assertEquals(JSON.stringify({ string }), JSON.stringify({ string: text }));
    assertEquals(inspect(string), `AsciiString ${JSON.stringify(text)}`);
  }
}, { runs: 30 });

property("copy writes its range into bytes or characters and touches no other", [
  withRange(byteText),
  fc.nat(3),
  fc.nat(3),
], ([text, start, end], before, after) => {
  const expected = ".".repeat(before) + text.slice(start, end) + ".".repeat(after);
  forEachPair(stringsOf(text), [bytesOf, (text) => [...text]], (string, convert) => {
    const target = convert(".".repeat(expected.length));
    string.copy(start, target, before, end - start);
    assertEquals(target, convert(expected));
  });
});

property("copy into the string's own array moves the bytes as they were", [
  withRange(byteText),
  fc.nat(3),
], ([text, start, end], to) => {
  const bytes = bytesOf(`${text}...`);
  new AsciiString(bytes, { copy: false }).copy(start, bytes, to, end - start);
  assertEquals(bytes, bytesOf(`${text}...`).copyWithin(to, start, end));
});

test("a copy that does not fit is refused and writes nothing", () => {
  const misfits = [[-1, 0, 1], [2, 0, 2], [0, -1, 1], [0, 3, 2], [0, 0, -1], [0.5, 0, 1], [
    0,
    NaN,
    1,
  ], [0, 0, 1.5]];
  forEachPair([bytesOf, (text) => [...text]], misfits, (convert, [start, targetStart, length]) => {
    const target = convert("....");
    assertThrows(() => viewOf("abc").copy(start, target, targetStart, length), RangeError);
    assertEquals(target, convert("...."));
  });
  for (const target of ["....", new Uint16Array(4), null, new ArrayBuffer(4)]) {
    assertThrows(() => viewOf("abc").copy(0, target, 0, 1), TypeError, "a Uint8Array or an array");
  }
});

for (const [method, order] of [["forEachByte", "slice"], ["forEachByteDesc", "reverse"]]) {
  property(`${method} visits in its order until it is told false, and returns that index or -1`, [
    withRange(shortText),
    fc.nat(14),
    fc.constantFrom(true, undefined, 0),
  ], ([text, start, end], stop, goOn) => {
    forEachPair(stringsOf(text), [[], [start, end - start]], (string, area) => {
      const [from = 0, length = text.length] = area;
      const indexes = Array.from({ length }, (_, index) => from + index)[order]();
      const seen = [];
      const result = string[method](...area, (byte) => seen.push(byte) > stop ? false : goOn);
      assertEquals(seen, indexes.slice(0, stop + 1).map((index) => text.charCodeAt(index)));
      assertEquals(result, indexes[stop] ?? -1);
    });
  });

  test(`${method} refuses a bad area or visitor, and lets the visitor's error through`, () => {
    const string = viewOf("abc");
    for (const area of [[-1, 1], [0, 4], [2, 2], [1, -1], [0.5, 1], [0, NaN]]) {
      assertThrows(() => string[method](...area, () => true), RangeError);
    }
    assertThrows(
      () => string[method](0, 0, null),
      TypeError,
      "visitor must be a function, got null",
    );
    assertThrows(() => string[method](() => JSON.parse("")), SyntaxError);
  });
}

property("each common processor stops at the byte that it is named for", [
  textFrom("\0\r\n \ta\x8a", 4),
], (text) => {
  const sets = { NUL: "\0", CR: "\r", LF: "\n", CRLF: "\r\n", LINEAR_WHITESPACE: " \t" };
  for (const [name, set] of Object.entries(sets)) {
    const find = (processor) => viewOf(text).forEachByte(ByteProcessor[processor]);
    assertEquals(find(`FIND_${name}`), text.search(`[${set}]`));
    assertEquals(find(`FIND_NON_${name}`), text.search(`[^${set}]`));
  }
});
