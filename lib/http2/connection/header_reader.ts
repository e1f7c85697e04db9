import { ByteCollector } from "../frames/byte_collector.ts";
import { type FrameHead, hasFlag } from "../frames/frame_head.ts";
import type { Content } from "../frames/frame_parser.ts";
import * as Type from "../frames/frame_type.ts";
import { FieldDecoder } from "../hpack/field_decoder.ts";
import {
  calculateMaxHeaderListSizeGoAway,
  DEFAULT_HEADER_TABLE_SIZE,
  headerListSizeExceeded,
} from "../protocol/codec_util.ts";
import { limitError, protocolError } from "../protocol/errors.ts";
import { type Head, scanHead } from "../protocol/head.ts";
import type { Limits } from "../protocol/limits.ts";
import type { Http2Settings } from "../protocol/settings.ts";
import { RepeatedBlock } from "./repeated_block.ts";

const SMALL_CONTINUATION = 1024;

/** Joins the fragments of each header block within the limits, and decodes it. */
export class HeaderReader {
  readonly #decoder = new FieldDecoder(DEFAULT_HEADER_TABLE_SIZE);
  readonly #fragments = new ByteCollector();
  readonly #settings: Readonly<Http2Settings>;
  readonly #limits: Limits;
  readonly #trim: boolean;
  /** The stream of the block that is arriving, from the head of its first frame on. */
  #streamId: number | null = null;
  #smallFrames = 0;
  #deadline = Infinity;
  readonly #repeats = new RepeatedBlock();

  constructor(settings: Readonly<Http2Settings>, limits: Limits, trim: boolean) {
    this.#settings = settings;
    this.#limits = limits;
    this.#trim = trim;
  }

  /** When the block that is arriving has taken too long. */
  get deadline(): number {
    return this.#deadline;
  }

  /** Our settings have changed. */
  applySettings(): void {
    this.#decoder.setMaxTableSize(this.#settings.headerTableSize);
    this.#repeats.forget();
  }

  /** Sees each frame's head, since nothing may come between those of a block (RFC 9113, 4.3). */
  checkOrder({ type, streamId }: FrameHead): void {
    if (this.#streamId !== null) {
      if (type === Type.CONTINUATION && streamId === this.#streamId) return;
      const name = Type.frameName(type);
      throw protocolError(`${name} interrupts the headers of stream ${this.#streamId}`);
    }
    if (type === Type.CONTINUATION) throw protocolError("CONTINUATION has no block to continue");
    if (type === Type.HEADERS || type === Type.PUSH_PROMISE) this.#streamId = streamId;
  }

  /** Starts the wait for a block that the input so far has left unfinished. */
  watch(clock: () => number): void {
    if (this.#streamId === null || this.#deadline !== Infinity) return;
    this.#deadline = clock() + this.#limits.headerBlockTimeoutMillis;
  }

  /** Keeps a fragment that is not the last. */
  add(head: FrameHead, fragment: Content): void {
    const maxLength = this.#checkSize(head, fragment);
    this.#fragments.append(fragment.bytes, fragment.start, fragment.end, maxLength);
  }

  /** Takes the last fragment. A list past the limit gives null, but still changes the table. */
  finish(head: FrameHead, fragment: Content): Head | null {
    if (this.#fragments.length === 0) {
      this.#checkSize(head, fragment);
      return this.#decode(fragment.bytes, fragment.start, fragment.end);
    }
    this.add(head, fragment);
    const block = this.#fragments.take();
    return this.#decode(block, 0, block.length);
  }

  /** Gives the most that a block may hold. */
  #checkSize(head: FrameHead, { start, end }: Content): number {
    const { maxHeaderListSize } = this.#settings;
    const maxLength = calculateMaxHeaderListSizeGoAway(maxHeaderListSize);
    if (this.#fragments.length + end - start > maxLength) headerListSizeExceeded(maxHeaderListSize);
    if (head.type === Type.CONTINUATION && end - start < SMALL_CONTINUATION) {
      const limit = this.#limits.maxSmallContinuationFrames;
      this.#smallFrames++;
      if (this.#smallFrames > limit) {
        throw limitError("A header block", "maxSmallContinuationFrames", limit);
      }
    }
    return maxLength;
  }

  #decode(bytes: Uint8Array, start: number, end: number): Head | null {
    this.#streamId = null;
    this.#smallFrames = 0;
    this.#deadline = Infinity;
    const repeated = this.#repeats.recall(bytes, start, end);
    if (repeated !== null) return repeated;
    this.#repeats.forget();
    const fields = this.#decoder.decode(bytes, start, end, this.#settings.maxHeaderListSize);
    if (fields === null) return null;
    if (this.#trim) {
      for (let index = 0; index < fields.length; index++) fields[index] = fields[index]!.trimmed();
    }
    const head = scanHead(fields);
    this.#repeats.remember(bytes, start, end, head);
    return head;
  }
}

export function endsBlock(head: FrameHead): boolean {
  return hasFlag(head, Type.END_HEADERS);
}
