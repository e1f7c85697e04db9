import { getEventListeners } from "node:events";
import { assert, assertEquals, assertLessOrEqual, assertRejects, assertThrows } from "#assert";
import { int32Codec, SpscLinkedAtomicQueue } from "../../../../lib/queues/mod.ts";
import { fc, property, test } from "../../../support/harness.js";
import { drained, makeQueue, range, replace, SHARED_TYPES, tripleCodec } from "../fixtures.js";

const types = fc.constantFrom(...SHARED_TYPES);
const nextTurn = () => new Promise((resolve) => setTimeout(resolve));

/** Runs `body` with sleeps that must be woken, and checks that none is left, nor its timer. */
async function withoutTimeouts(body) {
  const { setInterval, clearInterval, Atomics: { waitAsync } } = globalThis;
  const timers = new Set();
  const sleeps = [];
  const restores = [
    replace(Atomics, "waitAsync", (words, index, value) => {
      assert(timers.size > 0, "Nothing keeps the process alive");
      const sleep = waitAsync(words, index, value, 5000);
      sleeps.push(sleep.value);
      return sleep;
    }),
    replace(globalThis, "setInterval", (...args) => {
      const timer = setInterval(...args);
      timers.add(timer);
      return timer;
    }),
    replace(globalThis, "clearInterval", (timer) => (timers.delete(timer), clearInterval(timer))),
  ];
  try {
    await body();
    assert(!(await Promise.all(sleeps)).includes("timed-out"), "A wake-up was lost");
    await nextTurn();
    assertEquals(timers.size, 0);
    return sleeps.length;
  } finally {
    restores.forEach((restore) => restore());
    timers.forEach((timer) => clearInterval(timer));
  }
}

property(
  "take and put calls are served in the order they were made, whichever come first",
  [types, fc.array(fc.constantFrom("take", "put", "pause"), { maxLength: 20, size: "max" })],
  async (Type, calls) => {
    await withoutTimeouts(async () => {
      const consumer = makeQueue(Type, 2);
      const producer = Type.attach(consumer.buffer, tripleCodec);
      const takes = [];
      const puts = [];
      const actions = {
        take: () => void takes.push(consumer.take()),
        put: () => void puts.push(producer.put(puts.length)),
        pause: nextTurn,
      };
      for (const call of calls) await actions[call]();
      while (takes.length !== puts.length) actions[takes.length < puts.length ? "take" : "put"]();
      assertEquals(await Promise.all(takes), range(takes.length));
      assertEquals(await Promise.all(puts), puts.map(() => undefined));
    });
  },
  { runs: 40 },
);

property(
  "an aborted take removes nothing, an aborted put adds nothing, and the others keep their turns",
  [types, fc.constantFrom("take", "put"), fc.array(fc.boolean(), { minLength: 1, maxLength: 5 })],
  async (Type, method, aborts) => {
    await withoutTimeouts(async () => {
      const queue = makeQueue(Type, 1);
      if (method === "put") queue.offer(-1);
      const controllers = aborts.map(() => new AbortController());
      const outcomes = Promise.allSettled(
        controllers.map(({ signal }, id) =>
          method === "take" ? queue.take({ signal }) : queue.put(id, { signal })
        ),
      );
      controllers.forEach((controller, id) => aborts[id] && controller.abort(id));
      for (const id of range(aborts.length).filter((id) => !aborts[id])) {
        await (method === "take" ? queue.put(id) : queue.take());
      }
      const served = (id) => ({ status: "fulfilled", value: method === "take" ? id : undefined });
      assertEquals(
        await outcomes,
        aborts.map((aborted, id) => aborted ? { status: "rejected", reason: id } : served(id)),
      );
      assertEquals(drained(queue), method === "take" ? [] : [aborts.lastIndexOf(false)]);
      for (const { signal } of controllers) assertEquals(getEventListeners(signal, "abort"), []);
    });
  },
  { runs: 40 },
);

