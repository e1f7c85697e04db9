export const NO_BYTES: Uint8Array = /* @__PURE__ */ new Uint8Array(0);

/** Copies a range. Below some 32 bytes a loop is cheaper than making a view for `set`. */
export function copy(
  from: Uint8Array,
  start: number,
  end: number,
  to: Uint8Array,
  at: number,
): void {
  if (end - start <= 32) { while (start < end) to[at++] = from[start++]; }
  else to.set(end - start === from.length ? from : from.subarray(start, end), at);
}

/** A view keeps its whole array alive, so a small part of one is copied before it waits. */
export function detach(bytes: Uint8Array): Uint8Array {
  return bytes.length * 8 < bytes.buffer.byteLength ? new Uint8Array(bytes) : bytes;
}

/** Gathers pieces into one array, in time and memory that follow the bytes received. */
export class ByteCollector {
  length = 0;
  #bytes = NO_BYTES;

  /** Adds a range. The array grows by doubling, but not beyond `expected` unless it has to. */
  append(bytes: Uint8Array, start: number, end: number, expected: number): void {
    const needed = this.length + end - start;
    if (needed > this.#bytes.length) {
      const grown = new Uint8Array(Math.max(needed, Math.min(Math.max(needed * 2, 256), expected)));
      copy(this.#bytes, 0, this.length, grown, 0);
      this.#bytes = grown;
    }
    copy(bytes, start, end, this.#bytes, this.length);
    this.length = needed;
  }

  /** Gives the bytes away for good and starts afresh. */
  take(): Uint8Array {
    const bytes = this.#bytes.subarray(0, this.length);
    this.#bytes = NO_BYTES;
    this.length = 0;
    return bytes;
  }
}
