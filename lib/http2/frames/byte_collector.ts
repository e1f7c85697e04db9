export const NO_BYTES: Uint8Array = /* @__PURE__ */ new Uint8Array(0);

/** Up to this many bytes, a loop is cheaper than making a view for `set`. */
const LOOPED_COPY = 32;
const SMALLEST_COLLECTION = 256;

export function copy(
  from: Uint8Array,
  start: number,
  end: number,
  to: Uint8Array,
  at: number,
): void {
  const length = end - start;
  if (length > LOOPED_COPY) {
    to.set(length === from.length ? from : from.subarray(start, end), at);
  } else {
    for (let index = 0; index < length; index++) to[at + index] = from[start + index]!;
  }
}

/** A view keeps its whole array alive, so one that has to wait is copied unless it is most of it. */
export function detach(bytes: Uint8Array): Uint8Array {
  return bytes.length < bytes.buffer.byteLength * 7 / 8 ? new Uint8Array(bytes) : bytes;
}

/** Gathers pieces into one array, in time and memory that follow the bytes received. */
export class ByteCollector {
  #bytes = NO_BYTES;
  #length = 0;

  get length(): number {
    return this.#length;
  }

  /** Adds a range. The array grows by doubling, but not beyond `expected` unless it has to. */
  append(bytes: Uint8Array, start: number, end: number, expected: number): void {
    const needed = this.#length + end - start;
    if (needed > this.#bytes.length) {
      const roomy = Math.min(Math.max(needed * 2, SMALLEST_COLLECTION), expected);
      const grown = new Uint8Array(Math.max(needed, roomy));
      copy(this.#bytes, 0, this.#length, grown, 0);
      this.#bytes = grown;
    }
    copy(bytes, start, end, this.#bytes, this.#length);
    this.#length = needed;
  }

  /** Gives the bytes away for good and starts afresh. */
  take(): Uint8Array {
    const bytes = this.#bytes.subarray(0, this.#length);
    this.#bytes = NO_BYTES;
    this.#length = 0;
    return bytes;
  }
}
