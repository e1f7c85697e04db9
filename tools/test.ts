// Runs the suite on each runtime, side by side, and adds up the results.
// Usage: node tools/test.ts [deno] [bun] [node] [--coverage] [files or folders]
import { Buffer } from "node:buffer";
import { spawn } from "node:child_process";
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { stripVTControlCharacters } from "node:util";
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

/** Lines of nothing but the dots of tests that passed, and Deno's commas for those skipped. */
const PROGRESS = /^[.,]+\n/gm;

function testFiles(path: string): string[] {
  if (!statSync(path).isDirectory()) return path.endsWith(".test.js") ? [`./${path}`] : [];
  return readdirSync(path).sort().flatMap((name) => testFiles(join(path, name)));
}

/** Runs a program to its end. Its output is kept, so that those of the runtimes do not mix. */
function capture(program: string, args: string[]): Promise<{ ok: boolean; output: string }> {
  return new Promise((resolve) => {
    const chunks: Buffer[] = [];
    const child = spawn(program, args, { stdio: ["ignore", "pipe", "pipe"] });
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (chunk) => chunks.push(chunk));
    }
    child.on("error", ({ message }) => {
      resolve({
        ok: false,
        output: `Could not run ${program}, which \`npm test\` installs: ${message}`,
      });
    });
    child.on(
      "close",
      (status) => resolve({ ok: status === 0, output: `${Buffer.concat(chunks)}` }),
    );
  });
}

async function run(
  runtime: string,
  files: string[],
  coverage: boolean,
): Promise<Record<"passed" | "failed" | "skipped", number>> {
  using folder = temporaryFolder();
  const [report, profiles] = [join(folder.path, "report.xml"), join(folder.path, "coverage")];
  const flags = coverage ? [`--coverage=${profiles}`, "--coverage-raw-data-only"] : [];
  const { ok, output } = await capture(runtime, [
    ...RUNTIMES[runtime]!(report),
    ...flags,
    ...files,
  ]);
  console.log(`\n== ${runtime}\n${stripVTControlCharacters(output).replace(PROGRESS, "").trim()}`);
  const xml = existsSync(report) ? readText(report) : "";

  const counts = { passed: 0, failed: 0, skipped: 0 };
  for (const testCase of xml.split("<testcase ").slice(1)) {
    if (/<(failure|error)\b/.test(testCase)) counts.failed++;
    else if (!testCase.includes("<skipped")) counts.passed++;
    else {
      counts.skipped++;
      console.log(`skipped: ${/name="([^"]*)"/.exec(testCase)?.[1]?.replaceAll("&apos;", "'")}`);
    }
  }
  // A crash, or a run that found no test, leaves no failure in the report.
  if (counts.failed === 0 && (!ok || counts.passed + counts.skipped === 0)) {
    counts.failed++;
  }
  if (coverage && !reportCoverage(profiles)) counts.failed++;
  const { passed, failed, skipped } = counts;
  console.log(`== ${runtime}: passed ${passed}, failed ${failed}, skipped ${skipped}`);
  return counts;
}

const args = process.argv.slice(2);
const chosen = args.filter((arg) => Object.hasOwn(RUNTIMES, arg));
const coverage = args.includes("--coverage");
const paths = args.filter((arg) => !chosen.includes(arg) && arg !== "--coverage");
const files = (paths.length > 0 ? paths : ["tests/contracts", "tests/integration"])
  .flatMap(testFiles);

// Node starts a process for each file, and each would strip the library's types again.
using cache = temporaryFolder();
process.env.NODE_COMPILE_CACHE = cache.path;

const runtimes = chosen.length > 0 ? chosen : Object.keys(RUNTIMES);
console.log(`Running ${files.length} files on ${runtimes.join(", ")}. Each reports as it ends.`);
const results = runtimes.map((runtime) => run(runtime, files, coverage && runtime === "deno"));
const total = { passed: 0, failed: 0, skipped: 0 };
for (const { passed, failed, skipped } of await Promise.all(results)) {
  total.passed += passed;
  total.failed += failed;
  total.skipped += skipped;
}
const skipped = total.skipped > 0 ? `, ${total.skipped} skipped` : "";
console.log(`\n${total.passed} passed, ${total.failed} failed${skipped}`);
process.exitCode = total.failed > 0 ? 1 : 0;
