import { assertEquals, assertThrows } from "#assert";
import { AsciiString } from "../../../lib/strings/mod.ts";
import { fc, property, test } from "../../support/harness.js";
import { upper } from "./arbitraries.js";

property(
  '1,000 "a" with one "b" are found in 10 MB of "a", with or without case',
  [fc.nat(1000)],
  (at) => {
    const needle = "b".padStart(at + 1, "a").padEnd(1001, "a");
    const bytes = new Uint8Array(1e7).fill(0x61);
    bytes[5e6 + at] = 0x62;
    const string = new AsciiString(bytes, { copy: false });
    assertEquals(string.indexOf(needle), 5e6);
    assertEquals(string.lastIndexOf(needle), 5e6);
    assertEquals(AsciiString.indexOfIgnoreCaseAscii(string, upper(needle)), 5e6);
  },
  { runs: 1 },
);

test("a megabyte of digits is parsed or refused, with a short message", () => {
  const run = (char) => char.repeat(1e6);
  assertEquals(AsciiString.of(`${run("0")}7`).parseLong(), 7n);
  assertThrows(() => AsciiString.of(run("9")).parseLong(), RangeError, `"${"9".repeat(40)}..."`);
  assertEquals(AsciiString.of(`16777217.${run("0")}1`).parseFloat(), 16777218);
  for (const text of [run("1"), run(" "), `1.${run("1")}`, `1${run(" ")}`]) {
    assertThrows(() => AsciiString.of(`${text}x`).parseDouble(), SyntaxError);
  }
});

test("a megabyte becomes characters without overflowing the stack", () => {
  const characters = AsciiString.of("\xe9".repeat(1e6)).toCharArray();
  assertEquals(characters.length, 1e6);
  const string = new AsciiString(characters);
  string.toUpperCase().copy(0, characters.fill(""), 0, 1e6);
  assertEquals(characters.every((char) => char === "\xe9"), true);
});
