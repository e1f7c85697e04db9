import { Buffer } from "node:buffer";
import { assertEquals, assertNotStrictEquals, assertStrictEquals, assertThrows } from "#assert";
import { AsciiString } from "../../../lib/strings/mod.ts";
import { fc, property } from "../../support/harness.js";
import { bytesOf, byteText, codesOf, shortText, stringsOf, withRange } from "./arbitraries.js";

/** Changes every byte of the array behind `string`. */
const scribble = (string) => string.array().fill(0x21);

property(
  "a shared array is the one given, with the string at arrayOffset",
  [withRange(byteText)],
  ([text, start, end]) => {
    const bytes = Buffer.from(text, "latin1");
    const string = new AsciiString(bytes, { start, length: end - start, copy: false });
    assertStrictEquals(string.array(), bytes);
    assertEquals(string.arrayOffset(), start);
    assertEquals(string.isEntireArrayUsed(), end - start === text.length);
    assertEquals(string.isEmpty(), start === end);
  },
);

property("the array of a copy holds its bytes and no others, whichever is asked first", [
  fc.array(byteText),
], (texts) => {
  const copies = () => texts.map((text) => AsciiString.of(text));
  for (const string of copies()) assertEquals(string.arrayOffset(), 0);
  for (const string of copies()) assertEquals(string.isEntireArrayUsed(), true);
  copies().forEach((string, index) => {
    assertEquals([...new Uint8Array(string.array().buffer)], codesOf(texts[index]));
    assertStrictEquals(string.array(), string.array());
  });
}, { runs: 30, examples: [[[254, 255, 256, 257].map((length) => "a".repeat(length))]] });

property("strings made one after another never disturb each other", [
  fc.array(fc.nat(300), { minLength: 60 }),
], (lengths) => {
  const texts = lengths.map((length, index) => String.fromCharCode(index).repeat(length));
  const strings = texts.map((text) => AsciiString.of(text));
  for (const string of strings) scribble(string.toUpperCase());
  assertEquals(strings.map(String), texts);
}, { runs: 10 });

property("toString and hashCode stay cached until arrayChanged", [byteText], (text) => {
  for (const string of stringsOf(text)) {
    const state = () => [string.toString(), string.hashCode(), AsciiString.hashCode(string)];
    const before = state();
    scribble(string);
    assertEquals(state(), before);
    string.arrayChanged();
    const changed = "!".repeat(text.length);
    assertEquals(state(), [changed, AsciiString.hashCode(changed), AsciiString.hashCode(changed)]);
  }
});

property("subSequence copies unless told to share", [withRange(byteText)], ([text, start, end]) => {
  for (const string of stringsOf(text)) {
    const parts = [
      string.subSequence(start),
      string.subSequence(start, end),
      string.subSequence(start, end, true),
      string.subSequence(start, end, false),
    ];
    assertStrictEquals(parts[3].array(), string.array());
    assertEquals(parts[3].arrayOffset(), string.arrayOffset() + start);
    scribble(string);
    const before = text.slice(start, end);
    assertEquals(parts.map(String), [text.slice(start), before, before, "!".repeat(end - start)]);
  }
});

property("trim and split share the bytes of their string", [shortText], (text) => {
  for (const string of stringsOf(` ${text},x`)) {
    for (
      const part of [
        string.trim(),
        AsciiString.trim(string),
        ...string.split(","),
        ...string.split(/a/),
      ]
    ) {
      assertStrictEquals(part.array(), string.array());
    }
  }
});

property(
  "every other new string or array is a copy, even where nothing changes",
  [byteText],
  (text) => {
    for (const string of stringsOf(text)) {
      const copies = [
        string.concat(""),
        string.replace("a", "a"),
        string.toLowerCase(),
        string.toUpperCase(),
        string.subSequence(0),
      ];
      for (const copy of copies) {
        assertNotStrictEquals(copy, string);
        scribble(copy);
      }
      string.toByteArray().fill(0x21);
      assertEquals(string.toByteArray(), bytesOf(text));
    }
  },
  { runs: 50 },
);

property("the length cannot be changed", [shortText], (text) => {
  for (const string of stringsOf(text)) assertThrows(() => string.length++, TypeError);
}, { runs: 5 });
