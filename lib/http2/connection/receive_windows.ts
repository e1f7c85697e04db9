import { DEFAULT_WINDOW_SIZE } from "../protocol/codec_util.ts";
import { Http2Error, Http2Exception } from "../protocol/errors.ts";
import type { Shared } from "./shared.ts";
import { ACTIVE, type Stream } from "./stream.ts";

/** Gives the peer credit to send, half a window at a time so that updates are few. */
export class ReceiveWindows {
  /** What the peer may still send on the whole connection. */
  windowSize = DEFAULT_WINDOW_SIZE;
  readonly #shared: Shared;

  constructor(shared: Shared) {
    this.#shared = shared;
  }

  /** Raises the connection's window to its configured size, which no setting can do. */
  replenish(): void {
    const { limits, writer } = this.#shared;
    const increment = limits.connectionWindowSize - this.windowSize;
    if (increment > 0) writer.windowUpdate(0, increment);
    this.windowSize += increment;
  }

  /** The connection's credit returns on arrival, so that an unread stream blocks no other. */
  arrived(length: number): void {
    const { connectionWindowSize } = this.#shared.limits;
    if (length > this.windowSize) {
      const message = `DATA exceeds connectionWindowSize (${connectionWindowSize})`;
      throw new Http2Exception(Http2Error.FLOW_CONTROL_ERROR, message);
    }
    this.windowSize -= length;
    if (this.windowSize <= connectionWindowSize >> 1) this.replenish();
  }

  /** A stream's credit returns as the application reads, which is what slows the sender. */
  consumed(stream: Stream, length: number): void {
    if (stream.state !== ACTIVE || stream.remoteEnded) return;
    const { local, writer } = this.#shared;
    const unreturned = stream.unreturned += length;
    if (unreturned === 0 || unreturned < local.initialWindowSize >> 1) return;
    writer.windowUpdate(stream.id, unreturned);
    stream.receiveWindow += unreturned;
    stream.unreturned = 0;
  }

  /** Follows a change of our initial window. A smaller one can make withheld credit due. */
  shift(change: number): void {
    for (const stream of this.#shared.streams.all) {
      stream.receiveWindow += change;
      this.consumed(stream, 0);
    }
  }
}
