// Runs in a Web Worker of page.js.
import { int32Codec, MpscLinkedAtomicQueue, SpmcAtomicArrayQueue, textCodec } from "/netloom.js";

self.onmessage = ({ data: { role, count, ...buffers } }) => {
  const jobs = SpmcAtomicArrayQueue.attach(buffers.jobs, int32Codec);
  const results = MpscLinkedAtomicQueue.attach(buffers.results, textCodec(20));
  let done = 0;
  if (role === "produce") {
    jobs.fill(() => done++, jobs.waitForRoom, () => done < count);
  } else {
    const consumer = (job) => {
      results.offer(`job ${job}`);
      done++;
    };
    jobs.drain(consumer, jobs.waitForElement, () => done < count);
  }
};
