import {
  assert,
  assertEquals,
  assertFalse,
  assertNotStrictEquals,
  assertStrictEquals,
  assertThrows,
} from "#assert";
import { AttributeKey, DefaultAttributeMap } from "../../../lib/attributes/mod.ts";
import { fc, property, test } from "../../support/harness.js";

const KEYS = ["red", "green", "blue"].map((name) => AttributeKey.valueOf(name));
const key = fc.constantFrom(...KEYS);
const present = fc.constantFrom(0, -0, "", false, NaN, 1, "1", {}, {});
const value = fc.oneof(present, fc.constantFrom(null, undefined));

// The model is a list of every handle ever given out: `{ handle, map, key, value, removed }`.
const live = (cells, map, key) =>
  cells.find((cell) => cell.map === map && cell.key === key && !cell.removed);

function assertAgree(cells, maps) {
  for (const cell of cells) {
    assertStrictEquals(cell.handle.get(), cell.value);
    assertStrictEquals(cell.handle.key(), cell.key);
  }
  for (const map of maps) {
    for (const key of KEYS) {
      assertEquals(map.hasAttr(key), live(cells, map, key) !== undefined);
    }
  }
}

const command = (name, arbitraries, check, step) =>
  fc.tuple(...arbitraries).map((args) => ({
    check,
    run(cells, maps) {
      step(cells, maps, ...args);
      assertAgree(cells, maps);
    },
    toString: () => `${name}${fc.stringify(args)}`,
  }));

/** A command on any handle, removed or not. `model` updates its cell and gives the result. */
const onHandle = (method, arbitraries, model) =>
  command(
    method,
    [fc.nat(), ...arbitraries],
    (cells) => cells.length > 0,
    (cells, _, n, ...args) => {
      const cell = cells[n % cells.length];
      const expected = model(
        cell,
        ...args.map((arg) => arg === undefined ? null : arg),
      );
      assertStrictEquals(cell.handle[method](...args), expected);
    },
  );

function swap(cell, next) {
  const previous = cell.value;
  cell.value = next;
  return previous;
}

function remove(cell) {
  cell.removed = true;
  return swap(cell, null);
}

const commands = fc.commands([
  command("attr", [fc.nat(1), key], () => true, (cells, maps, n, key) => {
    const handle = maps[n].attr(key);
    const known = live(cells, maps[n], key);
    if (known) return assertStrictEquals(handle, known.handle);
    assertFalse(
      cells.some((cell) => cell.handle === handle),
      "An old handle came back",
    );
    cells.push({ handle, map: maps[n], key, value: null, removed: false });
  }),
  onHandle("set", [value], (cell, next) => void swap(cell, next)),
  onHandle("getAndSet", [value], swap),
  onHandle(
    "setIfAbsent",
    [value],
    (cell, next) => cell.value === null ? swap(cell, next) : cell.value,
  ),
  onHandle("compareAndSet", [value, value], (cell, expected, next) => {
    if (!Object.is(cell.value, expected)) return false;
    swap(cell, next);
    return true;
  }),
  onHandle("remove", [], (cell) => void remove(cell)),
  onHandle("getAndRemove", [], remove),
], { maxCommands: 80, size: "max" });

property("maps and their handles follow the model under any commands", [
  commands,
], (commands) => {
  class Channel extends DefaultAttributeMap {}
  fc.modelRun(
    () => ({ model: [], real: [new DefaultAttributeMap(), new Channel()] }),
    commands,
  );
});

property(
  "attr gives one attribute with no value, and hasAttr creates nothing",
  [key],
  (key) => {
    const map = new DefaultAttributeMap();
    assertEquals([map.hasAttr(key), map.hasAttr(key)], [false, false]);
    assertStrictEquals(map.attr(key).get(), null);
    assert(map.hasAttr(key));
    assertStrictEquals(map.attr(key), map.attr(key));
  },
);

property(
  "0, an empty string and false are values",
  [key, present, value],
  (key, first, second) => {
    const attribute = new DefaultAttributeMap().attr(key);
    assertStrictEquals(attribute.setIfAbsent(first), null);
    assertStrictEquals(attribute.setIfAbsent(second), first);
    assertFalse(attribute.compareAndSet(null, second));
    assertStrictEquals(attribute.get(), first);
  },
);

property(
  "storing null clears the value and keeps the attribute in its map",
  [key, present, fc.constantFrom("set", "getAndSet")],
  (key, value, method) => {
    const map = new DefaultAttributeMap();
    const attribute = map.attr(key);
    attribute.set(value);
    attribute[method](null);
    assertStrictEquals(attribute.get(), null);
    assertStrictEquals(map.attr(key), attribute);
  },
);

property(
  "a removed handle still works, but never affects the new one",
  [key, present, present, fc.constantFrom("remove", "getAndRemove")],
  (key, oldValue, newValue, method) => {
    const map = new DefaultAttributeMap();
    const old = map.attr(key);
    old[method]();
    assertFalse(map.hasAttr(key));
    const fresh = map.attr(key);
    assertNotStrictEquals(fresh, old);
    fresh.set(newValue);
    old.set(oldValue);
    assertStrictEquals(old.getAndRemove(), oldValue);
    assertStrictEquals(map.attr(key), fresh);
    assertStrictEquals(fresh.get(), newValue);
  },
);

property("many keys, added in any order, keep their own values", [
  fc.uniqueArray(fc.nat(999), { maxLength: 500, size: "max" }),
], (numbers) => {
  const map = new DefaultAttributeMap();
  const attribute = (number) => map.attr(AttributeKey.valueOf(`number ${number}`));
  for (const number of numbers) attribute(number).set(number);
  assertEquals(numbers.map((number) => attribute(number).get()), numbers);
}, { runs: 10 });

test("anything but a key is refused", () => {
  const map = new DefaultAttributeMap();
  for (
    const [key, actual] of [[null, "null"], ["red", "string"], [
      { name: "red" },
      "Object",
    ]]
  ) {
    assertThrows(
      () => map.attr(key),
      TypeError,
      `key must be an AttributeKey, got ${actual}`,
    );
    assertThrows(
      () => map.hasAttr(key),
      TypeError,
      `key must be an AttributeKey, got ${actual}`,
    );
  }
});
