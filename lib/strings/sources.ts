import { checkObject, checkRegion, refusal, show } from "../internal/arguments.ts";
import { type CharSequence, checkChar, textOf } from "./char_sequence.ts";
import { encode } from "./charsets.ts";
import { type Codes, type Span, spanOver } from "./span.ts";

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
  // Not by class, as SharedArrayBuffer may not exist and a buffer may come from another realm.
  const { buffer = source, byteOffset, byteLength } = Object(source);
  return byteLength >= 0 ? new Uint8Array(buffer, byteOffset, byteLength) : null;
}

function codesOf(source: AsciiStringSource): Codes {
  if (!Array.isArray(source)) return bytesOf(source) ?? textOf(source as CharSequence);
  for (const char of source) checkChar("Each element of source", char);
  return source.join("");
}

/** The part of `source` that `options` select, in their charset. */
export function select(source: AsciiStringSource, options: AsciiStringOptions): Span {
  checkObject("options", options);
  const codes = codesOf(source);
  const { start = 0, length = codes.length - start, charset } = options;
  checkRegion(start, length, codes.length);
  if (charset === undefined) return spanOver(codes, start, length);
  if (typeof codes !== "string") throw refusal("charset", "left out for bytes", show(charset));
  return spanOver(encode(codes.slice(start, start + length), charset));
}
