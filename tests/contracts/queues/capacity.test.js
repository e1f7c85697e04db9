import { assertEquals, assertStrictEquals, assertThrows } from "#assert";
import {
  ArrayQueue,
  bytesCodec,
  int32Codec,
  SpmcAtomicArrayQueue,
} from "../../../lib/queues/mod.ts";
import { fc, property, test } from "../../support/harness.js";

const bounded = fc.constantFrom(ArrayQueue, SpmcAtomicArrayQueue);

property(
  "a bounded queue's capacity is rounded up to a power of two, and all of it can be used",
  [bounded, fc.integer({ min: 1, max: 1100 })],
  (Type, wanted) => {
    let expected = 1;
    while (expected < wanted) expected *= 2;
    const queue = new Type(wanted, int32Codec);
    const filled = queue.fill(() => 0, 5000);
    assertEquals([queue.capacity(), filled, queue.size()], [expected, expected, expected]);
    assertStrictEquals(queue.offer(0), false);
  },
);

property(
  "a capacity that is not a positive integer is refused",
  [bounded, fc.constantFrom(0, -1, 1.5, NaN, Infinity, 2 ** 31, "8", undefined, null, {})],
  (Type, capacity) => {
    const type = typeof capacity === "number" ? RangeError : TypeError;
    assertThrows(() => new Type(capacity, int32Codec), type, "capacity must be an integer");
  },
);

test("a capacity past the limit is refused with the largest that would do", () => {
  assertThrows(() => new ArrayQueue(2 ** 24 + 1), RangeError, "1 to 16777216, got 16777217");
  // With its length, each of these slots is just over 1 MiB, so 1,024 do not fit in 1 GiB.
  const codec = bytesCodec(2 ** 20);
  assertThrows(() => new SpmcAtomicArrayQueue(513, codec), RangeError, "1 to 512, got 513");
});
