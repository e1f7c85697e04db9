// What every benchmark file shares. Each runs on one runtime and prints one JSON row a line.
import { measure } from "mitata";

/** One comparison, measured side by side in one run. */
export interface Row {
  /** What was measured, in a few words. */
  work: string;
  unit: string;
  ours: number;
  /** The name of what we are compared with. */
  peer: string;
  theirs: number;
  /** Set where a smaller figure wins, as with memory. */
  lowerIsBetter?: boolean;
  /** The ratio that we must reach, and the one that we aim for. Above 1 means that we win. */
  must?: number;
  aim?: number;
}

export function report(row: Row): void {
  console.log(JSON.stringify(row));
}

/**
 * Millions of operations a second, from mitata's median. One call of `work` does `operations` of
 * them and returns a digest, which must equal `expected` every time.
 */
export async function rate<T>(operations: number, expected: T, work: () => T): Promise<number> {
  const { p50 } = await measure(() => {
    const actual = work();
    if (actual !== expected) throw new Error(`Expected ${expected}, got ${actual}`);
  }, { min_cpu_time: 400e6 });
  return operations / p50 * 1e3;
}
