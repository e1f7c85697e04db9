import {
  checkBytes,
  checkFunction,
  checkInteger,
  mustBe,
  refusal,
} from "../../internal/arguments.ts";

const MAX_ELEMENT_BYTES = 1 << 24;

/**
 * Turns the elements of a shared queue into bytes and back.
 *
 * Both functions get a view of private memory, `maxByteLength` long. So `encode` may throw at any
 * point, and `decode` never sees half-written bytes. The view is used again: copy what you keep.
 *
 * ```ts
 * import type { ElementCodec } from "@netloom/core/queues";
 *
 * export const pointCodec: ElementCodec<{ x: number; y: number }> = {
 *   maxByteLength: 16,
 *   encode({ x, y }, view) {
 *     view.setFloat64(0, x);
 *     view.setFloat64(8, y);
 *     return 16;
 *   },
 *   decode: (view) => ({ x: view.getFloat64(0), y: view.getFloat64(8) }),
 * };
 * ```
 */
export interface ElementCodec<E> {
  /** The room that a queue sets aside for each element, up to 16 MiB. */
  readonly maxByteLength: number;
  /** Writes an element from the start of `view` and returns the bytes used, or throws. */
  encode(element: E, view: DataView): number;
  /** Reads an element from the first `byteLength` bytes of `view`. */
  decode(view: DataView, byteLength: number): E;
}

export function checkCodec<E>(codec: ElementCodec<E>): void {
  checkFunction("codec.encode", codec?.encode);
  checkFunction("codec.decode", codec.decode);
  checkMaxByteLength(codec.maxByteLength);
}

function checkMaxByteLength(maxByteLength: number): void {
  checkInteger("an element's maxByteLength", maxByteLength, 0, MAX_ELEMENT_BYTES);
}

function tooLong(byteLength: number, maxByteLength: number): Error {
  return refusal("An element", `at most ${maxByteLength} bytes`, `${byteLength}`, RangeError);
}

function bytesOf(view: DataView, byteLength: number): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset, byteLength);
}

/** Carries integers from -2^31 to 2^31 - 1. Any other number is a RangeError. */
export const int32Codec: ElementCodec<number> = {
  maxByteLength: 4,
  encode(element: number, view: DataView): number {
    view.setInt32(0, checkInteger("An element", element, -0x8000_0000, 0x7fff_ffff), true);
    return 4;
  },
  decode: (view: DataView): number => view.getInt32(0, true),
};

/** Carries any number, including NaN and -0. */
export const float64Codec: ElementCodec<number> = {
  maxByteLength: 8,
  encode(element: number, view: DataView): number {
    if (typeof element !== "number") mustBe("An element", "a number", element);
    view.setFloat64(0, element, true);
    return 8;
  },
  decode: (view: DataView): number => view.getFloat64(0, true),
};

/** Carries copies of byte arrays. One longer than `maxByteLength` is a RangeError. */
export function bytesCodec(maxByteLength: number): ElementCodec<Uint8Array> {
  checkMaxByteLength(maxByteLength);
  return {
    maxByteLength,
    encode(element, view) {
      checkBytes("An element", element);
      if (element.length > maxByteLength) throw tooLong(element.length, maxByteLength);
      bytesOf(view, maxByteLength).set(element);
      return element.length;
    },
    decode: (view, byteLength) => bytesOf(view, byteLength).slice(),
  };
}

/**
 * Carries text as UTF-8. More than `maxByteLength` bytes is a RangeError, and so is a lone
 * surrogate, which UTF-8 cannot hold.
 */
export function textCodec(maxByteLength: number): ElementCodec<string> {
  checkMaxByteLength(maxByteLength);
  const encoder = new TextEncoder();
  // By default a decoder drops a leading U+FEFF.
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  return {
    maxByteLength,
    encode(element, view) {
      if (typeof element !== "string") mustBe("An element", "a string", element);
      if (!element.isWellFormed()) {
        throw refusal("An element", "well-formed text", "a lone surrogate", RangeError);
      }
      const { read, written } = encoder.encodeInto(element, bytesOf(view, maxByteLength));
      if (read < element.length) throw tooLong(encoder.encode(element).length, maxByteLength);
      return written;
    },
    decode: (view, byteLength) => decoder.decode(bytesOf(view, byteLength)),
  };
}
