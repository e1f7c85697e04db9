import { assert, assertEquals, assertFalse, assertLessOrEqual } from "#assert";
import {
  MpscLinkedAtomicQueue,
  SpmcAtomicArrayQueue,
  SpscLinkedAtomicQueue,
} from "../../../../lib/queues/mod.ts";
import { PRODUCED } from "../../../../lib/queues/shared/layout.ts";
import { fc, property, test } from "../../../support/harness.js";
import { drained, makeQueue, range, starts, tripleCodec } from "../fixtures.js";
import { explore, results, schedules } from "./explorer.js";
import { isLinearizable } from "./linearizable.js";

const SHAPES = [
  { Type: SpmcAtomicArrayQueue, producers: 1, consumers: 3 },
  { Type: MpscLinkedAtomicQueue, producers: 3, consumers: 1 },
  { Type: SpscLinkedAtomicQueue, producers: 1, consumers: 1 },
];
const tinyRooms = fc.constantFrom(1, 2, 4);

function call(queue, method, element) {
  if (method === "fill") return queue.fill(() => element, 1) === 1;
  return queue[method](element);
}

/** A program that makes the given calls, and returns when each began and ended, with its result. */
function caller(Type, buffer, methods, firstElement) {
  return (now) => {
    const queue = Type.attach(buffer, tripleCodec);
    return methods.map((method, index) => {
      const element = firstElement + index;
      const start = now();
      const result = call(queue, method, element);
      return { method: method === "fill" ? "offer" : method, element, result, start, end: now() };
    });
  };
}

/** Programs that pass `count` elements through a queue, sleeping whenever they cannot go on. */
function movers({ Type, producers, consumers }, buffer, count) {
  const mover = (method, wait, share, first) => () => {
    const queue = Type.attach(buffer, tripleCodec);
    const moved = [];
    const step = (element = first + moved.length) => (moved.push(element), element);
    queue[method](step, () => queue[wait](Infinity), () => moved.length < share);
    return moved;
  };
  return [
    ...range(producers).map((id) => mover("fill", "waitForRoom", count / producers, id * 100)),
    ...range(consumers).map(() => mover("drain", "waitForElement", count / consumers)),
  ];
}

const ascending = (elements) => elements.toSorted((a, b) => a - b);

function assertOrderedPerProducer(elements) {
  for (const producer of range(3)) {
    const own = elements.filter((element) => Math.floor(element / 100) === producer);
    assertEquals(own, ascending([...new Set(own)]));
  }
}

for (const shape of SHAPES) {
  const { Type, producers, consumers } = shape;
  const scripts = (threads, ...methods) => {
    const script = fc.array(fc.constantFrom(...methods), { minLength: 3, maxLength: 12 / threads });
    return fc.tuple(...range(threads).map(() => script));
  };

  property(
    `${Type.name} acts as if its calls came one at a time, however their steps interleave`,
    [
      tinyRooms,
      starts,
      scripts(producers, "offer", "fill"),
      scripts(consumers, "poll", "poll", "poll", "relaxedPoll", "peek", "relaxedPeek"),
      schedules,
    ],
    (room, start, producerScripts, consumerScripts, schedule) => {
      const queue = makeQueue(Type, room, { start });
      const programs = [...producerScripts, ...consumerScripts]
        .map((methods, id) => caller(Type, queue.buffer, methods, id * 100));
      const threads = results(explore(queue.buffer, programs, schedule));
      const afterwards = [...drained(queue), null]
        .map((result) => ({ method: "poll", result, start: Infinity, end: Infinity }));
      assert(isLinearizable([...threads, afterwards], room), JSON.stringify(threads));
      assertEquals(queue.fill(() => 0), room, "Room was lost or gained");
    },
    { runs: 400 },
  );

  property(
    `${Type.name} wakes every thread that sleeps on it, and delivers each element once, in order`,
    [tinyRooms, starts, schedules],
    (room, start, schedule) => {
      const { buffer } = makeQueue(Type, room, { start });
      const moved = results(explore(buffer, movers(shape, buffer, 9), schedule));
      const received = moved.slice(producers);
      assertEquals(ascending(received.flat()), moved.slice(0, producers).flat());
      received.forEach(assertOrderedPerProducer);
    },
    { runs: 200 },
  );

  property(
    `${Type.name} shows a third thread a size within bounds, and only whole elements in order`,
    [tinyRooms, starts, schedules],
    (room, start, schedule) => {
      const { buffer } = makeQueue(Type, room, { start });
      const observer = () => {
        const queue = Type.attach(buffer, tripleCodec);
        return range(8).map(() => [queue.size(), [...queue]]);
      };
      const programs = [observer, ...movers({ Type, producers: 1, consumers: 1 }, buffer, 9)];
      for (const [size, elements] of results(explore(buffer, programs, schedule))[0]) {
        assertLessOrEqual(0, size);
        assertLessOrEqual(size, room);
        assertEquals(elements, range(elements.length, elements[0]));
      }
    },
    { runs: 200 },
  );
}

