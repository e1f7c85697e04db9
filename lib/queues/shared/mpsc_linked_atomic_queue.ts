import type { ElementCodec } from "./codecs.ts";
import { Attachment, PRODUCED, TAIL } from "./layout.ts";
import { LinkedAtomicQueue, type LinkedAtomicQueueOptions } from "./linked_atomic_queue.ts";

const KIND = "MpscLinkedAtomicQueue";

/**
 * A growing queue in shared memory, for any number of producer threads and one consumer thread.
 * Elements from one producer arrive in the order that it offered them.
 *
 * ```ts
 * import { MpscLinkedAtomicQueue, textCodec } from "@netloom/core/queues";
 *
 * const log = new MpscLinkedAtomicQueue(textCodec(200));
 *
 * // In each worker that was sent `log.buffer`:
 * MpscLinkedAtomicQueue.attach(log.buffer, textCodec(200)).offer("started");
 *
 * console.log(await log.take()); // "started"
 * ```
 */
export class MpscLinkedAtomicQueue<E> extends LinkedAtomicQueue<E> {
  /** Makes an empty queue, whose buffer grows as needed up to a byte limit. */
  constructor(codec: ElementCodec<E>, options?: LinkedAtomicQueueOptions) {
    super(KIND, codec, options);
  }

  /**
   * Opens another thread's queue, given its `buffer` and the same codec.
   * @throws {TypeError} If the buffer is of another kind of queue or another element size.
   */
  static attach<E>(buffer: SharedArrayBuffer, codec: ElementCodec<E>): MpscLinkedAtomicQueue<E> {
    return new MpscLinkedAtomicQueue(codec, new Attachment(KIND, buffer, codec) as never);
  }

  /** The exchange puts competing producers in order. */
  protected swapTail(header: Int32Array, node: number): number {
    const previous = Atomics.exchange(header, TAIL, node);
    Atomics.add(header, PRODUCED, 1);
    return previous;
  }
}
