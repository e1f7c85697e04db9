// The in-thread queues beside denque: offer and poll, in short bursts and in long ones.
import Denque from "denque";
import { ArrayQueue, LinkedQueue } from "../lib/queues/mod.ts";
import { type Contender, rates, report } from "./measure.ts";

interface Job {
  id: number;
}

const COUNT = 1 << 16;
const MAX_BURST = 1000;

let seed = 1;
const random = (bound: number) => (seed = (seed * 48271) % 0x7fffffff) % bound;
const jobs: Job[] = Array.from({ length: COUNT }, () => ({ id: random(1 << 20) }));

/** Depends on the order as well as on the elements. */
const mix = (digest: number, job: Job) => (Math.imul(digest, 31) + job.id) | 0;
const expected = jobs.reduce(mix, 0);

/** Cuts the jobs into runs, each of which is offered whole and then polled whole. */
function bursts(longest: number): number[] {
  const ends = [];
  for (let end = 0; end < COUNT;) ends.push(end = Math.min(end + 1 + random(longest), COUNT));
  return ends;
}

// One loop for each queue, so that no call site sees two classes and slows them both.
const arrayQueue = new ArrayQueue<Job>(MAX_BURST);
function throughArrayQueue(ends: number[]): number {
  let digest = 0;
  let next = 0;
  for (const end of ends) {
    while (next < end) arrayQueue.offer(jobs[next++]);
    for (let job; (job = arrayQueue.poll()) !== null;) digest = mix(digest, job);
  }
  return digest;
}

const linkedQueue = new LinkedQueue<Job>();
function throughLinkedQueue(ends: number[]): number {
  let digest = 0;
  let next = 0;
  for (const end of ends) {
    while (next < end) linkedQueue.offer(jobs[next++]);
    for (let job; (job = linkedQueue.poll()) !== null;) digest = mix(digest, job);
  }
  return digest;
}

const denque = new Denque<Job>();
function throughDenque(ends: number[]): number {
  let digest = 0;
  let next = 0;
  for (const end of ends) {
    while (next < end) denque.push(jobs[next++]);
    for (let job; (job = denque.shift()) !== undefined;) digest = mix(digest, job);
  }
  return digest;
}

const contenders = [throughDenque, throughArrayQueue, throughLinkedQueue];
for (const longest of [8, MAX_BURST]) {
  const ends = bursts(longest);
  const best = await rates(
    ...contenders.map((through): Contender => [COUNT, expected, () => through(ends)]),
  );
  ["ArrayQueue", "LinkedQueue"].forEach((name, index) =>
    report({
      work: `${name}, offer and poll in bursts of 1 to ${longest}`,
      unit: "M/s",
      ours: best[index + 1],
      peer: "denque",
      theirs: best[0],
    })
  );
}
