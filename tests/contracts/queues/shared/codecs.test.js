import { Buffer } from "node:buffer";
import { assertEquals, assertStrictEquals, assertThrows } from "#assert";
import { bytesCodec, float64Codec, int32Codec, textCodec } from "../../../../lib/queues/mod.ts";
import { fc, property, test } from "../../../support/harness.js";
import { drained, makeQueue, SHARED_TYPES } from "../fixtures.js";

const types = fc.constantFrom(...SHARED_TYPES);
const text = fc.string({ unit: fc.constantFrom("a", "\0", "é", "€", "😀", "\ufeff", "\ufffd") });

/** Bytes at an offset, with others on both sides. */
const bytes = fc.uint8Array({ maxLength: 13 })
  .map((inner) => Uint8Array.of(9, ...inner, 9).subarray(1, -1));

for (
  const [name, codec, element] of [
    ["int32Codec", int32Codec, fc.integer()],
    ["float64Codec", float64Codec, fc.oneof(fc.double(), fc.constantFrom(NaN, -0, 0))],
    ["bytesCodec", bytesCodec(13), bytes],
    ["textCodec", textCodec(41), text],
  ]
) {
  property(
    `${name} carries its elements unchanged, through slots that held others`,
    [types, fc.array(fc.array(element, { maxLength: 4 }))],
    (Type, batches) => {
      const queue = makeQueue(Type, 4, { codec });
      const received = batches.flatMap((batch) => {
        for (const element of batch) queue.offer(element);
        return drained(queue);
      });
      assertEquals(received, batches.flat());
    },
  );
}

property(
  "bytes and text fit up to the stated length in bytes, and past it the error gives both lengths",
  [types, fc.oneof(text, bytes), fc.nat(14)],
  (Type, element, limit) => {
    const codec = (typeof element === "string" ? textCodec : bytesCodec)(limit);
    const queue = makeQueue(Type, 1, { codec });
    const length = Buffer.byteLength(element);
    if (length <= limit) queue.offer(element);
    else assertThrows(() => queue.offer(element), RangeError, `${limit} bytes, got ${length}`);
    assertEquals(drained(queue), length <= limit ? [element] : []);
  },
  { runs: 300 },
);

test("bytes are copied on the way in, even from a Buffer", () => {
  const queue = makeQueue(SHARED_TYPES[0], 1, { codec: bytesCodec(2) });
  const source = Buffer.from([1, 2]);
  queue.offer(source);
  source.fill(0);
  assertEquals(queue.poll(), Uint8Array.of(1, 2));
});

const returning = (result) => ({ ...int32Codec, encode: (element) => element ? result : 4 });
const overrunning = { ...int32Codec, encode: (element, view) => (view.setInt32(element, 0), 4) };

test("an element that does not fit is an error before anything is published, full or not", () => {
  for (const Type of SHARED_TYPES) {
    for (
      const [codec, good, bad, ErrorType, message] of [
        [
          int32Codec,
          1,
          2 ** 31,
          RangeError,
          "An element must be an integer from -2147483648 to 2147483647, got 2147483648",
        ],
        [int32Codec, 1, -(2 ** 31) - 1, RangeError, "must be an integer"],
        [int32Codec, 1, 0.5, RangeError, "must be an integer"],
        [int32Codec, 1, NaN, RangeError, "must be an integer"],
        [int32Codec, 1, "1", TypeError, "to 2147483647, got string"],
        [float64Codec, 1, 1n, TypeError, "must be a number, got bigint"],
        [bytesCodec(4), Uint8Array.of(1), [1], TypeError, "must be a Uint8Array, got Array"],
        [textCodec(4), "a", 1, TypeError, "must be a string, got 1"],
        [textCodec(4), "a", "\ud800", RangeError, "lone surrogate"],
        [returning(5), 0, 1, RangeError, "codec.encode must be an integer from 0 to 4, got 5"],
        [returning(undefined), 0, 1, TypeError, "got undefined"],
        [overrunning, 0, 1, RangeError, undefined],
      ]
    ) {
      const queue = makeQueue(Type, 1, { codec });
      assertThrows(() => queue.offer(bad), ErrorType, message);
      assertStrictEquals(queue.offer(good), true);
      assertThrows(() => queue.offer(bad), ErrorType, message);
      assertEquals(drained(queue), [good]);
    }
  }
});

test("an element that cannot be decoded is an error, which poll and clear get past", () => {
  const decode = (view) => [null, 1][view.getInt32(0, true)];
  for (const Type of SHARED_TYPES) {
    const queue = makeQueue(Type, 4, { codec: { ...int32Codec, decode } });
    for (const element of [0, 1, 0]) queue.offer(element);
    assertThrows(() => queue.peek(), TypeError, "An element must be a value, got null");
    assertThrows(() => queue.poll(), TypeError, "An element must be a value, got null");
    assertStrictEquals(queue.poll(), 1);
    queue.clear();
    assertStrictEquals(queue.size(), 0);
  }
});

test("a codec's length is an integer from 0 to 16 MiB", () => {
  for (const codecOf of [bytesCodec, textCodec]) {
    assertStrictEquals(codecOf(2 ** 24).maxByteLength, 2 ** 24);
    for (const bad of [-1, 1.5, 2 ** 24 + 1]) {
      assertThrows(() => codecOf(bad), RangeError, "maxByteLength must be an integer from 0 to");
    }
    assertThrows(() => codecOf(), TypeError, "maxByteLength must be an integer from 0 to");
  }
});
