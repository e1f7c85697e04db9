import { assertEquals, assertLessOrEqual, assertThrows } from "#assert";
import { bytesCodec, int32Codec, SpmcAtomicArrayQueue } from "../../../../lib/queues/mod.ts";
import * as layout from "../../../../lib/queues/shared/layout.ts";
import { fc, property, test } from "../../../support/harness.js";
import { makeQueue, replace, SHARED_TYPES, tripleCodec } from "../fixtures.js";

const types = fc.constantFrom(...SHARED_TYPES);
const construct = (Type, codec) =>
  Type === SpmcAtomicArrayQueue ? new Type(1, codec) : new Type(codec);

property(
  "attach opens a buffer of its own kind and element size, and says how any other differs",
  [types, types, fc.nat(5), fc.nat(5)],
  (Type, Other, size, otherSize) => {
    const queue = makeQueue(Type, 1, { codec: bytesCodec(size) });
    queue.offer(new Uint8Array(size).fill(7));
    const attach = () => Other.attach(queue.buffer, bytesCodec(otherSize));
    if (Other !== Type) {
      assertThrows(attach, TypeError, `buffer of an ${Other.name}, got that of an ${Type.name}`);
    } else if (otherSize !== size) {
      assertThrows(attach, TypeError, `a codec of ${size} bytes, got one of ${otherSize}`);
    } else assertEquals(attach().poll(), new Uint8Array(size).fill(7));
  },
  { runs: 300 },
);

test("attach refuses what is not a queue's buffer", () => {
  for (const Type of SHARED_TYPES) {
    for (const bad of [undefined, 8, new ArrayBuffer(4096), makeQueue(Type, 1)]) {
      assertThrows(() => Type.attach(bad, tripleCodec), TypeError, "got no SharedArrayBuffer");
    }
    for (const length of [0, 500, 4096]) {
      const attach = () => Type.attach(new SharedArrayBuffer(length), tripleCodec);
      assertThrows(attach, TypeError, "got one that holds no queue");
    }
  }
});

test("constructing or attaching with an incomplete codec names what is missing", () => {
  for (const Type of SHARED_TYPES) {
    const { buffer } = construct(Type, int32Codec);
    for (
      const [codec, message] of [
        [undefined, "codec.encode must be a function"],
        [bytesCodec, "codec.encode must be a function"],
        [{ ...int32Codec, decode: null }, "codec.decode must be a function"],
        [{ ...int32Codec, maxByteLength: "4" }, "an element's maxByteLength"],
      ]
    ) {
      assertThrows(() => construct(Type, codec), Error, message);
      assertThrows(() => Type.attach(buffer, codec), Error, message);
    }
  }
});

test("without SharedArrayBuffer, constructing or attaching says that it is missing", () => {
  const restore = replace(globalThis, "SharedArrayBuffer");
  try {
    for (const Type of SHARED_TYPES) {
      const message = `${Type.name} needs SharedArrayBuffer`;
      assertThrows(() => construct(Type, int32Codec), Error, message);
      assertThrows(() => Type.attach(new ArrayBuffer(8), int32Codec), Error, message);
    }
  } finally {
    restore();
  }
});

test("the producers' indexes, the consumers' and the elements are on separate cache lines", () => {
  const { MAX_SIZE, PRODUCED, CONSUMED, RECYCLED, TAIL, HEADER_WORDS } = layout;
  const lines = [MAX_SIZE, PRODUCED, CONSUMED, RECYCLED, TAIL, HEADER_WORDS].sort((a, b) => a - b);
  lines.slice(1).forEach((word, index) => assertLessOrEqual(64, (word - lines[index]) * 4));
});
