// Lets servers or clients take turns, and reports the best round of each.
import process from "node:process";
import { type Pair, report } from "./measure.ts";

/** Set by `--quick`, which only shows that a benchmark works. */
const QUICK = process.env.NETLOOM_BENCH_QUICK !== undefined;
/** On one core, a framework's code takes about this long to be compiled in full. */
export const WARM_UP_SECONDS = QUICK ? 0.1 : 3;
export const ROUND_SECONDS = QUICK ? 0.1 : 0.5;
const ROUNDS = 4;
/** A peer that has failed this often is not started again. */
const MAX_FAILURES = 6;

export interface Details {
  p99Millis?: number;
  peakMegabytes?: number;
}

/** A server or a client that is running and warm. */
export interface Runner {
  /** Operations a second in one round. It throws on a wrong result. */
  round(): Promise<number>;
  /** Asked for once, after the last round. */
  details?(): Promise<Details>;
  stop(): void;
}

export type Start = () => Promise<Runner>;

export interface Race {
  unit: string;
  /** What one operation a second is in that unit. */
  scale: number;
  /** Our contenders, by the work that their rows name. */
  ours: Record<string, Start>;
  /** The peers by name. Of one with several configurations, the fastest counts. */
  peers: Record<string, Start[]>;
  rounds?: number;
}

export const THOUSANDS = { unit: "k/s", scale: 1e-3 };

class Entrant {
  best = 0;
  details: Details = {};
  readonly #name: string;
  readonly #start: Start;
  readonly #isPeer: boolean;
  #runner: Runner | undefined;
  #failures = 0;

  constructor(name: string, start: Start, isPeer: boolean) {
    this.#name = name;
    this.#start = start;
    this.#isPeer = isPeer;
  }

  async round(): Promise<void> {
    const rate = await this.#attempt((runner) => runner.round());
    this.best = Math.max(this.best, rate ?? 0);
  }

  async finish(): Promise<void> {
    this.details = await this.#attempt((runner) => runner.details?.()) ?? {};
    this.#runner?.stop();
  }

  /** A peer that fails starts again: Deno's node:http2 now and then aborts at a GOAWAY. */
  async #attempt<T>(step: (runner: Runner) => T): Promise<Awaited<T> | undefined> {
    while (this.#failures < MAX_FAILURES) {
      try {
        this.#runner ??= await this.#start();
        return await step(this.#runner);
      } catch (error) {
        if (!this.#isPeer) throw error;
        this.#failures++;
        const count = `${this.#failures} of ${MAX_FAILURES} allowed`;
        console.error(`${this.#name} failed (${count}): ${(error as Error).message}`);
        this.#runner?.stop();
        this.#runner = undefined;
      }
    }
    return undefined;
  }
}

function pair(ours?: number, theirs?: number): Pair | undefined {
  return ours === undefined || theirs === undefined ? undefined : [ours, theirs];
}

/** Reports a row for each of ours against each peer. */
export async function race({ unit, scale, ours, peers, rounds = ROUNDS }: Race): Promise<void> {
  const home = Object.entries(ours)
    .map(([work, start]) => ({ work, us: new Entrant(work, start, false) }));
  const away = Object.entries(peers).map(([peer, starts]) => ({
    peer,
    all: starts.map((start) => new Entrant(peer, start, true)),
  }));
  const entrants = [...home.map(({ us }) => us), ...away.flatMap(({ all }) => all)];

  for (let round = 0; round < (QUICK ? 1 : rounds); round++) {
    for (const entrant of entrants) await entrant.round();
  }
  for (const entrant of entrants) await entrant.finish();

  for (const { work, us } of home) {
    for (const { peer, all } of away) {
      const [them] = all.toSorted((a, b) => b.best - a.best);
      report({
        work,
        unit,
        ours: us.best * scale,
        peer,
        theirs: them.best > 0 ? them.best * scale : null,
        p99Millis: pair(us.details.p99Millis, them.details.p99Millis),
        peakMegabytes: pair(us.details.peakMegabytes, them.details.peakMegabytes),
      });
    }
  }
}
