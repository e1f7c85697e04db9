// The five queues behind one way of making them, for the suites that hold for all.
import { assertEquals } from "#assert";
import {
  ArrayQueue,
  LinkedQueue,
  MpscLinkedAtomicQueue,
  SpmcAtomicArrayQueue,
  SpscLinkedAtomicQueue,
} from "../../../lib/queues/mod.ts";
import {
  CONSUMED,
  CONSUMER_TURN,
  HEADER_WORDS,
  PRODUCED,
  PRODUCER_TURN,
  RECYCLED,
  STALL_TIMEOUT,
} from "../../../lib/queues/shared/layout.ts";
import { fc } from "../../support/harness.js";

export const LINKED_TYPES = [MpscLinkedAtomicQueue, SpscLinkedAtomicQueue];
export const SHARED_TYPES = [SpmcAtomicArrayQueue, ...LINKED_TYPES];
export const ALL_TYPES = [ArrayQueue, LinkedQueue, ...SHARED_TYPES];

/** Carries an int32 in three words, and refuses to decode a mixture of two elements. */
export const tripleCodec = {
  maxByteLength: 12,
  encode(element, view) {
    for (const word of [0, 1, 2]) view.setInt32(word * 4, element ^ word);
    return 12;
  },
  decode(view, byteLength) {
    const element = view.getInt32(0);
    const rest = [view.getInt32(4) ^ 1, view.getInt32(8) ^ 2, byteLength];
    assertEquals(rest, [element, element, 12], "A torn element reached the codec");
    return element;
  },
};

/** The byte limit at which a linked queue holds exactly `room` elements. */
export function bytesFor(room, codec) {
  return HEADER_WORDS * 4 + (room + 1) * (8 + Math.ceil(codec.maxByteLength / 4) * 4);
}

/** Powers of two, so that every bounded queue has exactly that room. */
export const rooms = fc.constantFrom(1, 2, 4, 8, 32);

/** Counts at which to start a shared queue: 0, and just short of the signed and unsigned wrap. */
export const starts = fc.tuple(fc.constantFrom(0, 2 ** 31), fc.nat(6))
  .map(([wrap, short]) => (wrap - short) | 0);

/** Makes a queue with room for `room` elements, except that a LinkedQueue has no end of it. */
export function makeQueue(Type, room, { codec = tripleCodec, start = 0, stallTimeout } = {}) {
  if (Type === LinkedQueue) return new LinkedQueue();
  if (Type === ArrayQueue) return new ArrayQueue(room);
  const { buffer } = Type === SpmcAtomicArrayQueue
    ? new Type(room, codec)
    : new Type(codec, { maxByteLength: bytesFor(room, codec), stallTimeout });
  const words = new Int32Array(buffer);
  words[PRODUCED] = words[CONSUMED] = words[RECYCLED] = start;
  words[PRODUCER_TURN] = words[CONSUMER_TURN] = start & ~1;
  // The array queue has no option for it.
  if (stallTimeout && Type === SpmcAtomicArrayQueue) words[STALL_TIMEOUT] = stallTimeout;
  return Type.attach(buffer, codec);
}

export const roomOf = (Type, room) => Type === LinkedQueue ? Infinity : room;

export const range = (length, first = 0) => Array.from({ length }, (_, index) => first + index);

export function drained(queue) {
  const elements = [];
  queue.drain((element) => elements.push(element));
  return elements;
}

/** Replaces a property, and returns the function that puts it back. */
export function replace(object, key, value) {
  const original = Object.getOwnPropertyDescriptor(object, key);
  Object.defineProperty(object, key, { value, configurable: true, writable: true });
  return () => original ? Object.defineProperty(object, key, original) : delete object[key];
}
