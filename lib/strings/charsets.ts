import { refusal, show } from "../internal/arguments.ts";
import type { Codes } from "./span.ts";

const LONE_SURROGATES = /\p{Cs}/gu;

const CHARSETS = "US-ASCII, ISO-8859-1, UTF-8, UTF-16BE or UTF-16LE";

function encodeUtf16(text: string, littleEndian: boolean): Uint8Array {
  const units = text.replace(LONE_SURROGATES, "\ufffd");
  const view = new DataView(new ArrayBuffer(units.length * 2));
  for (let index = 0; index < units.length; index++) {
    view.setUint16(index * 2, units.charCodeAt(index), littleEndian);
  }
  return new Uint8Array(view.buffer);
}

/** The bytes of `text` in `charset`. What that cannot hold is replaced as Java replaces it. */
export function encode(text: string, charset: string): Codes {
  switch (String(charset).toLowerCase().replace(/[-_]/g, "")) {
    case "usascii":
    case "ascii":
      return text.replace(/[^\0-\x7f]/gu, "?");
    case "iso88591":
    case "latin1":
      return text.replace(/[^\0-\xff]/gu, "?");
    case "utf8":
      return new TextEncoder().encode(text.replace(LONE_SURROGATES, "?"));
    case "utf16be":
      return encodeUtf16(text, false);
    case "utf16le":
      return encodeUtf16(text, true);
    default:
      throw refusal("charset", CHARSETS, show(charset), RangeError);
  }
}

/** The byte for a code unit where no charset is given: itself, or `?` above 255. */
export function toByte(code: number): number {
  return code > 0xff ? 0x3f : code;
}
