import { parentPort, workerData } from "node:worker_threads";
import * as queues from "../../../lib/queues/mod.ts";
import { messageCodec, receiver } from "./messages.js";

const { role, type, buffer, producer, share, quota, deliveries } = workerData;
const queue = queues[type].attach(buffer, messageCodec);
let count = 0;

if (role === "produce") {
  queue.fill(() => ({ producer, sequence: count++ }), queue.waitForRoom, () => count < share);
} else if (role === "consume") {
  const receive = receiver(new Uint8Array(deliveries), share);
  const consumer = (message) => {
    receive(message);
    // Takes the strict path and a peek now and then: the codec checks whatever they find.
    if (++count % 5 === 0) queue.peek();
  };
  queue.drain(consumer, queue.waitForElement, () => count < quota);
} else if (role === "intrude") {
  // Polls beside another consumer, as it must not.
  const counts = new Uint8Array(deliveries);
  try {
    while (!queue.isEmpty()) {
      const message = queue.poll();
      if (message !== null) Atomics.add(counts, message.sequence, 1);
    }
  } catch (error) {
    if (!error.message.includes("allows one consumer at a time")) throw error;
  }
} else {
  // Stops for good just before the store that would link the node.
  Atomics.store = () => {
    parentPort.postMessage("in mid-offer");
    for (;;) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
  };
  queue.offer({ producer, sequence: 0 });
}
parentPort.postMessage("done");