test("a consumer about to sleep is not fooled by another that asks for a wake-up after it", () => {
  const shape = { Type: SpmcAtomicArrayQueue, producers: 1, consumers: 2 };
  for (const pause of range(10)) {
    for (const rivalPause of range(10)) {
      const { buffer } = makeQueue(shape.Type, 2);
      const [producer, consumer, rival] = movers(shape, buffer, 2);
      const schedule = [[0, pause], [1, rivalPause], [2, 99], [1, 99]];
      const [first, second] = results(explore(buffer, [consumer, rival, producer], schedule));
      assertEquals(ascending([...first, ...second]), [0, 1]);
    }
  }
});

test("a producer paused at any step is not fooled by a node that comes round again", () => {
  const Type = MpscLinkedAtomicQueue;
  for (const pause of range(30)) {
    for (const laps of range(6, 1)) {
      const queue = makeQueue(Type, 16);
      queue.fill(() => 0, 3);
      queue.clear();
      const slow = () => Type.attach(queue.buffer, tripleCodec).offer(100);
      const fast = () => {
        const own = Type.attach(queue.buffer, tripleCodec);
        // Holding a node back changes the order of the chain, as well as turning it.
        const holder = Type.attach(queue.buffer, tripleCodec);
        const received = [];
        const pass = (element) => {
          own.offer(element);
          own.drain((element) => received.push(element));
        };
        pass(0);
        holder.fill(() => (range(laps, 1).forEach(pass), laps + 1), 1);
        return received;
      };
      const schedule = [[0, pause], [1, 10_000]];
      const [, received] = results(explore(queue.buffer, [slow, fast], schedule));
      assertEquals(ascending([...received, ...drained(queue)]), [...range(laps + 2), 100]);
      assertEquals(queue.fill(() => queue.size()), 16);
      assertEquals(drained(queue), range(16));
    }
  }
});

test("the explorer finds the lost update in an increment that is not atomic", () => {
  const totals = fc.sample(schedules, { seed: 1, numRuns: 50 }).map((schedule) => {
    const buffer = new SharedArrayBuffer(4096);
    const increment = () => new Int32Array(buffer)[PRODUCED]++;
    explore(buffer, [increment, increment], schedule);
    return new Int32Array(buffer)[PRODUCED];
  });
  assertEquals(new Set(totals), new Set([1, 2]));
});

test("the oracle lets only a relaxed poll miss an element, and only during an offer", () => {
  const offer = { method: "offer", element: 1, result: true, start: 0, end: 1 };
  const rival = { method: "offer", element: 2, result: true, start: 0, end: 9 };
  const miss = (method) => ({ method, result: null, start: 2, end: 3 });
  assert(isLinearizable([[offer], [rival], [miss("relaxedPoll")]], 4));
  assertFalse(isLinearizable([[offer], [rival], [miss("poll")]], 4));
  assertFalse(isLinearizable([[offer], [miss("relaxedPoll")]], 4));
});
