import { Buffer } from "node:buffer";
import { assert, assertEquals, assertStrictEquals, assertThrows } from "#assert";
import { AsciiString } from "../../../lib/strings/mod.ts";
import { fc, property, test } from "../../support/harness.js";
import {
  bytesOf,
  byteText,
  codesOf,
  formsOf,
  narrowed,
  NOT_WHOLE,
  shortText,
  stringsOf,
  textFrom,
  wideText,
  withRange,
} from "./arbitraries.js";

const textSources = (text) => [...formsOf(text), text.split("")];

/** Every kind of source for the bytes of `text`, each with an array that writes to it. */
function byteSources(text) {
  const inner = () => bytesOf(`<<${text}>>`).subarray(2, -2);
  const shared = new Uint8Array(new SharedArrayBuffer(text.length));
  shared.set(codesOf(text));
  const as = (type) => ({ buffer, byteOffset, length }) => new type(buffer, byteOffset, length);
  return [
    [inner(), (bytes) => bytes],
    [Buffer.from(text, "latin1"), (bytes) => bytes],
    [inner(), as(DataView)],
    [inner(), as(Int8Array)],
    [bytesOf(text), (bytes) => bytes.buffer],
    [shared, (bytes) => bytes.buffer],
  ].map(([bytes, wrap]) => [wrap(bytes), bytes]);
}

property("any source gives all its characters, or those from start for length", [
  withRange(byteText),
], ([text, start, end]) => {
  for (const source of [...textSources(text), ...byteSources(text).map(([source]) => source)]) {
    assertEquals(`${new AsciiString(source)}`, text);
    for (const copy of [true, false]) {
      assertEquals(`${new AsciiString(source, { start, copy })}`, text.slice(start));
      assertEquals(`${new AsciiString(source, { length: end, copy })}`, text.slice(0, end));
      assertEquals(
        `${new AsciiString(source, { start, length: end - start, copy })}`,
        text.slice(start, end),
      );
    }
  }
}, { runs: 50 });

property("bytes are copied unless copy is false", [withRange(byteText)], ([text, start, end]) => {
  const range = { start, length: end - start };
  for (const [source, bytes] of byteSources(text)) {
    const strings = [undefined, true, false].map((copy) =>
      new AsciiString(source, { ...range, copy })
    );
    const whole = new AsciiString(source);
    bytes.fill(0x21);
    const before = text.slice(start, end);
    assertEquals([whole, ...strings].map(String), [text, before, before, "!".repeat(end - start)]);
  }
}, { runs: 50 });

test("a view of wider elements gives its bytes", () => {
  const words = new Uint16Array(bytesOf("abcdef").buffer, 2, 2);
  assertEquals(`${new AsciiString(words, { start: 1 })}`, "def");
});

property("with no charset each character above 255 becomes a question mark", [wideText], (text) => {
  for (const source of textSources(text)) {
    assertEquals(`${new AsciiString(source)}`, narrowed(text));
  }
  for (const source of formsOf(text)) assertEquals(`${AsciiString.of(source)}`, narrowed(text));
});

const isLone = (point) => !point.isWellFormed();
const upTo = (limit) => (point) => [point.codePointAt(0) > limit ? 0x3f : point.codePointAt(0)];
const utf16 = (point) => Buffer.from(isLone(point) ? "\ufffd" : point, "utf16le");

/** Each charset's names, and its bytes for one code point. */
const CHARSETS = [
  [["US-ASCII", "ascii", "US_ASCII"], upTo(127)],
  [["ISO-8859-1", "latin1", "ISO_8859_1"], upTo(255)],
  [["UTF-8", "utf8"], (point) => Buffer.from(isLone(point) ? "?" : point)],
  [["UTF-16LE"], utf16],
  [["UTF-16BE"], (point) => utf16(point).swap16()],
];

for (const [names, encode] of CHARSETS) {
  property(
    `${names[0]}, named in any case, encodes the characters from start for length`,
    [
      withRange(textFrom("a\0\x7f\x80\xff\u0100\u20ac\ud83d\ud83d\ude00\ude00")),
      fc.mixedCase(fc.constantFrom(...names)),
    ],
    ([text, start, end], charset) => {
      const expected = (text) => [...text].flatMap((point) => [...encode(point)]);
      for (const source of textSources(text)) {
        assertEquals([...new AsciiString(source, { charset }).chars()], expected(text));
        const part = new AsciiString(source, { charset, start, length: end - start });
        assertEquals([...part.chars()], expected(text.slice(start, end)));
      }
    },
  );
}

test("an unknown charset is an error that lists the known ones", () => {
  for (const charset of ["UTF-16", "windows-1252", "", "constructor"]) {
    const message = `US-ASCII, ISO-8859-1, UTF-8, UTF-16BE or UTF-16LE, got "${charset}"`;
    assertThrows(() => new AsciiString("a", { charset }), RangeError, message);
  }
});

property("a start or a length outside the source is a RangeError", [shortText], (text) => {
  const past = text.length + 1;
  const ranges = [
    ...[-1, past, ...NOT_WHOLE].flatMap((bad) => [{ start: bad }, { length: bad }]),
    { start: 1, length: text.length },
  ];
  for (const source of [text, text.split(""), ...byteSources(text).map(([source]) => source)]) {
    for (const range of ranges) assertThrows(() => new AsciiString(source, range), RangeError);
  }
}, { runs: 5 });

test("a bad source or option is an error that gives what was expected and what came", () => {
  const cases = [
    [[null], TypeError, "must be a string or a CharSequence, got null"],
    [[12], TypeError, "got 12"],
    [[["a", "bc"]], TypeError, 'must be one character, got "bc"'],
    [[[97]], TypeError, "must be one character, got 97"],
    [[[["a"]]], TypeError, "must be one character, got Array"],
    [[bytesOf("a"), false], TypeError, "options must be an object, got boolean"],
    [
      [bytesOf("a"), { charset: "utf8" }],
      TypeError,
      'charset must be left out for bytes, got "utf8"',
    ],
    [["abc", { start: 4 }], RangeError, "start must be an integer from 0 to 3, got 4"],
    [["abc", { start: 1, length: 3 }], RangeError, "length must be an integer from 0 to 2, got 3"],
  ];
  for (const [args, type, message] of cases) {
    assertThrows(() => new AsciiString(...args), type, message);
  }
});

property("of returns an AsciiString as it is", [byteText], (text) => {
  for (const string of stringsOf(text)) assertStrictEquals(AsciiString.of(string), string);
});

property("cached keeps its text, and toString still matches the bytes", [
  fc.oneof(byteText, wideText),
], (text) => {
  const string = AsciiString.cached(text);
  assertEquals([...string.chars()], codesOf(narrowed(text)));
  assertEquals(AsciiString.cached(text).toString(), narrowed(text));
  // Only a string that was kept can outlive its bytes.
  string.array().fill(0x21);
  assertEquals(string.toString(), narrowed(text) === text ? text : "!".repeat(text.length));
});

test("the constants are an empty string and -1", () => {
  assert(AsciiString.EMPTY_STRING.equals(AsciiString.of("")));
  assertEquals(AsciiString.INDEX_NOT_FOUND, -1);
});
