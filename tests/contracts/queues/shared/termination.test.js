import { assert, assertEquals, assertMatch, assertRejects, assertThrows } from "#assert";
import { MpscLinkedAtomicQueue, SpmcAtomicArrayQueue } from "../../../../lib/queues/mod.ts";
import { fc, property, test } from "../../../support/harness.js";
import { drained, LINKED_TYPES, makeQueue, range, replace, tripleCodec } from "../fixtures.js";
import { explore, results, schedules } from "./explorer.js";

const STALLED = "An offer has held up the queue for over 1 ms: its thread was probably terminated";

property(
  "an SpmcAtomicArrayQueue works on, whichever thread is terminated at whichever step",
  [fc.nat(1), fc.nat(40), schedules],
  (victim, lifetime, schedule) => {
    const queue = makeQueue(SpmcAtomicArrayQueue, 4, { stallTimeout: 1 });
    const attach = () => SpmcAtomicArrayQueue.attach(queue.buffer, tripleCodec);
    const producer = () => range(3).map((element) => attach().offer(element));
    const consumer = () => drained(attach());
    const lifetimes = { [victim]: lifetime };
    const [, first = [], second] = results(
      explore(queue.buffer, [producer, consumer, consumer], schedule, { lifetimes }),
    );
    const received = [...first, ...second, ...drained(queue)].sort();
    assertEquals(received, victim === 0 ? range(received.length) : [...new Set(received)]);
    assertEquals(queue.fill(() => queue.size()), 4);
    assertEquals(drained(queue), range(4));
  },
);

test("a producer terminated at any step leaves a strict poll a result or, in time, an error", () => {
  for (const Type of LINKED_TYPES) {
    const kinds = new Set();
    for (const lifetime of range(30)) {
      const { buffer } = makeQueue(Type, 2);
      const attach = () => Type.attach(buffer, tripleCodec);
      const programs = [() => attach().offer(7), () => attach().poll()];
      const [, { result, error, milliseconds }] = explore(buffer, programs, [[0, 99]], {
        lifetimes: [lifetime],
        timeouts: true,
      });
      kinds.add(error ? "error" : result);
      if (!error) continue;
      assertMatch(error.message, /held up the queue for over 2000 ms/);
      assert(milliseconds > 2000 && milliseconds <= 2100, `Gave up after ${milliseconds} ms`);
    }
    assertEquals([...kinds], [null, "error", 7]);
  }
});

/** Runs `during` while an offer of 7 has taken the tail but not linked to it. */
function inMidOffer(queue, during) {
  const restore = replace(Atomics, "store", (...args) => {
    restore();
    during();
    return Atomics.store(...args);
  });
  queue.offer(7);
}

/** A full queue, which holds 1, then the gap left by a terminated offer, then 2. */
function brokenQueue() {
  const queue = makeQueue(MpscLinkedAtomicQueue, 3, { stallTimeout: 1 });
  queue.offer(1);
  assertThrows(() =>
    inMidOffer(queue, () => {
      throw new Error("terminated");
    })
  );
  queue.offer(2);
  return queue;
}

test("elements ahead of a terminated offer arrive, and then every way to wait throws", async () => {
  const forEver = [(idleCounter) => idleCounter, () => true];
  for (
    const wait of [
      (queue) => queue.poll(),
      (queue) => queue.peek(),
      (queue) => queue.clear(),
      (queue) => queue.drain(() => {}, ...forEver),
      (queue) => queue.fill(() => 3, ...forEver),
      (queue) => queue.take(),
      (queue) => queue.offer(3) && queue.put(4),
    ]
  ) {
    const queue = brokenQueue();
    assertEquals([[...queue], queue.poll()], [[1], 1]);
    await assertRejects(async () => await wait(queue), Error, STALLED);
  }
});

test("a slow supplier holds its room, but is not taken for a terminated offer", () => {
  let now = 0;
  const restore = replace(performance, "now", () => now += 10);
  try {
    const queue = makeQueue(MpscLinkedAtomicQueue, 1, { stallTimeout: 1 });
    const rival = MpscLinkedAtomicQueue.attach(queue.buffer, tripleCodec);
    queue.fill(() => {
      assertEquals([rival.offer(2), rival.offer(2), rival.poll()], [false, false, null]);
      return 1;
    });
    assertEquals(drained(queue), [1]);
  } finally {
    restore();
  }
});

test("only one gap that stays open is an error, and the queue recovers if it closes", () => {
  let now = 0;
  const restore = replace(performance, "now", () => now);
  try {
    for (const Type of LINKED_TYPES) {
      const queue = makeQueue(Type, 1, { stallTimeout: 1 });
      for (const _ of range(3)) {
        inMidOffer(queue, () => {
          assertEquals([queue.relaxedPeek(), queue.isEmpty()], [null, false]);
          now += 1;
          assertEquals(queue.relaxedPoll(), null);
          now += 1;
          assertThrows(() => queue.relaxedPoll(), Error, STALLED);
        });
        assertEquals([queue.offer(8), queue.poll(), queue.poll()], [false, 7, null]);
        now += 100;
      }
    }
  } finally {
    restore();
  }
});
