import type { FrameWriter } from "../frames/frame_writer.ts";
import { DEFAULT_WINDOW_SIZE } from "../protocol/codec_util.ts";
import { exceeds, Http2Error, Http2Exception } from "../protocol/errors.ts";
import type { Http2Settings } from "../protocol/settings.ts";
import type { Stream } from "./stream.ts";
import { isReceiving } from "./stream_state.ts";
import type { WindowGrowth } from "./window_growth.ts";

/** Gives the peer credit to send, in large steps so that updates are few. */
export class ReceiveWindows {
  readonly #writer: FrameWriter;
  readonly #settings: Readonly<Http2Settings>;
  readonly #connectionSize: number;
  readonly #growth: WindowGrowth;
  /** What the peer may still send on the whole connection. */
  #connectionWindow = DEFAULT_WINDOW_SIZE;

  constructor(
    writer: FrameWriter,
    settings: Readonly<Http2Settings>,
    connectionSize: number,
    growth: WindowGrowth,
  ) {
    this.#writer = writer;
    this.#settings = settings;
    this.#connectionSize = connectionSize;
    this.#growth = growth;
  }

  /** Raises the connection's window to its configured size, which no setting can do. */
  replenishConnection(): void {
    const increment = this.#connectionSize - this.#connectionWindow;
    if (increment > 0) this.#writer.windowUpdate(0, increment);
    this.#connectionWindow = this.#connectionSize;
  }

  /** The connection's credit returns on arrival, so that an unread stream blocks no other. */
  chargeConnection(length: number): void {
    if (length > this.#connectionWindow) {
      const message = exceeds("DATA", "connectionWindowSize", this.#connectionSize);
      throw new Http2Exception(Http2Error.FLOW_CONTROL_ERROR, message);
    }
    this.#growth.dataArrived();
    this.#connectionWindow -= length;
    if (this.#connectionWindow <= this.#connectionSize >> 1) this.replenishConnection();
  }

  /** Counts DATA against a stream's window, or gives the fault if it does not fit. */
  chargeStream(stream: Stream, length: number): string | null {
    const { receiving } = stream;
    if (length > 0 && receiving.unread + receiving.unreturned + length > this.#sizeOf(stream)) {
      return exceeds("DATA", "initialWindowSize", this.#settings.initialWindowSize);
    }
    receiving.unread += length;
    return null;
  }

  /** A stream's credit returns as the application reads, which is what slows the sender. */
  countRead(stream: Stream, length: number): void {
    const { receiving } = stream;
    receiving.unread -= length;
    receiving.unreturned += length;
    if (isReceiving(stream.state)) this.returnDueCredit(stream);
    else if (receiving.unread === 0) this.release(stream);
  }

  returnDueCredit(stream: Stream): void {
    const { receiving } = stream;
    const { unreturned, unread, growth } = receiving;
    const size = this.#sizeOf(stream);
    // Credit that is held back leaves a long link idle, so a grown window returns it by quarters.
    const due = Math.max(this.#settings.initialWindowSize >> 1, size >> 2);
    if (unreturned === 0 || unreturned < due || !isReceiving(stream.state)) return;
    const change = growth === null ? 0 : this.#growth.review(growth, size, unreturned, unread);
    receiving.growth ??= this.#growth.begin();
    receiving.unreturned = 0;
    if (unreturned + change > 0) this.#writer.windowUpdate(stream.id, unreturned + change);
  }

  /** The stream holds nothing unread, and will get no more. */
  release({ receiving }: Stream): void {
    if (receiving.growth !== null) this.#growth.reclaim(receiving.growth);
  }

  #sizeOf({ receiving }: Stream): number {
    return this.#settings.initialWindowSize + (receiving.growth?.extraBytes ?? 0);
  }
}
