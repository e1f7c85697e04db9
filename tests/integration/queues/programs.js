// Small programs that processes.test.js runs, each in a process of its own.
import process from "node:process";

const load = () => import("../../../lib/queues/mod.ts");

const programs = {
  async waiting() {
    const { int32Codec, SpmcAtomicArrayQueue } = await load();
    const queue = new SpmcAtomicArrayQueue(1, int32Codec);
    // This timer does not keep the process alive, so only the waiting consumer can.
    const timer = setTimeout(() => queue.offer(7), 300);
    timer.unref ? timer.unref() : Deno.unrefTimer(timer);
    queue.take().then(console.log);
  },

  async aborted() {
    const { int32Codec, SpmcAtomicArrayQueue } = await load();
    const queue = new SpmcAtomicArrayQueue(1, int32Codec);
    queue.take({ signal: AbortSignal.timeout(20) }).catch((error) => console.log(error.name));
  },

  async unshared() {
    delete globalThis.SharedArrayBuffer;
    delete globalThis.Atomics;
    const { int32Codec, LinkedQueue, SpscLinkedAtomicQueue } = await load();
    try {
      console.log(`${new LinkedQueue().offer(1)}`);
      new SpscLinkedAtomicQueue(int32Codec);
    } catch (error) {
      console.log(error.message);
    }
  },

  async retention() {
    const { ArrayQueue, LinkedQueue } = await load();
    const queues = [new ArrayQueue(1024), new LinkedQueue()];
    const references = queues.map((queue) => {
      const elements = Array.from({ length: 1000 }, () => ({}));
      for (const element of elements) queue.offer(element);
      queue.drain(() => {}, 900);
      return elements.map((element) => new WeakRef(element));
    });
    // A few may linger on the stack, which Bun scans conservatively.
    const hundredsAlive = (list) => Math.round(list.filter((weak) => weak.deref()).length / 100);
    for (const _ of ["drained", "cleared"]) {
      await new Promise((resolve) => setTimeout(resolve));
      globalThis.Bun ? Bun.gc(true) : gc();
      console.log(references.map(hundredsAlive).join());
      for (const queue of queues) queue.clear();
    }
  },
};

await programs[process.argv[2]]();
