import { refuse } from "../internal/checks.ts";
import type { Codes } from "./span.ts";

const LONE_SURROGATES = /\p{Cs}/gu;

/** Two bytes for each code unit, the first being the one that `shift` brings down. */
function encodeUtf16(text: string, shift: 0 | 8): Uint8Array {
  const units = text.replace(LONE_SURROGATES, "\ufffd");
  return new Uint8Array(text.length * 2)
    .map((_, index) => units.charCodeAt(index >> 1) >> (index % 2 * 8 ^ shift));
}

/** The bytes of `text` in `charset`. What that cannot hold is replaced as Java replaces it. */
export function encode(text: string, charset: string): Codes {
  const name = String(charset).toLowerCase().replace(/[-_]/g, "");
  if (name === "usascii" || name === "ascii") return text.replace(/[^\0-\x7f]/gu, "?");
  if (name === "iso88591" || name === "latin1") return text.replace(/[^\0-\xff]/gu, "?");
  if (name === "utf8") return new TextEncoder().encode(text.replace(LONE_SURROGATES, "?"));
  if (name === "utf16be") return encodeUtf16(text, 8);
  if (name === "utf16le") return encodeUtf16(text, 0);
  refuse(RangeError, "US-ASCII, ISO-8859-1, UTF-8, UTF-16BE or UTF-16LE", charset);
}

/** The byte for a code unit where no charset is given: itself, or `?` above 255. */
export function toByte(code: number): number {
  return code > 0xff ? 0x3f : code;
}