test("a call that can go ahead does so at once, and a waiting one sleeps until woken", async () => {
  const queue = makeQueue(SHARED_TYPES[0], 1);
  const atOnce = async () => {
    const put = queue.put(1);
    assertEquals([queue.size(), await queue.take(), await put], [1, 1, undefined]);
  };
  assertEquals(await withoutTimeouts(atOnce), 0);
  for (const makeRoom of [() => queue.clear(), () => queue.poll()]) {
    queue.offer(1);
    const sleeps = await withoutTimeouts(async () => {
      const put = queue.put(2);
      queue.peek();
      await nextTurn();
      makeRoom();
      await put;
    });
    assertEquals([sleeps, queue.poll()], [1, 2]);
  }
});

test("however many calls wait, they share one sleep", async () => {
  const queue = makeQueue(SHARED_TYPES[0], 32);
  const sleeps = await withoutTimeouts(async () => {
    const takes = range(32).map(() => queue.take());
    queue.fill(() => queue.size());
    assertEquals(await Promise.all(takes), range(32));
  });
  assertEquals(sleeps, 1);
});

test("a signal already aborted, a bare signal or a bad element rejects and changes nothing", async () => {
  const signal = AbortSignal.abort(new Error("too late"));
  for (const Type of SHARED_TYPES) {
    const queue = makeQueue(Type, 2);
    queue.offer(1);
    await assertRejects(() => queue.take({ signal }), Error, "too late");
    await assertRejects(() => queue.put(2, { signal }), Error, "too late");
    await assertRejects(() => queue.take(signal), TypeError, "options must be { signal }");
    await assertRejects(() => queue.put(null), TypeError, "An element must be a value");
    assertEquals(drained(queue), [1]);
  }
});

test("for await removes elements as they come, and none beyond where it is left", async () => {
  for (const Type of SHARED_TYPES) {
    const queue = makeQueue(Type, 2);
    const puts = Promise.all(range(6).map((element) => queue.put(element)));
    const received = [];
    for await (const element of queue) if (received.push(element) === 4) break;
    await puts;
    assertEquals([received, drained(queue)], [range(4), [4, 5]]);
  }
});

test("a timer can abort loops over a queue that is never empty", async () => {
  for (const loops of [1, 3]) {
    const queue = new SpscLinkedAtomicQueue(int32Codec);
    queue.fill(() => 0, loops);
    const controller = new AbortController();
    setTimeout(() => controller.abort(new Error("enough")), 30);
    const loop = async () => {
      for await (const count of queue.consume({ signal: controller.signal })) {
        assertLessOrEqual(count, 2e6, "The event loop never got a turn");
        queue.offer(count + 1);
      }
    };
    await Promise.all(range(loops).map(() => assertRejects(loop, Error, "enough")));
  }
});

test("calls that are always ready give the event loop one turn in 10 ms, and no more", async () => {
  const queue = new SpscLinkedAtomicQueue(int32Codec);
  const { setTimeout } = globalThis;
  let turns = 0;
  const restores = [
    replace(performance, "now", () => queue.size() / 100),
    replace(globalThis, "setTimeout", (...args) => (turns++, setTimeout(...args))),
  ];
  try {
    for (const element of range(10_000)) await queue.put(element);
  } finally {
    restores.forEach((restore) => restore());
  }
  assertEquals([turns, drained(queue)], [10, range(10_000)]);
});

test("a wait strategy spins for a while, and then sleeps for at most 100 ms at a time", () => {
  for (const strategy of ["waitForElement", "waitForRoom"]) {
    const wait = makeQueue(SHARED_TYPES[0], 1)[strategy];
    const timeouts = [];
    const restore = replace(Atomics, "wait", (...args) => timeouts.push(args[3]));
    try {
      range(1000).reduce((idleCounter) => wait(idleCounter), 0);
    } finally {
      restore();
    }
    assertEquals(timeouts, Array(800).fill(100));
  }
});

test("a thread that may not sleep spins instead", () => {
  const queue = makeQueue(SHARED_TYPES[0], 1);
  let refusals = 0;
  const restore = replace(Atomics, "wait", () => {
    if (++refusals === 3) queue.offer(1);
    throw new TypeError("Atomics.wait cannot be called in this context");
  });
  try {
    const consumer = (element) => {
      throw new Error(`received ${element}`);
    };
    assertThrows(
      () => queue.drain(consumer, queue.waitForElement, () => true),
      Error,
      "received 1",
    );
  } finally {
    restore();
  }
});
