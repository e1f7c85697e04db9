import { FRAME_HEADER_LENGTH } from "../protocol/codec_util.ts";
import type { FrameLimit } from "../protocol/settings.ts";
import { ByteCollector } from "./byte_collector.ts";
import { type FrameListener, parseHead, parsePayload } from "./frame_parser.ts";
import { DATA } from "./frame_type.ts";

/** Finds the frames in chunks that are cut anywhere. Only a frame that is cut gets copied. */
export class FrameReader {
  readonly #listener: FrameListener;
  readonly #limit: FrameLimit;
  readonly #splitDataFrom: number;
  readonly #frame = {
    length: 0,
    type: 0,
    flags: 0,
    streamId: 0,
    padding: 0,
    fixed: 0,
    value: 0,
    code: 0,
  };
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
      const needed = this.#inPayload ? this.#frame.length : FRAME_HEADER_LENGTH;
      const available = chunk.length - at;
      if (this.#partial.length === 0 && available >= needed) {
        this.#complete(chunk, at);
        at += needed;
        continue;
      }
      if (available === 0 || this.#splitData(chunk, at)) return;
      const end = at + Math.min(available, needed - this.#partial.length);
      this.#partial.append(chunk, at, end, needed);
      at = end;
      if (this.#partial.length === needed) this.#complete(this.#partial.take(), 0);
    }
  }

  #complete(bytes: Uint8Array, at: number): void {
    this.#inPayload = !this.#inPayload;
    if (!this.#inPayload) return parsePayload(this.#frame, bytes, at, this.#listener);
    parseHead(this.#frame, bytes, at, this.#limit.maxFrameSize);
    this.#listener.onFrameHead?.(this.#frame);
  }

  #splitData(chunk: Uint8Array, at: number): boolean {
    const frame = this.#frame;
    const length = chunk.length - at;
    if (!this.#inPayload || frame.type !== DATA || frame.padding) return false;
    if (this.#partial.length > 0 || length < this.#splitDataFrom) return false;
    frame.length -= length;
    this.#listener.onFrame({ ...frame, flags: 0, length }, chunk, at, chunk.length);
    return true;
  }
}
