import { Http2Error, Http2Exception } from "../protocol/errors.ts";
import { EOS, type HuffmanCode, huffmanCode, WINDOW_BITS } from "./huffman_code.ts";

export function compressionError(message: string): Http2Exception {
  return new Http2Exception(Http2Error.COMPRESSION_ERROR, `Bad header block: ${message}`);
}

/** Decodes into the start of `out` and returns how many bytes that gave. It may write one more. */
export function decodeHuffman(bytes: Uint8Array, at: number, end: number, out: Uint8Array): number {
  const code = huffmanCode();
  const { pairs, lengths } = code;
  let written = 0;
  // The low `held` bits of `bits` are input that is not yet decoded.
  let bits = 0;
  let held = 0;
  for (;;) {
    if (held < WINDOW_BITS) {
      if (at + 1 < end) {
        bits = bits << 16 | bytes[at] << 8 | bytes[at + 1];
        held += 16;
        at += 2;
      } else if (at < end) {
        bits = bits << 8 | bytes[at++];
        held += 8;
      }
    }
    // Past the end the window is filled with ones, as padding is.
    const window = held >= WINDOW_BITS
      ? bits >> held - WINDOW_BITS
      : ~(~bits << WINDOW_BITS - held);
    const entry = pairs[window & (1 << WINDOW_BITS) - 1];
    if (entry !== 0 && entry >> 24 <= held) {
      out[written] = entry;
      out[written + 1] = entry >> 8;
      written += entry >> 16 & 3;
      held -= entry >> 24;
      continue;
    }
    if (at === end && held < 8 && (~bits & (1 << held) - 1) === 0) return written;

    const position = at * 8 - held;
    const symbol = readSymbol(code, bytes, position, end * 8);
    out[written++] = symbol;
    const next = position + lengths[symbol];
    at = Math.ceil(next / 8);
    held = at * 8 - next;
    bits = bytes[at - 1];
  }
}

/** Reads one code bit by bit: the slow way, for long codes and for what is wrong. */
function readSymbol(code: HuffmanCode, bytes: Uint8Array, position: number, end: number): number {
  const { lengths, codes, sorted } = code;
  let value = 0;
  let rank = 0;
  for (let length = 1; position < end; length++, position++) {
    value = value << 1 | bytes[Math.floor(position / 8)] >> 7 - position % 8 & 1;
    if (lengths[sorted[rank]] > length) continue;
    // Codes of one length are consecutive numbers, from that of the symbol at `rank`.
    const symbol = sorted[rank + value - codes[sorted[rank]]];
    if (symbol === EOS) throw compressionError("a string holds EOS");
    if (lengths[symbol] === length) return symbol;
    while (lengths[sorted[rank]] === length) rank++;
  }
  throw compressionError("a string has bad padding");
}

/**
 * Encodes `text` at `at` and returns the offset after it, or -1 where that would not be shorter
 * than the text. It may write up to three bytes more than the text's length.
 */
export function encodeHuffman(text: string, out: Uint8Array, at: number): number {
  const { codes, lengths } = huffmanCode();
  const limit = at + text.length;
  let bits = 0;
  let held = 0;
  for (let index = 0; index < text.length && at < limit;) {
    const first = text.charCodeAt(index++);
    let code = codes[first];
    let length = lengths[first];
    if (index + 1 < text.length) {
      // Three common characters fit in one step.
      const second = text.charCodeAt(index);
      const third = text.charCodeAt(index + 1);
      const together = length + lengths[second] + lengths[third];
      if (together <= 24) {
        code = (code << lengths[second] | codes[second]) << lengths[third] | codes[third];
        length = together;
        index += 2;
      }
    }
    // Longer codes would overflow `bits`. They stand for bytes that text seldom holds.
    if (length > 24) return -1;
    bits = bits << length | code;
    held += length;
    // Unfinished bytes are stored too, and again later, as a branch would often be mispredicted.
    const word = bits << 32 - held;
    out[at] = word >> 24;
    out[at + 1] = word >> 16;
    out[at + 2] = word >> 8;
    at += held >> 3;
    held &= 7;
  }
  if (held > 0) out[at++] = ~(~bits << 8 - held);
  return at < limit ? at : -1;
}
