/**
 * The length in bits of each byte's code and of EOS, as base-36 digits (RFC 7541, appendix B).
 * The code is canonical, so the lengths determine it.
 */
const LENGTHS =
  "dnsssssssoussussssssssusssssssss6aacd68baa8b8666555666666678f6cad677777777777777777777" +
  "77878djde6f56565666577666567655677777fbedskmkkmmmnmnnnnnonoomnonnnnlmnmnnomlkmmnnlnmmo" +
  "lmnnllmlnmnnkmmmnmmnqqkjmnmpqqqrrqopjlqrrqrollqqsrrrkoklmllnmmppooqnqrqqrrrrrsrrrrrqu";

export const EOS = 256;
/** How many bits of input one look-up in `pairs` covers. */
export const WINDOW_BITS = 14;

export interface HuffmanCode {
  readonly lengths: Uint8Array;
  readonly codes: Int32Array;
  /** The symbols in the order of their codes. */
  readonly sorted: Uint16Array;
  /**
   * For each window, the one or two symbols that it begins with, or 0 where the first code is
   * longer than the window. From the low byte up: the bits that they take, how many they are, the
   * first, and the second.
   */
  readonly pairs: Int32Array;
}

let built: HuffmanCode | undefined;

/** The tables, built at first use so that importing costs nothing. */
export function huffmanCode(): HuffmanCode {
  built ??= build();
  return built;
}

function build(): HuffmanCode {
  const lengths = Uint8Array.from(LENGTHS, (digit) => parseInt(digit, 36));
  const sorted = Uint16Array.from(lengths.keys())
    .sort((a, b) => lengths[a]! - lengths[b]! || a - b);

  // Each code is the one before plus one, with zeros added to reach its length.
  const codes = new Int32Array(lengths.length);
  let next = 0;
  let length = 0;
  for (const symbol of sorted) {
    const code = next << (lengths[symbol]! - length);
    codes[symbol] = code;
    next = code + 1;
    length = lengths[symbol]!;
  }
  return { lengths, codes, sorted, pairs: buildPairs(lengths, codes, sorted) };
}

function buildPairs(lengths: Uint8Array, codes: Int32Array, sorted: Uint16Array): Int32Array {
  const pairs = new Int32Array(1 << WINDOW_BITS);
  function enter(code: number, bits: number, count: number, first: number, second: number): void {
    const spare = WINDOW_BITS - bits;
    pairs.fill(bits | count << 8 | first << 16 | second << 24, code << spare, (code + 1) << spare);
  }
  const short = sorted.filter((symbol) => lengths[symbol]! <= WINDOW_BITS);
  for (const first of short) {
    enter(codes[first]!, lengths[first]!, 1, first, 0);
    for (const second of short) {
      const bits = lengths[first]! + lengths[second]!;
      if (bits > WINDOW_BITS) break;
      enter(codes[first]! << lengths[second]! | codes[second]!, bits, 2, first, second);
    }
  }
  return pairs;
}
