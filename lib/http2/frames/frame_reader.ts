import {
  DEFAULT_MAX_FRAME_SIZE,
  FRAME_HEADER_LENGTH,
  readUnsignedInt,
} from "../protocol/codec_util.ts";
import { ByteCollector } from "./byte_collector.ts";
import { checkFrameHead, type FrameHead, type FrameListener, parseFrame } from "./frame_parser.ts";
import { DATA, PADDED } from "./frame_type.ts";

/** Finds the frames in chunks that are cut anywhere. Only a frame that is cut gets copied. */
export class FrameReader {
  maxFrameSize = DEFAULT_MAX_FRAME_SIZE;
  readonly #listener: FrameListener;
  readonly #splitDataFrom: number;
  readonly #head: FrameHead = { length: 0, type: 0, flags: 0, streamId: 0, padding: 0 };
  readonly #partial = new ByteCollector();
  #inPayload = false;
  #stopped = false;

  /**
   * Where a chunk ends at least `splitDataFrom` bytes into a DATA frame, those bytes pass at once
   * as a frame of their own. That means the same, and saves copying them.
   */
  constructor(listener: FrameListener, splitDataFrom = Infinity) {
    this.#listener = listener;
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
      const partial = this.#partial;
      if (partial.length === 0 && available >= needed) {
        this.#complete(chunk, at);
        at += needed;
        continue;
      }
      if (available === 0 || this.#splitData(chunk, at)) return;
      const end = at + Math.min(available, needed - partial.length);
      partial.append(chunk, at, end, needed);
      at = end;
      if (partial.length === needed) this.#complete(partial.take(), 0);
    }
  }

  #complete(bytes: Uint8Array, at: number): void {
    const head = this.#head;
    this.#inPayload = !this.#inPayload;
    if (!this.#inPayload) return parseFrame(head, bytes, at, this.#listener);
    head.length = bytes[at] << 16 | bytes[at + 1] << 8 | bytes[at + 2];
    head.type = bytes[at + 3];
    head.flags = bytes[at + 4];
    head.streamId = readUnsignedInt(bytes, at + 5);
    head.padding = 0;
    checkFrameHead(head, this.maxFrameSize);
    this.#listener.onFrameHead(head);
  }

  #splitData(chunk: Uint8Array, at: number): boolean {
    const head = this.#head;
    const length = chunk.length - at;
    if (!this.#inPayload || head.type !== DATA || head.flags & PADDED) return false;
    if (this.#partial.length > 0 || length < this.#splitDataFrom) return false;
    const { flags, length: whole } = head;
    head.flags = 0;
    head.length = length;
    this.#listener.onData(head, chunk, at, chunk.length);
    head.flags = flags;
    head.length = whole - length;
    return true;
  }
}
