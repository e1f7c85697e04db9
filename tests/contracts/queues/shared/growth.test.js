import { assertEquals, assertLessOrEqual, assertStrictEquals, assertThrows } from "#assert";
import { int32Codec, MpscLinkedAtomicQueue } from "../../../../lib/queues/mod.ts";
import { fc, property, test } from "../../../support/harness.js";
import { bytesFor, drained, LINKED_TYPES, range, replace } from "../fixtures.js";

const types = fc.constantFrom(...LINKED_TYPES);

property(
  "a linked queue grows to its byte limit, refuses there, and takes as many again once emptied",
  [types, fc.integer({ min: 1, max: 400 }), fc.nat(11)],
  (Type, room, spareBytes) => {
    const maxByteLength = bytesFor(room, int32Codec) + spareBytes;
    const producer = new Type(int32Codec, { maxByteLength });
    const consumer = Type.attach(producer.buffer, int32Codec);
    for (const first of [0, 1000]) {
      for (const element of range(room, first)) assertStrictEquals(producer.offer(element), true);
      assertStrictEquals(producer.offer(-1), false);
      assertStrictEquals(consumer.size(), room);
      assertEquals(drained(consumer), range(room, first));
    }
    assertLessOrEqual(producer.buffer.byteLength, maxByteLength);
  },
);

property(
  "a linked queue's buffer follows its greatest size, not its traffic",
  [types, fc.integer({ min: 1, max: 300 })],
  (Type, depth) => {
    const queue = new Type(int32Codec);
    for (let round = 0; round < 20; round++) {
      queue.fill(() => round, depth);
      queue.clear();
    }
    assertLessOrEqual(queue.buffer.byteLength, 2 * bytesFor(depth, int32Codec));
  },
  { runs: 30 },
);

test("a linked queue's buffer grows by doubling", () => {
  for (const Type of LINKED_TYPES) {
    const queue = new Type(int32Codec);
    const lengths = new Set();
    queue.fill(() => lengths.add(queue.buffer.byteLength).size, 10_000);
    assertLessOrEqual(lengths.size, 9);
  }
});

test("an offer goes ahead when another producer has just grown the buffer further", () => {
  const queue = new MpscLinkedAtomicQueue(int32Codec);
  const rival = MpscLinkedAtomicQueue.attach(queue.buffer, int32Codec);
  const restore = replace(queue.buffer, "grow", (byteLength) => {
    restore();
    rival.fill(() => rival.size(), 500);
    queue.buffer.grow(byteLength);
  });
  queue.offer(500);
  assertEquals(drained(queue), range(501));
});

test("memory that cannot be had is an error that leaves the queue as it was", () => {
  for (const Type of LINKED_TYPES) {
    const queue = new Type(int32Codec, { maxByteLength: bytesFor(2, int32Codec) });
    const restore = replace(queue.buffer, "grow", () => {
      throw new RangeError("Out of memory");
    });
    assertThrows(() => queue.offer(1), RangeError, "Out of memory");
    restore();
    assertStrictEquals(queue.fill(() => 2), 2);
    assertEquals(drained(queue), [2, 2]);
  }
});

test("a linked queue's limit is 16 MiB by default, and options out of range are refused", () => {
  const least = bytesFor(1, int32Codec);
  for (const Type of LINKED_TYPES) {
    assertStrictEquals(new Type(int32Codec).buffer.maxByteLength, 2 ** 24);
    assertThrows(
      () => new Type(int32Codec, 4096),
      TypeError,
      "options must be an object, got 4096",
    );
    for (const maxByteLength of [least - 1, 2 ** 30 + 1, NaN]) {
      const message = `maxByteLength must be an integer from ${least} to ${2 ** 30}`;
      assertThrows(() => new Type(int32Codec, { maxByteLength }), RangeError, message);
    }
    for (const stallTimeout of [0, 2 ** 31, Infinity]) {
      assertThrows(() => new Type(int32Codec, { stallTimeout }), RangeError, "stallTimeout");
    }
  }
});
