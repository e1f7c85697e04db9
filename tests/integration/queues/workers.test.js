import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { assertEquals, assertRejects, assertThrows } from "#assert";
import {
  MpscLinkedAtomicQueue,
  SpmcAtomicArrayQueue,
  SpscLinkedAtomicQueue,
} from "../../../lib/queues/mod.ts";
import { makeQueue, range } from "../../contracts/queues/fixtures.js";
import { test } from "../../support/harness.js";
import { messageCodec, receiver } from "./messages.js";

const MESSAGES = 1_000_000;

/** Starts a worker for each task, waits for their answers and for `meanwhile`, and ends them. */
async function withWorkers(queue, tasks, meanwhile = () => {}) {
  const shared = { type: queue.constructor.name, buffer: queue.buffer };
  const workers = tasks.map((task) =>
    new Worker(new URL("./worker.js", import.meta.url), { workerData: { ...shared, ...task } })
  );
  try {
    await Promise.all([...workers.map((worker) => once(worker, "message")), meanwhile()]);
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
}

const producing = (producers, share) =>
  range(producers).map((producer) => ({ role: "produce", producer, share }));

function assertEachCameOnce(queue, deliveries) {
  assertEquals(new Uint8Array(deliveries).findIndex((count) => count !== 1), -1);
  assertEquals([queue.size(), queue.poll()], [0, null]);
}

for (
  const [Type, producers, consumers] of [
    [SpmcAtomicArrayQueue, 1, 2],
    [MpscLinkedAtomicQueue, 2, 1],
    [SpscLinkedAtomicQueue, 1, 1],
  ]
) {
  test(`workers move a million messages through a tiny ${Type.name}, each once, whole and in order`, async () => {
    // The counts wrap around half way through.
    const start = 2 ** 31 - MESSAGES / 2;
    const queue = makeQueue(Type, 16, { codec: messageCodec, start, stallTimeout: 60_000 });
    const deliveries = new SharedArrayBuffer(MESSAGES);
    const share = MESSAGES / producers;
    const consuming = { role: "consume", share, quota: MESSAGES / consumers, deliveries };
    await withWorkers(queue, [...producing(producers, share), ...Array(consumers).fill(consuming)]);
    assertEachCameOnce(queue, deliveries);
  });
}

test("the main thread iterates over what four workers offer as they grow the buffer", async () => {
  const share = 25_000;
  const queue = new MpscLinkedAtomicQueue(messageCodec, { stallTimeout: 60_000 });
  const deliveries = new Uint8Array(4 * share);
  const receive = receiver(deliveries, share);
  await withWorkers(queue, producing(4, share), async () => {
    let count = 0;
    for await (const message of queue) {
      receive(message);
      if (++count === deliveries.length) break;
    }
  });
  assertEachCameOnce(queue, deliveries.buffer);
});

test("the main thread puts messages as fast as sleeping workers make room", async () => {
  const share = 5000;
  const queue = new SpmcAtomicArrayQueue(4, messageCodec);
  const deliveries = new SharedArrayBuffer(share);
  const consuming = { role: "consume", share, quota: share / 2, deliveries };
  await withWorkers(queue, [consuming, consuming], async () => {
    for (const sequence of range(share)) await queue.put({ producer: 0, sequence });
  });
  assertEachCameOnce(queue, deliveries);
});

test("a worker terminated in mid-offer gives the consumer an error instead of a hang", async () => {
  const queue = new MpscLinkedAtomicQueue(messageCodec, { stallTimeout: 50 });
  queue.offer({ producer: 0, sequence: 0 });
  await withWorkers(queue, [{ role: "stall", producer: 1 }]);
  assertEquals(queue.poll(), { producer: 0, sequence: 0 });
  await assertRejects(() => queue.take(), Error, "probably terminated");
  assertThrows(() => queue.poll(), Error, "probably terminated");
});

test("two workers that poll one MpscLinkedAtomicQueue both end, and get no element twice", async () => {
  const total = 200_000;
  const queue = makeQueue(MpscLinkedAtomicQueue, total, {
    codec: messageCodec,
    stallTimeout: 60_000,
  });
  for (const sequence of range(total)) queue.offer({ producer: 0, sequence });
  const deliveries = new SharedArrayBuffer(total);
  await withWorkers(queue, Array(2).fill({ role: "intrude", deliveries }));
  assertEachCameOnce(queue, deliveries);
});
