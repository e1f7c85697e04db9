import { assertEquals, assertStrictEquals } from "#assert";
import { ArrayQueue, LinkedQueue } from "../../../lib/queues/mod.ts";
import { fc, property, test } from "../../support/harness.js";
import { drained, makeQueue, range, replace } from "./fixtures.js";

const TYPES = [ArrayQueue, LinkedQueue];
const value = fc.oneof(
  fc.constantFrom(0, -0, NaN, "", false, 0n, Symbol("s"), () => {}, [], [null]),
  fc.anything().filter((value) => value !== null && value !== undefined),
);

property(
  "an in-thread queue gives back the very values that it was given, falsy ones too",
  [fc.constantFrom(...TYPES), fc.array(value, { maxLength: 16 })],
  (Type, values) => {
    const queue = makeQueue(Type, 16);
    for (const value of values) queue.offer(value);
    for (const copy of [[...queue], drained(queue)]) {
      assertStrictEquals(copy.length, values.length);
      values.forEach((value, index) => assertStrictEquals(copy[index], value));
    }
  },
);

test("toString converts each element as String does", () => {
  for (const Type of TYPES) {
    const queue = makeQueue(Type, 4);
    for (const element of ["a", Symbol("b"), [1, 2], false]) queue.offer(element);
    assertStrictEquals(queue.toString(), "[a, Symbol(b), 1,2, false]");
  }
});

property(
  "a LinkedQueue keeps its order as it grows and shrinks by thousands",
  [fc.array(fc.tuple(fc.nat(3000), fc.nat(3000)), { maxLength: 5 })],
  (rounds) => {
    const queue = new LinkedQueue();
    let offered = 0;
    let polled = 0;
    for (const [offers, polls] of rounds) {
      queue.fill(() => offered++, offers);
      queue.drain((element) => assertStrictEquals(element, polled++), polls);
      assertStrictEquals(queue.peek(), polled < offered ? polled : null);
      assertEquals([...queue], range(offered - polled, polled));
    }
  },
  { runs: 30 },
);

test("a LinkedQueue grows in bounded steps, and not at all while its size holds steady", () => {
  const lengths = [];
  const queue = new LinkedQueue();
  const { fill } = Array.prototype;
  // Every ring but the first is filled with nulls as it is made.
  const restore = replace(Array.prototype, "fill", function (value) {
    lengths.push(this.length);
    return fill.call(this, value);
  });
  try {
    for (let turn = 0; turn < 100; turn++) queue.drain(() => {}, queue.fill(() => turn, 4));
    lengths.push("then 3,000");
    queue.fill(() => 0, 3000);
  } finally {
    restore();
  }
  assertEquals(lengths, ["then 3,000", 17, 65, 257, 1025, 1025, 1025]);
});

test("an in-thread queue needs neither Atomics nor SharedArrayBuffer", () => {
  const restores = ["Atomics", "SharedArrayBuffer"].map((name) => replace(globalThis, name));
  try {
    for (const Type of TYPES) {
      const queue = makeQueue(Type, 8);
      queue.fill(() => queue.size(), 8);
      assertEquals(drained(queue), range(8));
    }
  } finally {
    restores.forEach((restore) => restore());
  }
});
