// What every benchmark file shares. Each runs on one runtime and prints one JSON row a line.
import { measure } from "mitata";

// Without `gc()` mitata provokes a collection with a 1 GiB array, which slows the run that follows.
const OPTIONS = { min_cpu_time: 100e6, min_samples: 5, gc: false };

/** One comparison, measured side by side in one run. The higher figure wins. */
export interface Row {
  /** What was measured, in a few words. */
  work: string;
  unit: string;
  ours: number;
  /** The name of what we are compared with. */
  peer: string;
  /** Null where the peer finished no round. */
  theirs: number | null;
  /** For servers, ours and then theirs: the 99th percentile of latency, and peak memory. */
  p99Millis?: Pair;
  peakMegabytes?: Pair;
}

export type Pair = [ours: number, theirs: number];

export function report(row: Row): void {
  console.log(JSON.stringify(row));
}

/**
 * Lets contenders take turns, and gives the best figure of each. Other work on a machine comes in
 * spells and only ever slows, so neither one long run nor a mean would compare them fairly.
 */
export async function bestOf(
  rounds: number,
  contenders: (() => number | Promise<number>)[],
): Promise<number[]> {
  const best = contenders.map(() => 0);
  for (let round = 0; round < rounds; round++) {
    for (const [index, run] of contenders.entries()) {
      best[index] = Math.max(best[index], await run());
    }
  }
  return best;
}

/** One call of `work` does `operations` and returns a digest, which must always equal `expected`. */
export type Contender = [operations: number, expected: unknown, work: () => unknown];

/** Millions of operations a second for each contender, from mitata's median in its best round. */
export function rates(...contenders: Contender[]): Promise<number[]> {
  const runs = contenders.map(([operations, expected, work]) => async () => {
    const { p50 } = await measure(() => {
      const actual = work();
      if (actual !== expected) throw new Error(`Expected ${expected}, got ${actual}`);
    }, OPTIONS);
    return operations / p50 * 1e3;
  });
  return bestOf(5, runs);
}
