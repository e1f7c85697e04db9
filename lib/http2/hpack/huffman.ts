import { Http2Error, Http2Exception } from "../protocol/errors.ts";
import { EOS, huffmanCode, WINDOW_BITS } from "./huffman_code.ts";

const WINDOW_MASK = (1 << WINDOW_BITS) - 1;
/** The most bits that one step of encoding takes, so that with 7 left over they fit in 31. */
const STEP_BITS = 24;

export function compressionError(message: string): Http2Exception {
  return new Http2Exception(Http2Error.COMPRESSION_ERROR, `Bad header block: ${message}`);
}

/** The room that decoding `length` bytes needs: codes have five bits or more, and one is spare. */
export function decodedBound(length: number): number {
  return length * 2 + 2;
}

/** Decodes into the start of `out`, which has room for `decodedBound`, and returns the length. */
export function decodeHuffman(
  bytes: Uint8Array,
  start: number,
  end: number,
  out: Uint8Array,
): number {
  const { pairs, lengths } = huffmanCode();
  let at = start;
  let written = 0;
  // The low `held` bits of `bits` are input that is not yet decoded.
  let bits = 0;
  let held = 0;
  for (;;) {
    if (held < WINDOW_BITS) {
      if (at + 1 < end) {
        bits = bits << 16 | bytes[at]! << 8 | bytes[at + 1]!;
        held += 16;
        at += 2;
      } else if (at < end) {
        bits = bits << 8 | bytes[at]!;
        held += 8;
        at++;
      }
    }
    const window = held >= WINDOW_BITS
      ? bits >> (held - WINDOW_BITS)
      : padded(bits, WINDOW_BITS - held);
    const pair = pairs[window & WINDOW_MASK]!;
    const pairBits = pair & 0xff;
    if (pair !== 0 && pairBits <= held) {
      // Both are stored even where there is one, which saves a branch.
      out[written] = pair >> 16;
      out[written + 1] = pair >> 24;
      written += (pair >> 8) & 0xff;
      held -= pairBits;
      continue;
    }
    const onlyOnesHeld = (~bits & ((1 << held) - 1)) === 0;
    if (at === end && held < 8 && onlyOnesHeld) return written;

    const position = at * 8 - held;
    const symbol = readSymbol(bytes, position, end * 8);
    out[written++] = symbol;
    const next = position + lengths[symbol]!;
    at = Math.ceil(next / 8);
    held = at * 8 - next;
    bits = bytes[at - 1]!;
  }
}

/** `bits` followed by `count` ones, as the end of a string is. */
function padded(bits: number, count: number): number {
  return ~(~bits << count);
}

/** Reads one code bit by bit: the slow way, for long codes and for what is wrong. */
function readSymbol(bytes: Uint8Array, start: number, end: number): number {
  const { lengths, codes, sorted } = huffmanCode();
  let value = 0;
  // The place in `sorted` of the first code that is not shorter than what has been read.
  let rank = 0;
  for (let position = start; position < end; position++) {
    const bit = (bytes[Math.floor(position / 8)]! >> (7 - position % 8)) & 1;
    value = value << 1 | bit;
    const length = position - start + 1;
    const first = sorted[rank]!;
    if (lengths[first]! > length) continue;
    // Codes of one length are consecutive numbers.
    const symbol = sorted[rank + value - codes[first]!]!;
    if (symbol === EOS) throw compressionError("a string holds EOS");
    if (lengths[symbol] === length) return symbol;
    while (lengths[sorted[rank]!] === length) rank++;
  }
  throw compressionError("a string has bad padding");
}

/**
 * Encodes `text` at `start` and returns the offset after it, or null where that would not be
 * shorter than the text. It may write up to three bytes more than the text's length.
 */
export function encodeHuffman(text: string, out: Uint8Array, start: number): number | null {
  const { codes, lengths } = huffmanCode();
  const limit = start + text.length;
  let at = start;
  let index = 0;
  // The low `held` bits of `bits` are output that does not yet make a whole byte.
  let bits = 0;
  let held = 0;
  while (index < text.length && at < limit) {
    const first = text.charCodeAt(index++);
    let code = codes[first]!;
    let length = lengths[first]!;
    if (index + 1 < text.length) {
      // Three common characters fit in one step.
      const second = text.charCodeAt(index);
      const third = text.charCodeAt(index + 1);
      const together = length + lengths[second]! + lengths[third]!;
      if (together <= STEP_BITS) {
        code = (code << lengths[second]! | codes[second]!) << lengths[third]! | codes[third]!;
        length = together;
        index += 2;
      }
    }
    // Longer codes stand for bytes that text seldom holds.
    if (length > STEP_BITS) return null;
    bits = bits << length | code;
    held += length;
    // Unfinished bytes are stored too, and again later, as a branch would often be mispredicted.
    const word = bits << (32 - held);
    out[at] = word >> 24;
    out[at + 1] = word >> 16;
    out[at + 2] = word >> 8;
    at += held >> 3;
    held &= 7;
  }
  if (held > 0) out[at++] = padded(bits, 8 - held);
  return at < limit ? at : null;
}
