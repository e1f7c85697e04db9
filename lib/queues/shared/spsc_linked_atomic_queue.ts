import type { ElementCodec } from "./codecs.ts";
import { Attachment, PRODUCED, TAIL } from "./layout.ts";
import { LinkedAtomicQueue, type LinkedAtomicQueueOptions } from "./linked_atomic_queue.ts";

const KIND = "SpscLinkedAtomicQueue";

/**
 * A growing queue in shared memory, for one producer thread and one consumer thread.
 *
 * ```ts
 * import { float64Codec, SpscLinkedAtomicQueue } from "@netloom/core/queues";
 *
 * const samples = new SpscLinkedAtomicQueue(float64Codec, { maxByteLength: 65536 });
 * samples.fill(Math.random, 100);
 *
 * // In the worker that was sent `samples.buffer`:
 * SpscLinkedAtomicQueue.attach(samples.buffer, float64Codec).drain(() => {}); // 100
 * ```
 */
export class SpscLinkedAtomicQueue<E> extends LinkedAtomicQueue<E> {
  /** Makes an empty queue, whose buffer grows as needed up to a byte limit. */
  constructor(codec: ElementCodec<E>, options?: LinkedAtomicQueueOptions) {
    super(KIND, codec, options);
  }

  /**
   * Opens another thread's queue, given its `buffer` and the same codec.
   * @throws {TypeError} If the buffer is of another kind of queue or another element size.
   */
  static attach<E>(buffer: SharedArrayBuffer, codec: ElementCodec<E>): SpscLinkedAtomicQueue<E> {
    return new SpscLinkedAtomicQueue(codec, new Attachment(KIND, buffer, codec) as never);
  }

  /** Plain writes do for a sole producer: the atomic link that follows publishes them. */
  protected swapTail(header: Int32Array, node: number): number {
    const previous = header[TAIL]!;
    header[TAIL] = node;
    header[PRODUCED]!++;
    return previous;
  }
}
