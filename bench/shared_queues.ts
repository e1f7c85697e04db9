// The shared queues beside ringbuf.js and postMessage: one int32 at a time between two threads.
// Both threads spin while they wait, so this needs two idle cores.
import { once } from "node:events";
import { MessageChannel, Worker } from "node:worker_threads";
import { RingBuffer } from "ringbuf.js";
import {
  int32Codec,
  MpscLinkedAtomicQueue,
  SpmcAtomicArrayQueue,
  SpscLinkedAtomicQueue,
} from "../lib/queues/mod.ts";
import { report } from "./measure.ts";
import type { Carrier } from "./shared_queues_worker.ts";

const CAPACITY = 1024;
const ROUNDS = 7;

/** Millions of values a second, as the median of the rounds. Each end has a fresh worker. */
async function measure(carrier: Carrier, count: number, buffer?: SharedArrayBuffer) {
  const { port1, port2 } = new MessageChannel();
  const [producer, consumer] = [port1, port2].map((port) =>
    new Worker(new URL("./shared_queues_worker.ts", import.meta.url), {
      workerData: { carrier, count, buffer, port, produces: port === port1 },
      transferList: [port],
    })
  );
  const rates = [];
  for (let round = 0; round < ROUNDS; round++) {
    const start = performance.now();
    consumer.postMessage("go");
    producer.postMessage("go");
    await Promise.all([once(producer, "message"), once(consumer, "message")]);
    rates.push(count / (performance.now() - start) / 1e3);
  }
  await Promise.all([producer.terminate(), consumer.terminate()]);
  return rates.sort((a, b) => a - b)[ROUNDS >> 1];
}

const messages = await measure("postMessage", 1e5);
const ring = await measure(
  "ringbuf.js",
  2e6,
  RingBuffer.getStorageForCapacity(CAPACITY, Int32Array),
);
for (
  const queue of [
    new SpmcAtomicArrayQueue(CAPACITY, int32Codec),
    new MpscLinkedAtomicQueue(int32Codec),
    new SpscLinkedAtomicQueue(int32Codec),
  ]
) {
  const carrier = queue.constructor.name as Carrier;
  const row = {
    work: `${carrier}, one int32 at a time between two threads`,
    unit: "M elements/s",
    ours: await measure(carrier, 2e6, queue.buffer),
  };
  report({ ...row, peer: "postMessage", theirs: messages, must: 10 });
  report({ ...row, peer: "ringbuf.js", theirs: ring, must: 1, aim: 3 });
}
