import { copy, NO_BYTES } from "./byte_collector.ts";

/**
 * Bytes on their way out. They are written into a slab that many batches share, since allocating
 * an array costs more than a small request. No part of a slab is ever written twice.
 */
export class OutputBuffer {
  /** Where `claim` made room. */
  slab: Uint8Array = NO_BYTES;
  /** Bytes waiting to be taken. */
  size = 0;
  #chunks: Uint8Array[] = [];
  #start = 0;
  #end = 0;

  /** Adds `length` zero bytes for the caller to fill, and returns their offset in `slab`. */
  claim(length: number): number {
    if (this.#end + length > this.slab.length) this.#renew(length);
    this.size += length;
    return (this.#end += length) - length;
  }

  /** Adds a range. If it is `lasting`, it will never change, and need not be copied. */
  add(bytes: Uint8Array, start: number, end: number, lasting?: boolean): void {
    // Payloads of this size go out as chunks of their own. Smaller ones are cheaper to copy.
    const BY_REFERENCE_FROM = 4096;
    if (lasting && end - start >= BY_REFERENCE_FROM) {
      this.#seal();
      this.#chunks.push(end - start === bytes.length ? bytes : bytes.subarray(start, end));
      this.size += end - start;
    } else {
      const at = this.claim(end - start);
      copy(bytes, start, end, this.slab, at);
    }
  }

  take(): Uint8Array[] {
    this.#seal();
    const chunks = this.#chunks;
    this.#chunks = [];
    this.size = 0;
    return chunks;
  }

  #seal(): void {
    if (this.#end > this.#start) this.#chunks.push(this.slab.subarray(this.#start, this.#end));
    this.#start = this.#end;
  }

  /** Slabs start small and grow, so that a quiet connection holds little. */
  #renew(length: number): void {
    const SMALLEST_SLAB = 1024;
    const LARGEST_SLAB = 32_768;
    this.#seal();
    const usual = Math.min(Math.max(this.slab.length * 2, SMALLEST_SLAB), LARGEST_SLAB);
    this.slab = new Uint8Array(Math.max(usual, length));
    this.#start = this.#end = 0;
  }
}
