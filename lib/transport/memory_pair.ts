import type { StreamPair } from "./streams.ts";

/**
 * Two joined ends of a connection in memory, for tests: each reads what the other writes. A write
 * waits for its read, and its bytes are not copied.
 *
 * ```ts
 * import { memoryPair } from "@netloom/core";
 *
 * const [near, far] = memoryPair();
 * near.writable.getWriter().write(Uint8Array.of(7));
 * console.log((await far.readable.getReader().read()).value); // Uint8Array [7]
 * ```
 */
export function memoryPair(): [StreamPair, StreamPair] {
  const there = new TransformStream<Uint8Array, Uint8Array>();
  const back = new TransformStream<Uint8Array, Uint8Array>();
  return [
    { readable: back.readable, writable: there.writable },
    { readable: there.readable, writable: back.writable },
  ];
}
