import {
  connectionPrefaceBuf,
  INT_FIELD_LENGTH,
  PING_FRAME_PAYLOAD_LENGTH,
} from "../protocol/codec_util.ts";
import type { FrameLimit, SettingEntry } from "../protocol/settings.ts";
import * as Type from "./frame_type.ts";
import { OutputBuffer } from "./output_buffer.ts";
import { writeSettings } from "./settings_payload.ts";

/** Writes frames. Padding always counts its length byte, so 0 means none. */
export class FrameWriter {
  readonly #out = new OutputBuffer();
  readonly #peer: FrameLimit;
  #controlFrames = 0;

  /** Header blocks are split to fit the peer's limit; DATA is the caller's to split. */
  constructor(peer: FrameLimit) {
    this.#peer = peer;
  }

  /** Bytes waiting to be taken. */
  get size(): number {
    return this.#out.size;
  }

  /** How many frames wait that no stream's queue or window has held back. */
  get controlFrames(): number {
    return this.#controlFrames;
  }

  take(): Uint8Array[] {
    this.#controlFrames = 0;
    return this.#out.take();
  }

  /** Counts the latest frame as a control frame, for one of another type that skipped the queues. */
  countAsControl(): void {
    this.#controlFrames++;
  }

  /** The bytes with which a client begins. */
  preface(): void {
    this.#out.addCopy(connectionPrefaceBuf());
  }

  /** Writes a range of `bytes`, which must never change. */
  data(
    streamId: number,
    bytes: Uint8Array,
    start: number,
    end: number,
    endStream: boolean,
    padding: number,
  ): void {
    const flags = endStream ? Type.END_STREAM : Type.NO_FLAGS;
    this.#beginPadded(end - start, Type.DATA, flags, streamId, padding);
    this.#out.addShared(bytes, start, end);
    if (padding > 0) this.#out.addZeros(padding - 1);
  }

  /** Writes the first `length` bytes of `block` as HEADERS, and any CONTINUATION that it needs. */
  headers(
    streamId: number,
    block: Uint8Array,
    length: number,
    endStream: boolean,
    padding: number,
  ): void {
    const first = Math.min(length, this.#peer.maxFrameSize - padding);
    const flags = (endStream ? Type.END_STREAM : Type.NO_FLAGS) | endOfBlock(first, length);
    this.#beginPadded(first, Type.HEADERS, flags, streamId, padding);
    this.#out.addCopy(block, 0, first);
    if (padding > 0) this.#out.addZeros(padding - 1);
    this.#continueBlock(streamId, block, first, length);
  }

  pushPromise(streamId: number, promisedId: number, block: Uint8Array, length: number): void {
    const first = Math.min(length, this.#peer.maxFrameSize - INT_FIELD_LENGTH);
    const flags = endOfBlock(first, length);
    this.#beginControl(INT_FIELD_LENGTH + first, Type.PUSH_PROMISE, flags, streamId);
    this.#out.addUint32(promisedId);
    this.#out.addCopy(block, 0, first);
    this.#continueBlock(streamId, block, first, length);
  }

  reset(streamId: number, code: number): void {
    this.#beginControl(INT_FIELD_LENGTH, Type.RST_STREAM, Type.NO_FLAGS, streamId);
    this.#out.addUint32(code);
  }

  settings(entries: readonly SettingEntry[]): void {
    const payload = writeSettings(entries);
    this.#beginControl(payload.length, Type.SETTINGS, Type.NO_FLAGS, 0);
    this.#out.addCopy(payload);
  }

  settingsAck(): void {
    this.#beginControl(0, Type.SETTINGS, Type.ACK, 0);
  }

  ping(content: bigint, ack: boolean): void {
    this.#beginControl(PING_FRAME_PAYLOAD_LENGTH, Type.PING, ack ? Type.ACK : Type.NO_FLAGS, 0);
    this.#out.addUint32(Number(content >> 32n));
    this.#out.addUint32(Number(content & 0xffff_ffffn));
  }

  /** Debug data is cut to fit the frame. */
  goAway(lastStreamId: number, code: number, debugData: Uint8Array): void {
    const fieldBytes = 2 * INT_FIELD_LENGTH;
    const kept = Math.min(debugData.length, this.#peer.maxFrameSize - fieldBytes);
    this.#beginControl(fieldBytes + kept, Type.GOAWAY, Type.NO_FLAGS, 0);
    this.#out.addUint32(lastStreamId);
    this.#out.addUint32(code);
    this.#out.addCopy(debugData, 0, kept);
  }

  windowUpdate(streamId: number, increment: number): void {
    this.#beginControl(INT_FIELD_LENGTH, Type.WINDOW_UPDATE, Type.NO_FLAGS, streamId);
    this.#out.addUint32(increment);
  }

  priorityUpdate(streamId: number, value: string): void {
    const text = new TextEncoder().encode(value);
    this.#beginControl(INT_FIELD_LENGTH + text.length, Type.PRIORITY_UPDATE, Type.NO_FLAGS, 0);
    this.#out.addUint32(streamId);
    this.#out.addCopy(text);
  }

  extension(type: number, flags: number, streamId: number, payload: Uint8Array): void {
    this.#out.addFrameHead(payload.length, type, flags, streamId);
    this.#out.addCopy(payload);
  }

  #beginControl(length: number, type: number, flags: number, streamId: number): void {
    this.#controlFrames++;
    this.#out.addFrameHead(length, type, flags, streamId);
  }

  #beginPadded(length: number, type: number, flags: number, id: number, padding: number): void {
    this.#out.addFrameHead(length + padding, type, padding > 0 ? flags | Type.PADDED : flags, id);
    if (padding > 0) this.#out.addByte(padding - 1);
  }

  #continueBlock(streamId: number, block: Uint8Array, from: number, length: number): void {
    for (let start = from; start < length; start += this.#peer.maxFrameSize) {
      const end = Math.min(length, start + this.#peer.maxFrameSize);
      this.#out.addFrameHead(end - start, Type.CONTINUATION, endOfBlock(end, length), streamId);
      this.#out.addCopy(block, start, end);
    }
  }
}

function endOfBlock(written: number, length: number): number {
  return written === length ? Type.END_HEADERS : Type.NO_FLAGS;
}
