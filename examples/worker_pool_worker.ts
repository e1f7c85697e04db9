// One worker of worker_pool.ts. It sleeps while there is no job.
import { workerData } from "node:worker_threads";
import { int32Codec, MpscLinkedAtomicQueue, SpmcAtomicArrayQueue } from "../lib/queues/mod.ts";

const jobs = SpmcAtomicArrayQueue.attach(workerData.jobs, int32Codec);
const results = MpscLinkedAtomicQueue.attach(workerData.results, int32Codec);

function countPrimes(start: number, length: number): number {
  const isPrime = new Uint8Array(length).fill(1, Math.max(2 - start, 0));
  for (let factor = 2; factor * factor < start + length; factor++) {
    const first = Math.max(factor, Math.ceil(start / factor)) * factor;
    for (let index = first - start; index < length; index += factor) isPrime[index] = 0;
  }
  return isPrime.reduce((sum, flag) => sum + flag);
}

let running = true;

function work(start: number): void {
  running = start >= 0;
  if (!running) return;
  const primes = countPrimes(start, workerData.numbersPerJob);
  for (let idle = 0; !results.offer(primes);) idle = results.waitForRoom(idle);
}

jobs.drain(work, jobs.waitForElement, () => running);
