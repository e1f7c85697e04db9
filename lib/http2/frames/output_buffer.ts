import { writeUint32 } from "../../internal/bytes/integers.ts";
import { FRAME_HEADER_LENGTH, INT_FIELD_LENGTH } from "../protocol/codec_util.ts";
import { copy, NO_BYTES } from "./byte_collector.ts";

/** Payloads of this size go out as chunks of their own. Smaller ones are cheaper to copy. */
const BY_REFERENCE_FROM = 4096;
const SMALLEST_SLAB = 1024;
const LARGEST_SLAB = 32_768;

/**
 * Bytes on their way out. They are written into a slab that many batches share, since allocating
 * an array costs more than a small request. No part of a slab is ever written twice.
 */
export class OutputBuffer {
  #chunks: Uint8Array[] = [];
  #size = 0;
  #slab = NO_BYTES;
  /** The part of the slab that has been written and is not in `#chunks` yet. */
  #start = 0;
  #end = 0;

  /** Bytes waiting to be taken. */
  get size(): number {
    return this.#size;
  }

  addFrameHead(length: number, type: number, flags: number, streamId: number): void {
    const at = this.#claim(FRAME_HEADER_LENGTH);
    writeUint32(this.#slab, at, length << 8 | type);
    this.#slab[at + 4] = flags;
    writeUint32(this.#slab, at + 5, streamId);
  }

  addByte(value: number): void {
    const at = this.#claim(1);
    this.#slab[at] = value;
  }

  addUint32(value: number): void {
    const at = this.#claim(INT_FIELD_LENGTH);
    writeUint32(this.#slab, at, value);
  }

  addZeros(count: number): void {
    this.#claim(count);
  }

  addCopy(bytes: Uint8Array, start = 0, end: number = bytes.length): void {
    const at = this.#claim(end - start);
    copy(bytes, start, end, this.#slab, at);
  }

  /** Adds a range that will never change, and so need not be copied. */
  addShared(bytes: Uint8Array, start: number, end: number): void {
    if (end - start < BY_REFERENCE_FROM) return this.addCopy(bytes, start, end);
    this.#seal();
    this.#chunks.push(end - start === bytes.length ? bytes : bytes.subarray(start, end));
    this.#size += end - start;
  }

  take(): Uint8Array[] {
    this.#seal();
    const chunks = this.#chunks;
    this.#chunks = [];
    this.#size = 0;
    return chunks;
  }

  /** Adds `length` zero bytes, and gives their offset in the slab, which may be a new one. */
  #claim(length: number): number {
    if (this.#end + length > this.#slab.length) this.#renew(length);
    const at = this.#end;
    this.#end += length;
    this.#size += length;
    return at;
  }

  #seal(): void {
    if (this.#end > this.#start) this.#chunks.push(this.#slab.subarray(this.#start, this.#end));
    this.#start = this.#end;
  }

  /** Slabs start small and grow, so that a quiet connection holds little. */
  #renew(length: number): void {
    this.#seal();
    const usual = Math.min(Math.max(this.#slab.length * 2, SMALLEST_SLAB), LARGEST_SLAB);
    this.#slab = new Uint8Array(Math.max(usual, length));
    this.#start = 0;
    this.#end = 0;
  }
}
