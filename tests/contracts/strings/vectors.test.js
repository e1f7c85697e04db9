import { readFileSync } from "node:fs";
import { assertEquals, assertInstanceOf, assertThrows } from "#assert";
import { AsciiString } from "../../../lib/strings/mod.ts";
import { vectorTest } from "../../support/harness.js";
import { viewOf } from "./arbitraries.js";

function revive(_, value) {
  if (value?.regex !== undefined) return new RegExp(value.regex);
  return value?.bigint === undefined ? value : BigInt(value.bigint);
}

function plain(result) {
  if (Array.isArray(result)) return result.map(plain);
  return result instanceof AsciiString ? result.toString() : result;
}

vectorTest("every result is the one that java.lang.String gives", "ascii-string.jsonl", (path) => {
  const lines = readFileSync(path, "utf8").trim().split("\n");
  assertEquals(lines.length, 6000);
  for (const line of lines) {
    const { op, self, args, want } = JSON.parse(line, revive);
    for (
      const target of self === undefined ? [AsciiString] : [AsciiString.of(self), viewOf(self)]
    ) {
      const call = () => plain(target[op](...args));
      if (want.throws) {
        const error = assertThrows(call);
        assertInstanceOf(error, error instanceof SyntaxError ? SyntaxError : RangeError, line);
      } else assertEquals(op === "compareTo" ? Math.sign(call()) : call(), want, line);
    }
  }
});
