/**
 * First-in, first-out queues with one interface, {@linkcode MessagePassingQueue}.
 *
 * {@linkcode ArrayQueue} and {@linkcode LinkedQueue} hold any value within one thread, on any
 * runtime. {@linkcode SpmcAtomicArrayQueue}, {@linkcode MpscLinkedAtomicQueue} and
 * {@linkcode SpscLinkedAtomicQueue} carry encoded elements between workers through a
 * SharedArrayBuffer. They add `buffer`; `take`, `put` and `consume`, which wait without blocking;
 * and the wait strategies `waitForElement` and `waitForRoom`.
 *
 * ```ts
 * import { int32Codec, SpmcAtomicArrayQueue } from "@netloom/core/queues";
 *
 * const queue = new SpmcAtomicArrayQueue(1024, int32Codec);
 * queue.offer(42);
 *
 * // In a worker that was sent `queue.buffer`:
 * const attached = SpmcAtomicArrayQueue.attach(queue.buffer, int32Codec);
 * console.log(await attached.take()); // 42
 * ```
 *
 * @module
 */
export { ArrayQueue } from "./array_queue.ts";
export { LinkedQueue } from "./linked_queue.ts";
export {
  type ExitCondition,
  type MessagePassingQueue,
  UNBOUNDED_CAPACITY,
  type WaitStrategy,
} from "./message_passing_queue.ts";
export {
  bytesCodec,
  type ElementCodec,
  float64Codec,
  int32Codec,
  textCodec,
} from "./shared/codecs.ts";
export type { LinkedAtomicQueueOptions } from "./shared/linked_atomic_queue.ts";
export { MpscLinkedAtomicQueue } from "./shared/mpsc_linked_atomic_queue.ts";
export { SpmcAtomicArrayQueue } from "./shared/spmc_atomic_array_queue.ts";
export { SpscLinkedAtomicQueue } from "./shared/spsc_linked_atomic_queue.ts";
