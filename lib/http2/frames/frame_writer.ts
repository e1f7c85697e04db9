import {
  DEFAULT_MAX_FRAME_SIZE,
  FRAME_HEADER_LENGTH,
  writeFrameHeader,
} from "../protocol/codec_util.ts";
import type { SettingEntry } from "../protocol/settings.ts";
import * as frame from "./frame_type.ts";
import { writeUint32 } from "./integers.ts";
import { OutputBuffer } from "./output_buffer.ts";
import { writeSettings } from "./settings_payload.ts";

/** Writes frames. Padding always counts its length byte, so 0 means none. */
export class FrameWriter {
  readonly output = new OutputBuffer();
  /** The peer's limit. Header blocks are split to fit it; DATA is the caller's to split. */
  maxFrameSize = DEFAULT_MAX_FRAME_SIZE;
  /** How many control frames are in the output. */
  controlFrames = 0;

  take(): Uint8Array[] {
    this.controlFrames = 0;
    return this.output.take();
  }

  data(
    streamId: number,
    bytes: Uint8Array,
    start: number,
    end: number,
    endStream: boolean,
    padding: number,
  ): void {
    this.#padded(frame.DATA, endStream ? frame.END_STREAM : 0, streamId, end - start, padding);
    this.output.share(bytes, start, end);
    if (padding > 1) this.output.claim(padding - 1);
  }

  headers(
    streamId: number,
    block: Uint8Array,
    length: number,
    endStream: boolean,
    padding: number,
  ): void {
    const first = Math.min(length, this.maxFrameSize - padding);
    const flags = (endStream ? frame.END_STREAM : 0) | (first === length ? frame.END_HEADERS : 0);
    this.#padded(frame.HEADERS, flags, streamId, first, padding);
    this.output.copy(block, 0, first);
    if (padding > 1) this.output.claim(padding - 1);
    if (first < length) this.#continuations(streamId, block, first, length);
  }

  pushPromise(streamId: number, promisedId: number, block: Uint8Array, length: number): void {
    const first = Math.min(length, this.maxFrameSize - 4);
    this.#head(frame.PUSH_PROMISE, first === length ? frame.END_HEADERS : 0, streamId, 4 + first);
    this.#uint32(promisedId);
    this.output.copy(block, 0, first);
    this.#continuations(streamId, block, first, length);
  }

  reset(streamId: number, code: number): void {
    this.#control(frame.RST_STREAM, 0, streamId, 4);
    this.#uint32(code);
  }

  settings(entries: readonly SettingEntry[], ack: boolean): void {
    const payload = writeSettings(entries);
    this.#control(frame.SETTINGS, ack ? frame.ACK : 0, 0, payload.length);
    this.output.copy(payload, 0, payload.length);
  }

  ping(content: bigint, ack: boolean): void {
    this.#control(frame.PING, ack ? frame.ACK : 0, 0, 8);
    this.#uint32(Number(content >> 32n));
    this.#uint32(Number(content & 0xffff_ffffn));
  }

  goAway(lastStreamId: number, code: number, debugData: Uint8Array): void {
    const length = Math.min(debugData.length, this.maxFrameSize - 8);
    this.#control(frame.GOAWAY, 0, 0, 8 + length);
    this.#uint32(lastStreamId);
    this.#uint32(code);
    this.output.copy(debugData, 0, length);
  }

  windowUpdate(streamId: number, increment: number): void {
    this.#control(frame.WINDOW_UPDATE, 0, streamId, 4);
    this.#uint32(increment);
  }

  /** A frame of any type, with its payload as given. */
  raw(type: number, flags: number, streamId: number, payload: Uint8Array): void {
    this.#head(type, flags, streamId, payload.length);
    this.output.share(payload, 0, payload.length);
  }

  #continuations(streamId: number, block: Uint8Array, start: number, length: number): void {
    while (start < length) {
      const end = Math.min(length, start + this.maxFrameSize);
      this.#head(frame.CONTINUATION, end === length ? frame.END_HEADERS : 0, streamId, end - start);
      this.output.copy(block, start, end);
      start = end;
    }
  }

  #padded(type: number, flags: number, streamId: number, length: number, padding: number): void {
    if (padding === 0) return this.#head(type, flags, streamId, length);
    this.#head(type, flags | frame.PADDED, streamId, length + padding);
    const at = this.output.claim(1);
    this.output.slab[at] = padding - 1;
  }

  #control(type: number, flags: number, streamId: number, length: number): void {
    this.controlFrames++;
    this.#head(type, flags, streamId, length);
  }

  #head(type: number, flags: number, streamId: number, length: number): void {
    const at = this.output.claim(FRAME_HEADER_LENGTH);
    writeFrameHeader(this.output.slab, length, type, flags, streamId, at);
  }

  #uint32(value: number): void {
    const at = this.output.claim(4);
    writeUint32(this.output.slab, at, value);
  }
}
