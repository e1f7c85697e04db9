import {
  assert,
  assertEquals,
  assertGreater,
  assertLessOrEqual,
  assertNotEquals,
  assertStrictEquals,
  assertThrows,
} from "#assert";
import { AsciiString, HashingMap } from "../../../lib/strings/mod.ts";
import { fc, property, test } from "../../support/harness.js";
import {
  byteText,
  Custom,
  forEachPair,
  formsOf,
  lower,
  relatedTexts,
  stringsOf,
  textFrom,
  upper,
  wideText,
} from "./arbitraries.js";

property("hashCode is a 32-bit integer that ignores case and the kind of sequence", [
  fc.oneof(byteText, wideText),
], (text) => {
  const hash = AsciiString.hashCode(text);
  assertStrictEquals(hash | 0, hash);
  for (const sequence of [text, lower(text), upper(text)].flatMap(formsOf)) {
    assertEquals(AsciiString.hashCode(sequence), hash);
    if (sequence instanceof AsciiString) assertEquals(sequence.hashCode(), hash);
  }
  assertEquals(AsciiString.hashCode(null), 0);
});

property("each character and the length count towards the hash code", [
  textFrom("abc", 20),
  fc.nat(),
], (text, n) => {
  const at = n % (text.length + 1);
  for (const string of stringsOf(`${text.slice(0, at)}x${text.slice(at + 1)}`)) {
    assertNotEquals(string.hashCode(), AsciiString.hashCode(text));
  }
  assertNotEquals(
    AsciiString.hashCode("a".repeat(at + 4)),
    AsciiString.hashCode("a".repeat(at + 5)),
  );
});

test("similar names spread over the low bits of the hash code", () => {
  const slots = Array.from(
    { length: 1000 },
    (_, n) => AsciiString.hashCode(`x-header-${n}`) & 1023,
  );
  // Random codes would fill about 638.
  assertGreater(new Set(slots).size, 580);
});

const STRATEGIES = [["CASE_SENSITIVE_HASHER", String], ["CASE_INSENSITIVE_HASHER", lower]];

/** Different keys with one hash code: it ignores the bit that tells "[" from "{" and É from é. */
const colliding = (n, word = "[\xc9[[\xc9[[[[[") =>
  [...word].map((char, at) => String.fromCharCode(char.charCodeAt(0) | (n >> at & 1) << 5)).join(
    "",
  );

const keyTexts = fc.oneof(
  textFrom("aAb", 2),
  fc.tuple(fc.constantFrom("ab", "AB", "Ab"), fc.nat(15)).map(([head, n]) => head + colliding(n)),
);
const steps = fc.array(
  fc.tuple(
    fc.oneof(
      { arbitrary: fc.constantFrom("set", "set", "delete"), weight: 60 },
      fc.constant("clear"),
    ),
    keyTexts,
    fc.nat(5),
  ),
  { maxLength: 80, size: "max" },
);

for (const [name, fold] of STRATEGIES) {
  const strategy = AsciiString[name];

  property(
    `${name} equates what it should, and gives equal keys one hash code`,
    [relatedTexts],
    ([a, b]) => {
      forEachPair(formsOf(a), formsOf(b), (left, right) => {
        assertEquals(strategy.equals(left, right), fold(a) === fold(b));
        assertEquals(strategy.hashCode(right), AsciiString.hashCode(b));
      });
    },
    { runs: 50 },
  );

  property(`a HashingMap with ${name} acts as a Map of folded keys`, [steps], (steps) => {
    const map = new HashingMap(strategy, [[null, "null"]]);
    const model = new Map([[null, [null, "null"]]]);
    steps.forEach(([action, text, form], value) => {
      const [key, id] = [formsOf(text)[form], fold(text)];
      assertEquals([map.has(key), map.get(key)], [model.has(id), model.get(id)?.[1]]);
      if (action === "set") {
        assertStrictEquals(map.set(key, value), map);
        model.set(id, [model.get(id)?.[0] ?? key, value]);
      } else assertEquals(map[action](key), model[action](id));
      assertEquals([map.size, map.has(null)], [model.size, model.has(null)]);
    });
    const entries = [...model.values()];
    assert([...map.keys()].every((key, index) => key === entries[index][0]));
    assertEquals([...map.values()], entries.map(([, value]) => value));
    assertEquals([[...map], [...map.entries()]], [entries, entries]);
  }, { runs: 60 });

  test(`keys chosen to collide under ${name} cost a few reads each`, () => {
    let reads = 0;
    class Counted extends Custom {
      toString() {
        reads++;
        return super.toString();
      }
    }
    // Where case counts, the spellings of one word collide too.
    const collide = (n) => colliding(n, fold === lower ? undefined : "ABCDEFGHIJ");
    const keys = Array.from({ length: 300 }, (_, n) => new Counted(collide(n)));
    assertEquals(new Set(keys.map(strategy.hashCode)).size, 1);
    assertEquals(new HashingMap(strategy, keys.map((key) => [key, 0])).size, keys.length);
    assertLessOrEqual(reads, 5 * keys.length);
  });
}

property("a HashingMap follows a user's own strategy, however it collides", [
  fc.array(fc.nat(99), { size: "medium" }),
], (numbers) => {
  const strategy = { hashCode: (n) => n % 2, equals: (a, b) => a % 50 === b % 50 };
  const map = new HashingMap(strategy);
  for (const n of numbers) map.set(n, undefined);
  assertEquals([...map.keys()].map((n) => n % 50), [...new Set(numbers.map((n) => n % 50))]);
  assert(numbers.every((n) => map.has(n + 50)));
});

test("a HashingMap needs a strategy", () => {
  for (const strategy of [undefined, [], { hashCode: () => 0 }, { equals: () => true }]) {
    assertThrows(() => new HashingMap(strategy), TypeError, "must be a HashingStrategy");
  }
});
