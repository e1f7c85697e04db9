import { ByteCollector } from "../frames/byte_collector.ts";
import type { FrameHead } from "../frames/frame_parser.ts";
import { CONTINUATION, END_HEADERS, frameName } from "../frames/frame_type.ts";
import { FieldDecoder } from "../hpack/field_decoder.ts";
import {
  calculateMaxHeaderListSizeGoAway,
  DEFAULT_HEADER_TABLE_SIZE,
  headerListSizeExceeded,
} from "../protocol/codec_util.ts";
import { limitError, protocolError } from "../protocol/errors.ts";
import type { Field } from "../protocol/field.ts";
import type { Shared } from "./shared.ts";

const SMALL_CONTINUATION = 1024;

/** Joins the fragments of a header block within the limits, and decodes it. */
export class HeaderBlocks {
  readonly decoder = new FieldDecoder(DEFAULT_HEADER_TABLE_SIZE);
  readonly #shared: Shared;
  readonly #fragments = new ByteCollector();
  /** The stream whose block is unfinished, or 0. */
  #streamId = 0;
  #smallFrames = 0;

  constructor(shared: Shared) {
    this.#shared = shared;
  }

  /** Nothing may come between the frames of a block (RFC 9113, section 4.3). */
  checkOrder({ type, streamId }: FrameHead): void {
    if (this.#streamId === 0) {
      if (type === CONTINUATION) throw protocolError("CONTINUATION has no block to continue");
    } else if (type !== CONTINUATION || streamId !== this.#streamId) {
      throw protocolError(`${frameName(type)} interrupts the headers of stream ${this.#streamId}`);
    }
  }

  /**
   * Takes a fragment. Gives undefined until the block is whole, then its fields, or null if they
   * are more than the list limit.
   */
  add(head: FrameHead, bytes: Uint8Array, start: number, end: number): Field[] | null | undefined {
    const { local: { maxHeaderListSize }, limits } = this.#shared;
    const fragments = this.#fragments;
    const maxLength = calculateMaxHeaderListSizeGoAway(maxHeaderListSize);
    if (fragments.length + end - start > maxLength) headerListSizeExceeded(maxHeaderListSize);
    const last = (head.flags & END_HEADERS) !== 0;
    if (head.type !== CONTINUATION) {
      if (last) return this.decoder.decode(bytes, start, end, maxHeaderListSize);
      this.#smallFrames = 0;
    } else if (end - start < SMALL_CONTINUATION) {
      const limit = limits.maxSmallContinuationFrames;
      if (++this.#smallFrames > limit) {
        throw limitError("A header block", "maxSmallContinuationFrames", limit);
      }
    }

    fragments.append(bytes, start, end, maxLength);
    this.#streamId = last ? 0 : head.streamId;
    if (!last) return undefined;
    const block = fragments.take();
    return this.decoder.decode(block, 0, block.length, maxHeaderListSize);
  }
}
