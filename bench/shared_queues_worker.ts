// One end of a measurement in shared_queues.ts. It runs a round for each message, and answers.
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { RingBuffer } from "ringbuf.js";
import * as queues from "../lib/queues/mod.ts";

export type Carrier =
  | "SpmcAtomicArrayQueue"
  | "MpscLinkedAtomicQueue"
  | "SpscLinkedAtomicQueue"
  | "ringbuf.js"
  | "postMessage";

const { carrier, count, buffer, port, produces } = workerData as {
  carrier: Carrier;
  count: number;
  buffer: SharedArrayBuffer;
  port: MessagePort;
  produces: boolean;
};

const valueAt = (index: number) => Math.imul(index, 0x9e3779b1);

function check(index: number, value: number): void {
  if (value !== valueAt(index)) throw new Error(`Expected ${valueAt(index)}, got ${value}`);
}

function spin(queue: Pick<queues.MessagePassingQueue<number>, "offer" | "poll">): void {
  parentPort!.on("message", () => {
    for (let index = 0; index < count; index++) {
      if (produces) {
        while (!queue.offer(valueAt(index)));
      } else {
        let value;
        while ((value = queue.poll()) === null);
        check(index, value);
      }
    }
    parentPort!.postMessage("done");
  });
}

if (carrier === "ringbuf.js") {
  const ring = new RingBuffer(buffer, Int32Array);
  const one = new Int32Array(1);
  spin({
    offer: (value) => (one[0] = value, ring.push(one) === 1),
    poll: () => ring.pop(one) === 1 ? one[0] : null,
  });
} else if (carrier !== "postMessage") {
  spin(queues[carrier].attach(buffer, queues.int32Codec));
} else if (produces) {
  spin({ offer: (value) => (port.postMessage(value), true), poll: () => null });
} else {
  let received = 0;
  port.on("message", (value: number) => {
    check(received++ % count, value);
    if (received % count === 0) parentPort!.postMessage("done");
  });
}
