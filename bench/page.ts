// Rewrites the tables and the chart of docs/performance.md. The rows behind them are kept in
// results.jsonl, so that one benchmark can run again alone.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { chart } from "./chart.ts";
import { type Runtime, RUNTIMES } from "./runtimes.ts";
import { comparisonsOf, parseLines, type Result, table } from "./tables.ts";

/** The benchmarks of each table, which on the page follows the comment `<!-- table: name -->`. */
const TABLES = {
  headline: ["hono", "pool", "bodies", "grpc"],
  engine: ["small_requests", "client", "long_link", "scaling"],
  parts: ["hpack", "strings", "queues", "shared_queues"],
};
export const BENCHMARKS = Object.values(TABLES).flat();

const RESULTS = new URL("results.jsonl", import.meta.url);
const PAGE = new URL("../docs/performance.md", import.meta.url);
const CHART = new URL("performance.svg", PAGE);

/** Puts `fresh` in place of all that the benchmark last gave on that runtime. */
export function updatePage(benchmark: string, runtime: Runtime, fresh: Result[]): void {
  const results = parseLines<Result>(existsSync(RESULTS) ? readFileSync(RESULTS, "utf8") : "")
    .filter((result) => result.benchmark !== benchmark || result.runtime !== runtime)
    .concat(fresh)
    .sort((a, b) =>
      BENCHMARKS.indexOf(a.benchmark) - BENCHMARKS.indexOf(b.benchmark) ||
      RUNTIMES.indexOf(a.runtime) - RUNTIMES.indexOf(b.runtime)
    );
  writeFileSync(RESULTS, results.map((result) => `${JSON.stringify(result)}\n`).join(""));

  const comparisons = (benchmarks: string[]) =>
    comparisonsOf(results.filter((result) => benchmarks.includes(result.benchmark)));
  let page = readFileSync(PAGE, "utf8");
  for (const [name, benchmarks] of Object.entries(TABLES)) {
    const old = new RegExp(`(?<=<!-- table: ${name} -->\n\n)(\\|.*\n)+`);
    if (!old.test(page)) throw new Error(`docs/performance.md has no table "${name}"`);
    page = page.replace(old, () => `${table(comparisons(benchmarks), RUNTIMES)}\n`);
  }
  writeFileSync(PAGE, page);
  writeFileSync(CHART, chart(comparisons(TABLES.headline)));
}
