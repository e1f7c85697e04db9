// Runs the benchmarks on each runtime and prints the ratios. docs/performance.md has the commands.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { text } from "node:stream/consumers";
import { parseArgs } from "node:util";
import type { Row } from "./measure.ts";
import { BENCHMARKS, updatePage } from "./page.ts";
import { script } from "./processes.ts";
import { type Runtime, RUNTIMES } from "./runtimes.ts";
import { comparisonsOf, parseLines, type Result, table } from "./tables.ts";

const USAGE = `Usage: run.ts [runtimes] [benchmarks] [--write | --quick]
       run.ts [runtimes] --against <another checkout> [--quick]
Runtimes: ${RUNTIMES.join(", ")}
Benchmarks: ${BENCHMARKS.join(", ")}`;

/** These need no outside program. */
const IN_PROCESS = ["scaling", "hpack", "strings", "queues", "shared_queues"];
/** Several times what the longest benchmark takes on one runtime. */
const TIMEOUT_MILLIS = 240_000;

function refuse(reason: string): never {
  console.error(`${reason}\n${USAGE}`);
  process.exit(2);
}

function parseArguments() {
  const options = {
    write: { type: "boolean" },
    quick: { type: "boolean" },
    against: { type: "string" },
  } as const;
  try {
    return parseArgs({ options, allowPositionals: true });
  } catch (error) {
    refuse((error as Error).message);
  }
}

const { values: { write, quick, against }, positionals } = parseArguments();
const known: string[] = against === undefined ? [...RUNTIMES, ...BENCHMARKS] : RUNTIMES;
for (const name of positionals) if (!known.includes(name)) refuse(`Unexpected ${name}`);
if (write && (quick || against !== undefined)) refuse("--write takes no other option");
if (against !== undefined && !existsSync(join(against, "examples/server.ts"))) {
  refuse(`${against} is not a checkout of this project`);
}
if (quick) process.env.NETLOOM_BENCH_QUICK = "1";

/** Those that the arguments name, or else all. */
function chosen<T extends string>(names: T[]): T[] {
  const named = names.filter((name) => positionals.includes(name));
  return named.length > 0 ? named : names;
}

/** The rows that a benchmark printed, even if it then failed. */
async function run(benchmark: string, runtime: Runtime): Promise<{ rows: Row[]; ok: boolean }> {
  const [program, ...args] = script(runtime, `${benchmark}.ts`);
  if (against !== undefined) args.push(against);
  const child = spawn(program, args, {
    stdio: ["ignore", "pipe", "inherit"],
    timeout: TIMEOUT_MILLIS,
  });
  const [printed, [status]] = await Promise.all([text(child.stdout), once(child, "close")]);
  return { rows: parseLines(printed), ok: status === 0 };
}

const missing = ["h2load", "curl", "openssl"].filter((name) => spawnSync(name, ["--help"]).error);
const runtimes = chosen(RUNTIMES);
const results: Result[] = [];
const failures: string[] = [];

for (const benchmark of against === undefined ? chosen(BENCHMARKS) : ["against"]) {
  if (missing.length > 0 && !IN_PROCESS.includes(benchmark)) {
    console.error(`Skipping ${benchmark}, for want of ${missing.join(" and ")}`);
    continue;
  }
  for (const runtime of runtimes) {
    console.error(`${Math.round(process.uptime())} s: ${benchmark} on ${runtime}`);
    const { rows, ok } = await run(benchmark, runtime);
    if (!ok) failures.push(`${benchmark} on ${runtime}`);
    const fresh = rows.map((row) => ({ benchmark, runtime, ...row }));
    results.push(...fresh);
    // A benchmark that skipped itself keeps its cells. One that failed leaves no old figure behind.
    const skipped = ok && rows.length === 0;
    if (write && !skipped) updatePage(benchmark, runtime, fresh);
  }
}

console.log(table(comparisonsOf(results), runtimes));
if (failures.length > 0) {
  console.error(`Failed: ${failures.join(", ")}`);
  process.exitCode = 1;
}
