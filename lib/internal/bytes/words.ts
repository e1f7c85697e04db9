// Loops over bytes, a word at a time.

const ONES = 0x01010101;
const HIGH_BITS = 0x80808080 | 0;
/** The bit that tells the two cases of a letter apart, in each byte. */
export const CASE_BITS = 0x20202020;

/** The case bit of each byte of `word` that is one of the 26 from `first` on. */
function letterBits(word: number, first: number): number {
  // Added to seven bits, these carry into the eighth from the first letter on, and past the last.
  const low = word & ~HIGH_BITS;
  const fromFirst = low + Math.imul(128 - first, ONES) | 0;
  const pastLast = low + Math.imul(128 - first - 26, ONES) | 0;
  return (fromFirst & ~(pastLast | word) & HIGH_BITS) >>> 2;
}

/** A number of leading bytes, at most `length`, that are the same in both runs. */
export function skipSame(
  a: DataView,
  aStart: number,
  b: DataView,
  bStart: number,
  length: number,
): number {
  let done = 0;
  for (; done < length - 16; done += 16) {
    // The `| 0` spares the engine a check for overflow on each sum.
    const i = aStart + done | 0;
    const j = bStart + done | 0;
    const differing = a.getInt32(i, true) ^ b.getInt32(j, true) |
      a.getInt32(i + 4 | 0, true) ^ b.getInt32(j + 4 | 0, true) |
      a.getInt32(i + 8 | 0, true) ^ b.getInt32(j + 8 | 0, true) |
      a.getInt32(i + 12 | 0, true) ^ b.getInt32(j + 12 | 0, true);
    if (differing !== 0) break;
  }
  return done;
}

/**
 * A number of leading bytes, at most `length`, none of which is `byte`. It stops within 16 bytes of
 * the first that is, or that differs from it in the high bit, as none does in ASCII text.
 */
export function skipOthers(view: DataView, start: number, length: number, byte: number): number {
  const pattern = Math.imul(byte, ONES);
  let done = 0;
  for (; done < length - 16; done += 16) {
    const at = start + done | 0;
    // A match gives a zero byte, and taking one from that sets its high bit.
    const marks = (view.getInt32(at, true) ^ pattern) - ONES |
      (view.getInt32(at + 4 | 0, true) ^ pattern) - ONES |
      (view.getInt32(at + 8 | 0, true) ^ pattern) - ONES |
      (view.getInt32(at + 12 | 0, true) ^ pattern) - ONES;
    if ((marks & HIGH_BITS) !== 0) break;
  }
  return done;
}

/** Whether two runs of four bytes or more differ at most in the case of A to Z. */
export function sameButForCase(
  a: DataView,
  aStart: number,
  b: DataView,
  bStart: number,
  length: number,
): boolean {
  for (let done = 0; done < length; done += 4) {
    // The last word overlaps the one before it, which saves a loop over the odd bytes.
    const at = Math.min(done, length - 4);
    const word = a.getInt32(aStart + at, true);
    if ((word ^ b.getInt32(bStart + at, true)) & ~letterBits(word | CASE_BITS, 0x61)) return false;
  }
  return true;
}

/** Flips the case of the 26 letters from `first` on. */
export function flipLetters(view: DataView, start: number, length: number, first: number): void {
  let done = 0;
  // The odd bytes go first: code that has not yet run after a hot loop makes V8 deoptimize it.
  for (; done < length % 4; done++) {
    const word = view.getInt8(start + done);
    view.setInt8(start + done, word ^ letterBits(word, first));
  }
  for (; done < length; done += 4) {
    const word = view.getInt32(start + done, true);
    view.setInt32(start + done, word ^ letterBits(word, first), true);
  }
}
