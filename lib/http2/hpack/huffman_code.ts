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
  readonly sorted: readonly number[];
  /** For each window: `first | second << 8 | count << 16 | bits << 24`, or 0 for a longer code. */
  readonly pairs: Int32Array;
}

let built: HuffmanCode | undefined;

/** The tables, built at first use so that importing costs nothing. */
export function huffmanCode(): HuffmanCode {
  if (built) return built;
  const lengths = Uint8Array.from(LENGTHS, (digit) => parseInt(digit, 36));
  const sorted = [...lengths.keys()].sort((a, b) => lengths[a] - lengths[b]);
  const codes = new Int32Array(lengths.length);
  sorted.reduce((previous, symbol) => {
    codes[symbol] = codes[previous] + 1 << lengths[symbol] - lengths[previous];
    return symbol;
  });

  const pairs = new Int32Array(1 << WINDOW_BITS);
  const enter = (code: number, bits: number, entry: number): void => {
    const spare = WINDOW_BITS - bits;
    pairs.fill(entry | bits << 24, code << spare, code + 1 << spare);
  };
  for (const first of sorted) {
    if (lengths[first] > WINDOW_BITS) break;
    enter(codes[first], lengths[first], first | 1 << 16);
    for (const second of sorted) {
      const bits = lengths[first] + lengths[second];
      if (bits > WINDOW_BITS) break;
      enter(codes[first] << lengths[second] | codes[second], bits, first | second << 8 | 2 << 16);
    }
  }
  return built = { lengths, codes, sorted, pairs };
}
