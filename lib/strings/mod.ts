/**
 * Byte strings that are sliced, compared, hashed and parsed without decoding, and the
 * `CharSequence` interface that they share with native strings.
 *
 * ```ts
 * import { AsciiString } from "@netloom/core/strings";
 *
 * const wire = new TextEncoder().encode("Content-Length: 42");
 * const [name, value] = new AsciiString(wire, { copy: false }).split(":", 2);
 * console.log(name.contentEqualsIgnoreCase("content-length"), value.trim().parseInt()); // true 42
 * ```
 *
 * @module
 */
export { AsciiCharSequence } from "./ascii_char_sequence.ts";
export { AsciiString } from "./ascii_string.ts";
export { ByteProcessor } from "./byte_processor.ts";
export {
  chars,
  type CharSequence,
  codePoints,
  compare,
  isEmpty,
  subSequence,
} from "./char_sequence.ts";
export type { HashingStrategy } from "./hash.ts";
export { HashingMap } from "./hashing_map.ts";
export type { AsciiStringOptions, AsciiStringSource } from "./sources.ts";
