// Runs the suite on each runtime and adds up the results.
// Usage: node tools/test.ts [deno] [bun] [node] [--coverage] [files or folders]
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { reportCoverage } from "./coverage.ts";
import { readText, temporaryFolder } from "./project.ts";

/** For each runtime, the arguments that run tests and write a JUnit report. */
const RUNTIMES: Record<string, (report: string) => string[]> = {
  deno: (report) => ["test", "-A", "--reporter=dot", `--junit-path=${report}`],
  bun: (report) => ["test", "--only-failures", "--reporter=junit", `--reporter-outfile=${report}`],
  node: (report) => [
    "--test",
    "--test-reporter=dot",
    "--test-reporter-destination=stdout",
    "--test-reporter=junit",
    `--test-reporter-destination=${report}`,
  ],
};

function testFiles(path: string): string[] {
  if (!statSync(path).isDirectory()) return path.endsWith(".test.js") ? [`./${path}`] : [];
  return readdirSync(path).sort().flatMap((name) => testFiles(join(path, name)));
}

function run(
  runtime: string,
  files: string[],
  coverage: boolean,
): Record<"passed" | "failed" | "skipped", number> {
  using folder = temporaryFolder();
  const [report, profiles] = [join(folder.path, "report.xml"), join(folder.path, "coverage")];
  const flags = coverage ? [`--coverage=${profiles}`, "--coverage-raw-data-only"] : [];
  const { status, error } = spawnSync(runtime, [...RUNTIMES[runtime](report), ...flags, ...files], {
    stdio: "inherit",
  });
  if (error) {
    console.error(`Could not run ${runtime}, which \`npm test\` installs: ${error.message}`);
  }
  const xml = existsSync(report) ? readText(report) : "";

  const counts = { passed: 0, failed: 0, skipped: 0 };
  for (const testCase of xml.split("<testcase ").slice(1)) {
    if (/<(failure|error)\b/.test(testCase)) counts.failed++;
    else if (!testCase.includes("<skipped")) counts.passed++;
    else {
      counts.skipped++;
      console.log(`skipped: ${/name="([^"]*)"/.exec(testCase)?.[1]}`);
    }
  }
  // A crash, or a run that found no test, leaves no failure in the report.
  if (counts.failed === 0 && (status !== 0 || counts.passed + counts.skipped === 0)) {
    counts.failed++;
  }
  if (coverage && !reportCoverage(profiles)) counts.failed++;
  return counts;
}

const args = process.argv.slice(2);
const chosen = args.filter((arg) => Object.hasOwn(RUNTIMES, arg));
const coverage = args.includes("--coverage");
const paths = args.filter((arg) => !chosen.includes(arg) && arg !== "--coverage");
const files = (paths.length > 0 ? paths : ["tests/contracts", "tests/integration"])
  .flatMap(testFiles);

const total = { passed: 0, failed: 0, skipped: 0 };
for (const runtime of chosen.length > 0 ? chosen : Object.keys(RUNTIMES)) {
  console.log(`\n== ${runtime}`);
  const { passed, failed, skipped } = run(runtime, files, coverage && runtime === "deno");
  console.log(`== ${runtime}: passed ${passed}, failed ${failed}, skipped ${skipped}`);
  total.passed += passed;
  total.failed += failed;
  total.skipped += skipped;
}
const skipped = total.skipped > 0 ? `, ${total.skipped} skipped` : "";
console.log(`\n${total.passed} passed, ${total.failed} failed${skipped}`);
process.exitCode = total.failed > 0 ? 1 : 0;
