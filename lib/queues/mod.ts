/**
 * First-in, first-out queues with one interface.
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
