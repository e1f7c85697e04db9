import { assertEquals, assertStrictEquals, assertThrows } from "#assert";
import { ArrayQueue, SpmcAtomicArrayQueue, UNBOUNDED_CAPACITY } from "../../../lib/queues/mod.ts";
import { fc, property } from "../../support/harness.js";
import {
  ALL_TYPES,
  makeQueue,
  roomOf,
  rooms,
  SHARED_TYPES,
  starts,
  tripleCodec,
} from "./fixtures.js";

/** A command that runs on one of two handles, and then compares all that both of them show. */
function command(name, arbitraries, run) {
  return fc.tuple(fc.nat(1), ...arbitraries).map(([handle, ...args]) => ({
    check: () => true,
    run(model, handles) {
      run(model, handles[handle], ...args);
      for (const queue of handles) {
        assertEquals([...queue], model.elements);
        assertStrictEquals(queue.size(), model.elements.length);
        assertStrictEquals(queue.isEmpty(), model.elements.length === 0);
        assertStrictEquals(queue.capacity(), model.capacity);
      }
    },
    toString: () => `${name}(${args.map((arg) => fc.stringify(arg))}) on ${handle}`,
  }));
}

const element = fc.oneof(fc.constant(0), fc.integer());
const offers = fc.constantFrom("offer", "relaxedOffer");

const commands = fc.commands([
  command("offer", [offers, fc.array(element, { maxLength: 5 })], (model, queue, offer, values) => {
    for (const value of values) {
      const fits = model.elements.length < model.room;
      assertStrictEquals(queue[offer](value), fits);
      if (fits) model.elements.push(value);
    }
  }),
  command("offer nothing", [offers, fc.constantFrom(null, undefined)], (_, queue, offer, value) => {
    assertThrows(() => queue[offer](value), TypeError, `An element must be a value, got ${value}`);
  }),
  command("poll", [fc.constantFrom("poll", "relaxedPoll")], (model, queue, poll) => {
    assertStrictEquals(queue[poll](), model.elements.shift() ?? null);
  }),
  command("peek", [fc.constantFrom("peek", "relaxedPeek")], (model, queue, peek) => {
    assertStrictEquals(queue[peek](), model.elements[0] ?? null);
  }),
  command("drain", [fc.option(fc.nat(9), { nil: undefined })], (model, queue, limit) => {
    const expected = model.elements.splice(0, limit ?? Infinity);
    const actual = [];
    assertStrictEquals(queue.drain((value) => actual.push(value), limit), expected.length);
    assertEquals(actual, expected);
  }),
  command("fill", [fc.array(element, { maxLength: 24, size: "max" })], (model, queue, values) => {
    const expected = values.slice(0, model.room - model.elements.length);
    let calls = 0;
    assertStrictEquals(queue.fill(() => values[calls++], values.length), expected.length);
    assertStrictEquals(calls, expected.length);
    model.elements.push(...expected);
  }),
  command("clear", [], (model, queue) => {
    queue.clear();
    model.elements = [];
  }),
  command("toString", [], (model, queue) => {
    assertStrictEquals(`${queue}`, JSON.stringify(model.elements).replaceAll(",", ", "));
  }),
], { maxCommands: 60, size: "max" });

for (const Type of ALL_TYPES) {
  property(
    `${Type.name} behaves as an array used first in, first out, under any series of operations`,
    [rooms, starts, commands],
    (room, start, series) => {
      const queue = makeQueue(Type, room, { start });
      const other = SHARED_TYPES.includes(Type) ? Type.attach(queue.buffer, tripleCodec) : queue;
      const isBounded = Type === ArrayQueue || Type === SpmcAtomicArrayQueue;
      const capacity = isBounded ? room : UNBOUNDED_CAPACITY;
      const model = { elements: [], room: roomOf(Type, room), capacity };
      fc.modelRun(() => ({ model, real: [queue, other] }), series);
    },
  );

  property(`${Type.name} iterates over a copy that later changes leave alone`, [rooms], (room) => {
    const queue = makeQueue(Type, room);
    queue.offer(1);
    const iterator = queue[Symbol.iterator]();
    queue.poll();
    queue.offer(2);
    assertEquals([...iterator], [1]);
  }, { runs: 10 });
}
