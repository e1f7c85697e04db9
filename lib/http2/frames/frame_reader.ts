import { FRAME_HEADER_LENGTH } from "../protocol/codec_util.ts";
import type { FrameLimit } from "../protocol/settings.ts";
import { ByteCollector, NO_BYTES } from "./byte_collector.ts";
import { checkHead, type FrameHead, hasFlag, readHead } from "./frame_head.ts";
import { type Content, type FrameListener, parsePayload } from "./frame_parser.ts";
import { DATA, NO_FLAGS, PADDED } from "./frame_type.ts";

/** Finds the frames in chunks that are cut anywhere. Only a frame that is cut gets copied. */
export class FrameReader {
  readonly #listener: FrameListener;
  readonly #limit: FrameLimit;
  readonly #splitDataFrom: number;
  readonly #head: FrameHead = { length: 0, type: 0, flags: 0, streamId: 0 };
  readonly #payload: Content = { bytes: NO_BYTES, start: 0, end: 0, padding: 0 };
  /** The start of a head or a payload that a chunk has cut. */
  readonly #partial = new ByteCollector();
  #inPayload = false;
  #stopped = false;

  /**
   * Where a chunk ends at least `splitDataFrom` bytes into a DATA frame, those bytes pass at once
   * as a frame of their own. That means the same, and saves copying them.
   */
  constructor(listener: FrameListener, limit: FrameLimit, splitDataFrom = Infinity) {
    this.#listener = listener;
    this.#limit = limit;
    this.#splitDataFrom = splitDataFrom;
  }

  /** Ignores all further input, even the rest of the chunk being read. */
  stop(): void {
    this.#stopped = true;
    this.#partial.take();
  }

  /** Reads from `at` to the end of a chunk, which must never change afterwards. */
  read(chunk: Uint8Array, at = 0): void {
    while (!this.#stopped) {
      const needed = this.#inPayload ? this.#head.length : FRAME_HEADER_LENGTH;
      const available = chunk.length - at;
      if (this.#partial.length === 0 && available >= needed) {
        this.#complete(chunk, at);
        at += needed;
      } else if (available === 0) {
        break;
      } else if (this.#canSplitData(available)) {
        this.#head.length -= available;
        this.#parse({ ...this.#head, flags: NO_FLAGS, length: available }, chunk, at);
        break;
      } else {
        const end = at + Math.min(available, needed - this.#partial.length);
        this.#partial.append(chunk, at, end, needed);
        at = end;
        if (this.#partial.length === needed) this.#complete(this.#partial.take(), 0);
      }
    }
    // An idle connection must not hold its last chunk.
    this.#payload.bytes = NO_BYTES;
  }

  /** Takes a whole head or a whole payload. */
  #complete(bytes: Uint8Array, at: number): void {
    if (this.#inPayload) {
      this.#inPayload = false;
      this.#parse(this.#head, bytes, at);
    } else {
      this.#inPayload = true;
      readHead(this.#head, bytes, at);
      checkHead(this.#head, this.#limit.maxFrameSize);
      this.#listener.onFrameHead(this.#head);
    }
  }

  #parse(head: FrameHead, bytes: Uint8Array, at: number): void {
    const payload = this.#payload;
    payload.bytes = bytes;
    payload.start = at;
    payload.end = at + head.length;
    payload.padding = 0;
    parsePayload(head, payload, this.#listener);
  }

  #canSplitData(available: number): boolean {
    return this.#inPayload && this.#head.type === DATA && !hasFlag(this.#head, PADDED) &&
      this.#partial.length === 0 && available >= this.#splitDataFrom;
  }
}
