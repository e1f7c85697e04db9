// A pool of workers counts primes. Jobs fan out through one queue, and results come back through
// another. Run it with `deno run -A`, `bun` or `node`.
import { Worker } from "node:worker_threads";
import { int32Codec, MpscLinkedAtomicQueue, SpmcAtomicArrayQueue } from "../lib/queues/mod.ts";

const WORKERS = 4;
const JOBS = 200;
const NUMBERS_PER_JOB = 50_000;

const jobs = new SpmcAtomicArrayQueue(16, int32Codec);
const results = new MpscLinkedAtomicQueue(int32Codec);

// Without this, a worker that fails would leave the main thread waiting for its result.
const failure = new AbortController();
const { signal } = failure;

for (let count = 0; count < WORKERS; count++) {
  const worker = new Worker(new URL("./worker_pool_worker.ts", import.meta.url), {
    workerData: { jobs: jobs.buffer, results: results.buffer, numbersPerJob: NUMBERS_PER_JOB },
  });
  worker.on("error", (error) => failure.abort(error));
  // A waiting `put` or `take` keeps the process alive, so the workers need not.
  worker.unref();
}

// A job is the first number of a range. `put` waits whenever the workers are 16 jobs behind.
for (let job = 0; job < JOBS; job++) await jobs.put(job * NUMBERS_PER_JOB, { signal });
// A negative job tells the worker that takes it to stop.
for (let worker = 0; worker < WORKERS; worker++) await jobs.put(-1, { signal });

let primes = 0;
for (let job = 0; job < JOBS; job++) primes += await results.take({ signal });
console.log(`${primes} primes below ${JOBS * NUMBERS_PER_JOB}`);
