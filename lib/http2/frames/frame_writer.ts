import { writeUint32 } from "../../internal/bytes/integers.ts";
import { FRAME_HEADER_LENGTH, writeFrameHeader } from "../protocol/codec_util.ts";
import type { FrameLimit, SettingEntry } from "../protocol/settings.ts";
import { NO_BYTES } from "./byte_collector.ts";
import * as Type from "./frame_type.ts";
import { OutputBuffer } from "./output_buffer.ts";
import { writeSettings } from "./settings_payload.ts";

const NO_WORDS: readonly number[] = [];

/** Writes frames. Padding always counts its length byte, so 0 means none. */
export class FrameWriter extends OutputBuffer {
  /** How many control frames are in the output. */
  controlFrames = 0;
  readonly #peer: FrameLimit;

  /** Header blocks are split to fit the peer's limit; DATA is the caller's to split. */
  constructor(peer: FrameLimit) {
    super();
    this.#peer = peer;
  }

  override take(): Uint8Array[] {
    this.controlFrames = 0;
    return super.take();
  }

  /** Writes one frame. `words` are the four-byte fields ahead of its content. */
  frame(
    type: number,
    flags: number,
    streamId: number,
    content: Uint8Array,
    start = 0,
    end: number = content.length,
    padding = 0,
    words = NO_WORDS,
  ): void {
    const fixed = words.length * 4;
    const length = fixed + end - start + padding;
    let at = this.claim(FRAME_HEADER_LENGTH + (padding && 1) + fixed);
    if (padding) flags |= Type.PADDED;
    at = writeFrameHeader(this.slab, length, type, flags, streamId, at);
    if (padding) this.slab[at++] = padding - 1;
    for (let index = 0; index < words.length; index++) {
      writeUint32(this.slab, at + index * 4, words[index]);
    }
    this.add(content, start, end, type === Type.DATA);
    if (padding) this.claim(padding - 1);
  }

  /** Writes HEADERS, or with `promisedId` a PUSH_PROMISE, and the CONTINUATION that it needs. */
  block(
    streamId: number,
    block: Uint8Array,
    length: number,
    flags: number,
    padding: number,
    promisedId?: number,
  ): void {
    const words = promisedId ? [promisedId] : NO_WORDS;
    const type = promisedId ? Type.PUSH_PROMISE : Type.HEADERS;
    let end = Math.min(length, this.#peer.maxFrameSize - padding - words.length * 4);
    if (end === length) flags |= Type.END_HEADERS;
    this.frame(type, flags, streamId, block, 0, end, padding, words);
    while (end < length) {
      const start = end;
      end = Math.min(length, start + this.#peer.maxFrameSize);
      flags = end === length ? Type.END_HEADERS : 0;
      this.frame(Type.CONTINUATION, flags, streamId, block, start, end);
    }
  }

  reset(streamId: number, code: number): void {
    this.#control(Type.RST_STREAM, 0, streamId, [code]);
  }

  settings(entries: readonly SettingEntry[], ack: boolean): void {
    this.#control(Type.SETTINGS, +ack, 0, [], writeSettings(entries));
  }

  ping(content: bigint, ack: boolean): void {
    this.#control(Type.PING, +ack, 0, [Number(content >> 32n), Number(content & 0xffff_ffffn)]);
  }

  goAway(lastStreamId: number, code: number, debugData: Uint8Array): void {
    const content = debugData.subarray(0, this.#peer.maxFrameSize - 8);
    this.#control(Type.GOAWAY, 0, 0, [lastStreamId, code], content);
  }

  windowUpdate(streamId: number, increment: number): void {
    this.#control(Type.WINDOW_UPDATE, 0, streamId, [increment]);
  }

  #control(
    type: number,
    flags: number,
    streamId: number,
    words: number[],
    content = NO_BYTES,
  ): void {
    this.controlFrames++;
    this.frame(type, flags, streamId, content, 0, content.length, 0, words);
  }
}
