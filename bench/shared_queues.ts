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
import { bestOf, report } from "./measure.ts";
import type { Carrier } from "./shared_queues_worker.ts";

const CAPACITY = 1024;
const ROUNDS = 15;

/** Starts a worker for each end, so that no carrier runs code that was tuned to another. */
function start(carrier: Carrier, count: number, buffer?: SharedArrayBuffer) {
  const { port1, port2 } = new MessageChannel();
  const workers = [port1, port2].map((port) =>
    new Worker(new URL("./shared_queues_worker.ts", import.meta.url), {
      workerData: { carrier, count, buffer, port, produces: port === port1 },
      transferList: [port],
    })
  );
  return { carrier, count, workers };
}

const messages = start("postMessage", 5e4);
const ring = start("ringbuf.js", 1e6, RingBuffer.getStorageForCapacity(CAPACITY, Int32Array));
const ours = [
  new SpmcAtomicArrayQueue(CAPACITY, int32Codec),
  new MpscLinkedAtomicQueue(int32Codec),
  new SpscLinkedAtomicQueue(int32Codec),
].map((queue) => start(queue.constructor.name as Carrier, 1e6, queue.buffer));
const all = [messages, ring, ...ours];

const [byMessage, byRing, ...best] = await bestOf(
  ROUNDS,
  all.map(({ count, workers }) => async () => {
    const begin = performance.now();
    for (const worker of workers) worker.postMessage("go");
    await Promise.all(workers.map((worker) => once(worker, "message")));
    return count / (performance.now() - begin) / 1e3;
  }),
);
await Promise.all(all.flatMap(({ workers }) => workers.map((worker) => worker.terminate())));

for (const [index, { carrier }] of ours.entries()) {
  const row = { work: `${carrier}, int32s between two threads`, unit: "M/s", ours: best[index] };
  report({ ...row, peer: "postMessage", theirs: byMessage });
  report({ ...row, peer: "ringbuf.js", theirs: byRing });
}
