import { checkRegion, refuse } from "../bytes/checks.ts";
import { allocate, type Room } from "../bytes/pool.ts";
import { type CharSequence, codeOf, textOf } from "./char_sequence.ts";
import { encode, toByte } from "./charsets.ts";
import { codeAt, type Codes, type Span } from "./span.ts";

/** What an `AsciiString` is made from: text, an array of characters, a buffer or a view of one. */
export type AsciiStringSource =
  | string
  | CharSequence
  | readonly string[]
  | ArrayBufferLike
  | ArrayBufferView;

/** Which part of its source an `AsciiString` takes, and how. */
export interface AsciiStringOptions {
  /** The first character or byte to take. The default is 0. */
  start?: number;
  /** How many characters or bytes to take. The default is all from `start` on. */
  length?: number;
  /** Set it to `false` to share a source of bytes. Text is always copied. */
  copy?: boolean;
  /**
   * How to encode text: US-ASCII, ISO-8859-1, UTF-8, UTF-16BE or UTF-16LE. Without one, each
   * character is one byte, and those above 255 become `?`.
   */
  charset?: string;
}

/** The bytes of a buffer or of any view, shared; or `null` if `source` is neither. */
export function bytesOf(source: unknown): Uint8Array | null {
  if (source instanceof Uint8Array) return source;
  if (ArrayBuffer.isView(source)) {
    return new Uint8Array(source.buffer, source.byteOffset, source.byteLength);
  }
  // By its tag, as SharedArrayBuffer may not exist and a buffer may come from another realm.
  return (source as ArrayBuffer | null)?.[Symbol.toStringTag]?.endsWith("ArrayBuffer")
    ? new Uint8Array(source as ArrayBuffer)
    : null;
}

function codesOf(source: AsciiStringSource): Codes {
  if (Array.isArray(source)) {
    for (const char of source) codeOf(char);
    return source.join("");
  }
  return bytesOf(source) ?? textOf(source as CharSequence);
}

/** The part of `source` that `options` select, in their charset. */
export function select(source: AsciiStringSource, options: AsciiStringOptions): Span {
  if (typeof options !== "object") refuse(TypeError, "an object of options", options);
  const codes = codesOf(source);
  const { start = 0, length = codes.length - start, charset } = options;
  checkRegion(start, length, codes.length);
  if (charset === undefined) return { codes, offset: start, length };
  if (typeof codes !== "string") refuse(TypeError, "no charset for bytes", charset);
  const encoded = encode(codes.slice(start, start + length), charset);
  return { codes: encoded, offset: 0, length: encoded.length };
}

/** A copy of `length` codes from `start` on, one byte each. */
export function store(codes: Codes, start: number, length: number): Room {
  const room = allocate(length);
  const { bytes, offset, pooled } = room;
  if (pooled || typeof codes === "string") {
    for (let index = 0; index < length; index++) {
      bytes[offset + index] = toByte(codeAt(codes, start + index));
    }
  } else bytes.set(codes.subarray(start, start + length));
  return room;
}
