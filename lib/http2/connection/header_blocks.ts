import { ByteCollector } from "../frames/byte_collector.ts";
import type { Frame } from "../frames/frame_parser.ts";
import { CONTINUATION, END_HEADERS, frameName } from "../frames/frame_type.ts";
import {
  calculateMaxHeaderListSizeGoAway,
  headerListSizeExceeded,
} from "../protocol/codec_util.ts";
import { limitError, refusePeer } from "../protocol/errors.ts";
import type { Shared } from "./shared.ts";
import { receiveHeaders } from "./stream_receiver.ts";

/** Joins the fragments of a header block within the limits, decodes it, and passes it on. */
export class HeaderBlocks {
  readonly #shared: Shared;
  readonly #fragments = new ByteCollector();
  /** A copy of the frame that began a block, until that is finished. */
  #first: Frame | null = null;
  #smallFrames = 0;

  constructor(shared: Shared) {
    this.#shared = shared;
  }

  /** Nothing may come between the frames of a block (RFC 9113, section 4.3). */
  checkOrder(frame: Frame): void {
    const first = this.#first;
    if (!first) {
      if (frame.type === CONTINUATION) refusePeer("CONTINUATION has no block to continue");
    } else if (frame.type !== CONTINUATION || frame.streamId !== first.streamId) {
      refusePeer(`${frameName(frame.type)} interrupts the headers of stream ${first.streamId}`);
    }
  }

  add(frame: Frame, bytes: Uint8Array, start: number, end: number): void {
    const SMALL_CONTINUATION = 1024;
    const { maxHeaderListSize } = this.#shared.local;
    const first = this.#first;
    const last = frame.flags & END_HEADERS;
    const maxLength = calculateMaxHeaderListSizeGoAway(maxHeaderListSize);
    if (this.#fragments.length + end - start > maxLength) headerListSizeExceeded(maxHeaderListSize);
    if (first || !last) {
      const limit = this.#shared.limits.maxSmallContinuationFrames;
      if (!first) this.#smallFrames = 0;
      else if (end - start < SMALL_CONTINUATION && ++this.#smallFrames > limit) {
        throw limitError("A header block", "maxSmallContinuationFrames", limit);
      }
      this.#fragments.append(bytes, start, end, maxLength);
      this.#first = last ? null : first ?? { ...frame };
      if (!last) return;
      bytes = this.#fragments.take();
      start = 0;
      end = bytes.length;
    }
    const fields = this.#shared.decoder.decode(bytes, start, end, maxHeaderListSize);
    receiveHeaders(this.#shared, first ?? frame, fields);
  }
}
