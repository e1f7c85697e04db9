// Installs the development packages and the runtimes when they are missing or stale.
// Plain JavaScript, because it runs before there is a Node that understands TypeScript.
// Usage: node tools/setup.js [further folders with a package-lock.json]
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";

const RUNTIMES = "tools/runtimes";

const modified = (...path) => statSync(join(...path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

function install(folder, ...flags) {
  const installed = modified(folder, "node_modules/.package-lock.json");
  if (installed >= modified(folder, "package-lock.json")) return;
  const command = ["npm ci --include=dev --no-audit --no-fund", ...flags].join(" ");
  const { status } = spawnSync(command, { cwd: folder, shell: true, stdio: "inherit" });
  if (status !== 0) process.exit(status ?? 1);
}

/** Puts the runtimes where npm scripts and npx look first. */
function linkRuntimes() {
  const programs = join(RUNTIMES, "node_modules/.bin");
  for (const name of readdirSync(programs)) {
    const link = join("node_modules/.bin", name);
    if (!existsSync(link)) symlinkSync(join("../..", programs, name), link);
  }
}

// Bun stands in for `node` only where there is no Node, and so no npm. It needs no set-up.
if (process.versions.bun === undefined) {
  // The root's one script builds dist/, and an error there must not keep the tests from running.
  install(".", "--ignore-scripts");
  for (const folder of [RUNTIMES, ...process.argv.slice(2)]) install(folder);
  linkRuntimes();
}
