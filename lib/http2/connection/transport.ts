/** What carries a codec's bytes and wakes it. */
export interface Http2Transport {
  /**
   * Sends these bytes, which never change afterwards. With no room for more, call the codec's
   * `pauseOutput()`, and `resumeOutput()` later.
   */
  write(chunks: Uint8Array[]): void;
  /** Call `tick()` after this many milliseconds, instead of when last asked. Infinity: never. */
  wakeAfter(millis: number): void;
  /** The codec has closed, with an error or null. Finish sending what it wrote, then close. */
  close(cause: Error | null): void;
}

/** Is called for each connection, and gives what sees all its bytes. `frameLogger` makes one. */
export type Http2Logger = (server: boolean) => (outbound: boolean, bytes: Uint8Array) => void;
