import { Http2Error, Http2Exception, protocolError } from "../protocol/errors.ts";
import { isClientStream } from "../protocol/stream_id.ts";

/** How many streams of each kind are remembered. */
const REMEMBERED = 32;

const slotOf = (id: number): number => (id >> 1) % REMEMBERED;

/**
 * What is known of closed streams. A frame on one is a fault only if the peer knew of the close.
 * Remembering the latest such streams, and not those that we reset, keeps late frames harmless for
 * ever in constant memory.
 */
export class ClosedStreams {
  readonly #finished: number[] = new Array(REMEMBERED).fill(0);
  readonly #resetByPeer: number[] = new Array(REMEMBERED).fill(0);
  /** The latest run of ids that the peer passed over, between these two. */
  #skippedAbove = 0;
  #skippedBelow = 0;

  noteFinished(id: number): void {
    this.#finished[slotOf(id)] = id;
  }

  noteResetByPeer(id: number): void {
    this.#resetByPeer[slotOf(id)] = id;
  }

  noteSkipped(above: number, below: number): void {
    this.#skippedAbove = above;
    this.#skippedBelow = below;
  }

  /** Whether this is one of the latest streams that both sides ended. */
  hasFinished(id: number): boolean {
    return this.#finished[slotOf(id)] === id;
  }

  /**
   * Throws if the peer cannot have sent DATA or HEADERS on this closed stream in good faith. A frame
   * that the peer's own reset overtook is the fault of that stream alone, and is reported once.
   */
  judgeLateFrame(id: number): "harmless" | "overtaken" {
    if (this.hasFinished(id)) {
      throw new Http2Exception(Http2Error.STREAM_CLOSED, `The peer had already ended stream ${id}`);
    }
    const below = this.#skippedBelow;
    if (id > this.#skippedAbove && id < below && isClientStream(id) === isClientStream(below)) {
      throw protocolError(`Stream ${id} came after stream ${below}`);
    }
    if (this.#resetByPeer[slotOf(id)] !== id) return "harmless";
    this.#resetByPeer[slotOf(id)] = 0;
    return "overtaken";
  }
}
