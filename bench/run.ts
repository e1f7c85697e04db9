// Runs the benchmarks on each runtime and prints the ratios.
// Usage: npm run bench -- [deno] [bun] [node] [benchmarks] | --write
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { chart } from "./chart.ts";
import { output, type Runtime, RUNTIMES, script } from "./processes.ts";
import { type Comparison, record, table } from "./results.ts";

const BENCHMARKS = [
  "servers",
  "client",
  "hpack",
  "scaling",
  "strings",
  "queues",
  "shared_queues",
];

const args = process.argv.slice(2);
const write = args.length === 1 && args[0] === "--write";
const known = [...Object.keys(RUNTIMES), ...BENCHMARKS];
if (!write && args.some((arg) => !known.includes(arg))) {
  console.error(`Expected --write alone, or any of: ${known.join(", ")}`);
  process.exit(2);
}

function chosen(names: string[]): string[] {
  return args.some((arg) => names.includes(arg)) ? names.filter((n) => args.includes(n)) : names;
}

/** Deno's node:http2 server now and then aborts its process at h2load's GOAWAY. */
function rowsOf(runtime: Runtime, name: string, triesLeft = 4): string {
  try {
    return output(script(runtime, `${name}.ts`));
  } catch (error) {
    if (runtime !== "deno" || name !== "servers" || triesLeft === 0) throw error;
    console.error("That failed, and runs again from the start");
    return rowsOf(runtime, name, triesLeft - 1);
  }
}

const runtimes = chosen(Object.keys(RUNTIMES)) as Runtime[];
const comparisons: Comparison[] = [];
for (const name of chosen(BENCHMARKS)) {
  if (name === "servers" && spawnSync("h2load", ["--version"]).error) {
    console.error(
      "Skipping servers: h2load is not installed (Debian's nghttp2-client has it)",
    );
    continue;
  }
  for (const runtime of runtimes) {
    console.error(`Running ${name} on ${runtime}`);
    for (const line of rowsOf(runtime, name).split("\n")) {
      if (line !== "") record(comparisons, runtime, JSON.parse(line));
    }
  }
}

const results = table(comparisons, runtimes);
console.log(results);
if (write) {
  const page = new URL("../docs/performance.md", import.meta.url);
  writeFileSync(
    page,
    readFileSync(page, "utf8").replace(
      /^\| Work .*\n(\|.*\n)*/m,
      `${results}\n`,
    ),
  );
  writeFileSync(new URL("performance.svg", page), chart(comparisons));
}
