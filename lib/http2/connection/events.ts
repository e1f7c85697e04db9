import type { Http2Exception } from "../protocol/errors.ts";
import type { Http2Headers } from "../protocol/headers.ts";
import type { Stream } from "./stream.ts";

/** Hears of the connection as a whole. Its methods never throw, and may call back into it. */
export interface ConnectionListener {
  /** The peer opened or promised a stream, which must now be given its listener. */
  onStream(stream: Stream, promised?: Http2Headers, parent?: Stream): void;
  /** A stream was turned away before it had a listener. */
  onRejected(error: Http2Exception): void;
  /** SETTINGS, PING, GOAWAY or an unknown frame, already acted on. */
  onRead(frame: unknown): void;
  /** A batch of input has been read. */
  onBatchEnd(): void;
  onClosed(cause: Error | null): void;
}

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

export type WireTap = ReturnType<Http2Logger>;
