// A Stryker test runner that loads the suite once and calls its tests directly. With per-test
// coverage a mutant then costs milliseconds, where a process for each would cost seconds.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { registerHooks } from "node:module";
import { resolve } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { runInThisContext } from "node:vm";
import fc from "fast-check";

interface Test {
  id: string;
  body: () => unknown;
}

interface MutantRun {
  activeMutant: { id: string };
  mutantActivation: "static" | "runtime";
  testFilter?: string[];
  hitLimit?: number;
}

/** What Stryker's instrumented code reads and writes. */
const probe: {
  activeMutant?: string | undefined;
  currentTestId?: string;
  hitCount?: number;
  hitLimit?: number | undefined;
  mutantCoverage?: unknown;
  /** Ours: whether to count coverage, which only the first run needs. */
  counting?: boolean;
} = {};

const TIMED_OUT = "execution timed out";
const TIMES = "test_times.json";
const tests: Test[] = [];

/** Stands in for the `test` of node:test, through which the harness registers everything. */
export function test(
  name: string,
  options: { skip?: boolean },
  body: () => unknown,
): void {
  if (!options.skip) tests.push({ id: `${tests.length} ${name}`, body });
}

async function load(files: string[]): Promise<void> {
  if (tests.length > 0) return;
  Object.assign(globalThis, { __stryker__: probe });
  // Any counterexample kills a mutant, so shrinking it is wasted work.
  fc.configureGlobal({ endOnFailure: true });
  registerHooks({
    resolve: (specifier, context, next) =>
      next(specifier === "node:test" ? import.meta.url : specifier, context),
    // Stryker counts coverage at every expression in every run, at many times the cost of the code.
    load(url, context, next) {
      const loaded = next(url, context);
      if (!url.includes("/lib/") || !url.endsWith(".ts")) return loaded;
      const source = String(loaded.source).replace(
        /stryCov_\w+\("/g,
        "__stryker__.counting && $&",
      );
      return { ...loaded, source };
    },
  });
  for (const file of files) await import(pathToFileURL(resolve(file)).href);
}

async function failureOf(body: () => unknown): Promise<string | undefined> {
  try {
    await body();
    return undefined;
  } catch (error) {
    return String(error).slice(0, 500);
  }
}

function cpuMilliseconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** Cuts an endless loop short. Stryker would wait for the whole suite's time, and then restart. */
function within(milliseconds: number, body: () => unknown): unknown {
  Object.assign(probe, { body });
  return runInThisContext("__stryker__.body()", {
    timeout: Math.ceil(milliseconds),
  });
}

/** Fails a test that waits for what never comes, such as the close of a channel. */
async function unlessStuck(
  milliseconds: number,
  result: unknown,
): Promise<void> {
  const { promise, reject } = Promise.withResolvers();
  const timer = setTimeout(
    reject,
    milliseconds,
    new Error("The test never ended"),
  );
  try {
    await Promise.race([result, promise]);
  } finally {
    clearTimeout(timer);
  }
}

/** Runs a test with a time limit, and again with a longer one if it was only short of CPU. */
async function failureWithin(
  patience: number,
  body: () => unknown,
): Promise<string | undefined> {
  for (let limit = patience;; limit *= 4) {
    const start = cpuMilliseconds();
    probe.hitCount = 0;
    const failure = await failureOf(() => unlessStuck(limit, within(limit, body)));
    const starved = failure?.includes(TIMED_OUT) &&
      cpuMilliseconds() - start < patience / 2;
    if (!starved) return failure;
  }
}

function createRunner({ suite }: { suite: string[] }): object {
  // On disk, because Stryker restarts this process now and then.
  const milliseconds = new Map<string, number>(
    existsSync(TIMES) ? JSON.parse(readFileSync(TIMES, "utf8")) : [],
  );
  let lastKiller: Test | undefined;

  return {
    // Stryker starts a new process for a mutant that acts while modules load.
    capabilities: () => ({ reloadEnvironment: false }),

    async dryRun() {
      probe.counting = true;
      await load(suite);
      const results = [];
      for (const { id, body } of tests) {
        probe.currentTestId = id;
        const [start, cpuStart] = [performance.now(), cpuMilliseconds()];
        const failureMessage = await failureOf(body);
        const timeSpentMs = performance.now() - start;
        milliseconds.set(id, cpuMilliseconds() - cpuStart);
        results.push({
          id,
          name: id,
          timeSpentMs,
          failureMessage,
          status: failureMessage ? 1 : 0,
        });
      }
      probe.counting = false;
      writeFileSync(TIMES, JSON.stringify([...milliseconds]));
      return {
        status: "complete",
        tests: results,
        mutantCoverage: probe.mutantCoverage,
      };
    },

    async mutantRun(
      { activeMutant, mutantActivation, testFilter, hitLimit }: MutantRun,
    ) {
      const isStatic = mutantActivation === "static";
      probe.activeMutant = isStatic ? activeMutant.id : undefined;
      const loadFailure = await failureOf(() => load(suite));
      if (loadFailure) {
        return { status: "killed", killedBy: [], failureMessage: loadFailure };
      }

      // Neighbouring mutants tend to die of the same test; failing that, quick tests go first.
      const cost = (test: Test) => test === lastKiller ? -1 : milliseconds.get(test.id)!;
      const chosen = tests.filter(({ id }) => testFilter?.includes(id) ?? true);
      Object.assign(probe, { activeMutant: activeMutant.id, hitLimit });
      for (const test of chosen.sort((a, b) => cost(a) - cost(b))) {
        const patience = 1000 + 4 * milliseconds.get(test.id)!;
        const failureMessage = await failureWithin(patience, test.body);
        if (failureMessage === undefined) continue;
        probe.activeMutant = undefined;
        // A kill counts only if the test passes without the mutant. If an earlier mutant has
        // spoiled a module's state, throwing makes Stryker try again in a new process.
        if (!isStatic && await failureOf(test.body)) {
          throw new Error(`Unstable test: ${test.id}`);
        }
        lastKiller = test;
        if (failureMessage.includes(TIMED_OUT)) {
          return { status: "timeout" };
        }
        return { status: "killed", killedBy: [test.id], failureMessage };
      }
      return { status: "survived", nrOfTests: chosen.length };
    },
  };
}

export const strykerPlugins = [{
  kind: "TestRunner",
  name: "in-process",
  factory: Object.assign(createRunner, { inject: ["options"] }),
}];
