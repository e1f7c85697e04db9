import { assertEquals, assertStrictEquals, assertThrows } from "#assert";
import {
  ArrayQueue,
  int32Codec,
  LinkedQueue,
  SpmcAtomicArrayQueue,
  UNBOUNDED_CAPACITY,
} from "../../../lib/queues/mod.ts";
import { fc, property, test } from "../../support/harness.js";
import { ALL_TYPES, drained, LINKED_TYPES, makeQueue, range, roomOf, rooms } from "./fixtures.js";

const types = fc.constantFrom(...ALL_TYPES);
const failure = new Error("from the callback");

function counter() {
  let next = 0;
  return () => next++;
}

/** What a perpetual loop must call, given whether it can go on at each turn. Waits count in 3s. */
function expectedCalls(turns) {
  return turns.map((canGoOn, turn) =>
    canGoOn ? "element" : 3 * (turn - 1 - turns.lastIndexOf(true, turn))
  );
}

/** Runs a perpetual loop for the given turns, calling `prepare` before each, and logs its calls. */
function perpetually(queue, method, turns, prepare) {
  const calls = [];
  let turn = 0;
  const result = queue[method](
    () => calls.push("element"),
    (idleCounter) => (calls.push(idleCounter), idleCounter + 3),
    () => turn < turns.length && (prepare(turns[turn++]), true),
  );
  assertStrictEquals(result, undefined);
  return calls;
}

property(
  "a perpetual drain asks before each turn, waits when empty, and resets the idle counter",
  [types, fc.array(fc.boolean())],
  (Type, turns) => {
    const queue = makeQueue(Type, 2);
    const calls = perpetually(queue, "drain", turns, (canGoOn) => canGoOn && queue.offer(1));
    assertEquals(calls, expectedCalls(turns));
    assertStrictEquals(queue.size(), 0);
  },
);

property(
  "a perpetual fill asks before each turn, waits when full, and only then calls the supplier",
  [types, fc.array(fc.boolean())],
  (Type, wanted) => {
    const turns = wanted.map((canGoOn) => canGoOn || Type === LinkedQueue);
    const queue = makeQueue(Type, 2);
    queue.fill(() => 0, 2);
    const calls = perpetually(queue, "fill", turns, (canGoOn) => canGoOn && queue.poll());
    assertEquals(calls, expectedCalls(turns));
    assertStrictEquals(queue.size(), 2);
  },
);

property("drain also takes what its consumer offers on the way", [types, fc.nat(9)], (Type, n) => {
  const queue = makeQueue(Type, 1);
  queue.offer(n);
  assertStrictEquals(queue.drain((element) => element > 0 && queue.offer(element - 1)), n + 1);
});

property(
  "fill with no limit stops at a bounded queue's capacity, even if room keeps coming",
  [fc.constantFrom(ArrayQueue, SpmcAtomicArrayQueue), fc.constantFrom(1, 8, 8192)],
  (Type, room) => {
    const queue = makeQueue(Type, room, { codec: int32Codec });
    assertStrictEquals(queue.fill(() => queue.poll() ?? 0), room);
  },
  { runs: 20 },
);

test("fill with no limit stops after 4,096 elements on an unbounded queue", () => {
  for (const queue of [new LinkedQueue(), ...LINKED_TYPES.map((Type) => new Type(int32Codec))]) {
    assertEquals([queue.capacity(), UNBOUNDED_CAPACITY], [-1, -1]);
    assertStrictEquals(queue.fill(counter()), 4096);
    assertEquals(drained(queue), range(4096));
  }
});

const forms = fc.constantFrom([], [100], [Infinity], [(idleCounter) => idleCounter, () => true]);

property(
  "a consumer that throws loses only the element that it was handed",
  [types, rooms, fc.nat(), forms],
  (Type, room, choice, form) => {
    const queue = makeQueue(Type, room);
    const fatal = choice % room;
    queue.fill(counter(), room);
    const consumer = (element) => {
      if (element === fatal) throw failure;
    };
    assertStrictEquals(assertThrows(() => queue.drain(consumer, ...form)), failure);
    queue.offer(room);
    assertEquals(drained(queue), range(room - fatal, fatal + 1));
  },
);

property(
  "a supplier that throws or gives no element keeps what came before, and wastes no room",
  [types, rooms, fc.nat(), forms, fc.constantFrom(null, undefined, failure)],
  (Type, room, choice, form, outcome) => {
    const queue = makeQueue(Type, room);
    const fatal = choice % room;
    const supplier = () => {
      if (queue.size() < fatal) return queue.size();
      if (outcome === failure) throw failure;
      return outcome;
    };
    const message = outcome?.message ?? `An element must be a value, got ${outcome}`;
    assertThrows(() => queue.fill(supplier, ...form), Error, message);
    queue.fill(() => queue.size(), 40 - fatal);
    assertEquals(drained(queue), range(Math.min(roomOf(Type, room), 40)));
  },
);

test("a supplier that takes the room for its own element gets an error, not a silent loss", () => {
  for (const Type of ALL_TYPES.filter((Type) => Type !== LinkedQueue)) {
    const queue = makeQueue(Type, 1);
    assertThrows(() => queue.fill(() => (queue.offer(1), 2)), Error, "supplier filled the queue");
    assertEquals(drained(queue), [1]);
  }
});

property(
  "a bad limit, callback or exit condition is refused by name, and the queue is unchanged",
  [
    types,
    fc.constantFrom("drain", "fill"),
    fc.constantFrom(-1, 2 ** 53, 0.5, NaN, -Infinity, "1", null),
  ],
  (Type, method, bad) => {
    const queue = makeQueue(Type, 2);
    queue.offer(1);
    const actual = typeof bad === "string" ? "string" : bad;
    assertThrows(
      () => queue[method](() => 2, bad),
      typeof bad === "number" ? RangeError : TypeError,
      `limit must be an integer from 0 to ${Number.MAX_SAFE_INTEGER}, got ${actual}`,
    );
    assertThrows(
      () => queue[method](bad),
      TypeError,
      `${method === "fill" ? "supplier" : "consumer"} must be a function, got ${actual}`,
    );
    assertThrows(() => queue[method](() => 2, () => 0, bad), TypeError, "keepRunning must be");
    assertEquals([...queue], [1]);
  },
);
