import { checkBetween, checkRange, mustBe } from "../internal/arguments.ts";
import { decodeLatin1 } from "../internal/bytes/latin1.ts";
import type { CharSequence } from "./char_sequence.ts";
import { bytesOf } from "./sources.ts";

/** The least that makes bytes a `CharSequence`: one character a byte, in a copy of its own. */
export class AsciiCharSequence implements CharSequence {
  readonly #bytes: Uint8Array;

  /** Copies `bytes`, so later changes to them do not show. */
  constructor(bytes: ArrayBufferLike | ArrayBufferView) {
    this.#bytes = new Uint8Array(
      bytesOf(bytes) ?? mustBe("bytes", "a buffer or a view of one", bytes),
    );
  }

  /** The number of bytes. */
  get length(): number {
    return this.#bytes.length;
  }

  /** The character whose code is the byte at `index`. */
  charAt(index: number): string {
    checkBetween("index", index, 0, this.length - 1);
    return String.fromCharCode(this.#bytes[index]!);
  }

  /** A copy of the characters from `start` up to `end`. */
  subSequence(start: number, end: number): AsciiCharSequence {
    checkRange(start, end, this.length);
    return new AsciiCharSequence(this.#bytes.subarray(start, end));
  }

  /** The same characters as a native string. */
  toString(): string {
    return decodeLatin1(this.#bytes, 0, this.length);
  }
}
