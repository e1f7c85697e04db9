import { assert, assertEquals, assertFalse, assertStrictEquals, assertThrows } from "#assert";
import { AttributeKey } from "../../../lib/attributes/mod.ts";
import { fc, property, test } from "../../support/harness.js";

// Keys live as long as the process, so each run of a property needs a name of its own.
let serial = 0;
const unused = (text) => `attribute_key.test ${serial++} ${text}`;

property("a key exists from its first valueOf, which then always gives it", [
  fc.string(),
], (text) => {
  const name = unused(text);
  assertFalse(AttributeKey.exists(name));
  assertFalse(AttributeKey.exists(name), "Asking made the key");
  const key = AttributeKey.valueOf(name);
  assert(AttributeKey.exists(name));
  assertStrictEquals(AttributeKey.valueOf(name), key);
  assertEquals([key.name, `${key}`], [name, name]);
});

property(
  "newInstance refuses a name that is taken and leaves its key alone",
  [fc.string(), fc.constantFrom("valueOf", "newInstance")],
  (text, make) => {
    const name = unused(text);
    const key = AttributeKey[make](name);
    assertThrows(
      () => AttributeKey.newInstance(name),
      Error,
      `"${name}" exists`,
    );
    assertStrictEquals(AttributeKey.valueOf(name), key);
  },
);

property("two names give one key only if they are the same", [fc.array(
  fc.constantFrom("a", "A", "a ", "__proto__", "constructor", "toString"),
)], (names) => {
  const keys = names.map((name) => AttributeKey.valueOf(name));
  assertEquals(keys.map((key) => key.name), names);
  assertEquals(new Set(keys).size, new Set(names).size);
});

test("a name must be a string with something in it", () => {
  const names = [
    ["", '""'],
    [null, "null"],
    [undefined, "undefined"],
    [7, "7"],
  ];
  for (const method of ["valueOf", "newInstance", "exists"]) {
    for (const [name, actual] of names) {
      assertThrows(
        () => AttributeKey[method](name),
        TypeError,
        `A key's name must be a non-empty string, got ${actual}`,
      );
    }
  }
});

test("a key cannot be renamed", () => {
  assertThrows(() => AttributeKey.valueOf("fixed").name = "other", TypeError);
});
