const FIRST_PAUSE_MILLIS = 50;
const LONGEST_PAUSE_MILLIS = 1000;

/** The pause before the next dial, after this many in a row that gave no response. */
export function backoffMillis(fruitlessDials: number): number {
  if (fruitlessDials === 0) return 0;
  return Math.min(FIRST_PAUSE_MILLIS * 2 ** (fruitlessDials - 1), LONGEST_PAUSE_MILLIS);
}
