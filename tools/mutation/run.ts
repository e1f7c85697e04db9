// Mutation testing with Stryker, on a copy of the sources in a temporary folder.
// Usage: node tools/mutation/run.ts <target> [files to mutate, such as lib/a.ts or lib/a.ts:10-20]
import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

const ENGINE_TESTS =
  "tests/contracts/http2/{connection,multiplex,parts,model,peer_model}/*.test.js";

const TARGETS: Record<string, { sources: string; tests: string }> = {
  "strings": {
    sources: "lib/{internal/bytes,strings}/**/!(integers).ts",
    tests: "tests/contracts/{internal,strings}/**/*.test.js",
  },
  "attributes": {
    sources: "lib/attributes/**/*.ts",
    tests: "tests/contracts/attributes/**/*.test.js",
  },
  "queues": {
    sources: "lib/queues/**/*.ts",
    tests: "tests/contracts/queues/**/*.test.js",
  },
  "codec-util": {
    sources: "lib/http2/protocol/codec_util.ts",
    tests: "tests/contracts/http2/protocol/codec_util.test.js",
  },
  "connection": { sources: "lib/http2/connection/*.ts", tests: ENGINE_TESTS },
  "multiplex": { sources: "lib/http2/multiplex/*.ts", tests: ENGINE_TESTS },
};

const [name = "nothing", ...only] = process.argv.slice(2);
const target = Object.hasOwn(TARGETS, name) ? TARGETS[name] : undefined;
if (target === undefined) {
  console.error(
    `Expected one of ${Object.keys(TARGETS).join(", ")}, got ${name}`,
  );
  process.exit(2);
}

const here = fileURLToPath(new URL(".", import.meta.url));
const root = join(here, "../..");
const mutate = only.length > 0 ? only : [target.sources];
for (const pattern of [...mutate, target.tests]) {
  // Stryker would only warn, and pass with nothing tested.
  if (fs.globSync(pattern.replace(/:[\d:-]+$/, ""), { cwd: root }).length > 0) {
    continue;
  }
  console.error(`No file matches ${pattern}`);
  process.exit(2);
}

const stryker = join(here, "node_modules/@stryker-mutator/core/bin/stryker.js");
if (!fs.existsSync(stryker)) {
  spawnSync("npm ci", { cwd: here, stdio: "inherit", shell: true });
}

const sandbox = fs.mkdtempSync(join(tmpdir(), "netloom-mutation-"));
for (const path of ["mod.ts", "lib", "tests", "package.json"]) {
  if (fs.existsSync(join(root, path))) {
    fs.cpSync(join(root, path), join(sandbox, path), { recursive: true });
  }
}
fs.symlinkSync(
  join(root, "node_modules"),
  join(sandbox, "node_modules"),
  "junction",
);

const report = join(root, "reports/mutation", name);
const config = {
  mutate,
  // Megabytes take minutes in instrumented code, and leaving tests out can only lower the score.
  suite: fs.globSync(target.tests, {
    cwd: sandbox,
    exclude: ["**/large_input.test.js"],
  })
    .sort(),
  plugins: [join(here, "runner.ts")],
  testRunner: "in-process",
  coverageAnalysis: "perTest",
  inPlace: true,
  disableTypeChecks: false,
  concurrency: 1,
  // A timeout counts as a kill, so a busy machine must not cause one. The runner ends most loops.
  timeoutMS: 60_000,
  dryRunTimeoutMinutes: 30,
  allowConsoleColors: false,
  reporters: ["clear-text", "progress-append-only", "html", "json"],
  clearTextReporter: { logTests: false, reportTests: false },
  htmlReporter: { fileName: `${report}.html` },
  jsonReporter: { fileName: `${report}.json` },
  thresholds: { high: 95, low: 90, break: 90 },
  warnings: { unknownOptions: false },
};
fs.writeFileSync(join(sandbox, "stryker.config.json"), JSON.stringify(config));

const { status } = spawnSync(process.execPath, [stryker, "run"], {
  cwd: sandbox,
  stdio: "inherit",
});
fs.rmSync(sandbox, { recursive: true });
process.exitCode = status ?? 1;
