// Loops over long runs of bytes, a word at a time. Each does the bulk and says how far it got, and
// its caller's plain loop does the rest.

/** Below this length, making a `DataView` costs more than it saves. */
export const LONG = 256;

const ONES = 0x01010101;
const HIGH_BITS = 0x80808080;

function viewOf(bytes: Uint8Array, start: number): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset + start);
}

/** A number of leading bytes, at most `length`, that are the same in both runs. */
export function skipEqual(
  a: Uint8Array,
  aStart: number,
  b: Uint8Array,
  bStart: number,
  length: number,
): number {
  const left = viewOf(a, aStart);
  const right = viewOf(b, bStart);
  const differ = (at: number) => left.getInt32(at, true) ^ right.getInt32(at, true);
  let at = 0;
  while (at < length - 16 && !(differ(at) | differ(at + 4) | differ(at + 8) | differ(at + 12))) {
    at += 16;
  }
  return at;
}

/** A number of leading bytes, at most `length`, of which none is `byte`. */
export function skipOthers(bytes: Uint8Array, start: number, length: number, byte: number): number {
  const view = viewOf(bytes, start);
  const pattern = Math.imul(byte, ONES);
  // A byte that matches becomes zero, and only a zero byte gains its high bit by losing one.
  const hits = (at: number) => {
    const word = view.getInt32(at, true) ^ pattern;
    return (word - ONES) & ~word;
  };
  let at = 0;
  while (
    at < length - 16 && !((hits(at) | hits(at + 4) | hits(at + 8) | hits(at + 12)) & HIGH_BITS)
  ) at += 16;
  return at;
}

/**
 * Flips the case of the 26 letters from `first` on in an array that starts its buffer, and returns
 * the number of leading bytes done.
 */
export function flipLetters(bytes: Uint8Array, first: number): number {
  const words = new Int32Array(bytes.buffer, 0, bytes.length >>> 2);
  // Added to seven bits, these carry into the eighth from the first letter on, and past the last.
  const fromFirst = Math.imul(128 - first, ONES);
  const pastLast = Math.imul(128 - first - 26, ONES);
  for (let index = 0; index < words.length; index++) {
    const word = words[index];
    const low = word & ~HIGH_BITS;
    words[index] = word ^ ((low + fromFirst) & ~((low + pastLast) | word) & HIGH_BITS) >>> 2;
  }
  return words.length * 4;
}
