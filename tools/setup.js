// Installs the development packages and the runtimes when they are missing or stale.
// Plain JavaScript, because it runs before there is a Node that understands TypeScript.
// Usage: node tools/setup.js [further folders with a package-lock.json]
import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { join, resolve } from "node:path";
import process from "node:process";

const RUNTIMES = "tools/runtimes";
const NODE = "tools/node";

const modified = (...path) => fs.lstatSync(join(...path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

function install(folder, ...flags) {
  const installed = modified(folder, "node_modules/.package-lock.json");
  if (installed >= modified(folder, "package-lock.json")) return;
  const command = ["npm ci --include=dev --no-audit --no-fund", ...flags].join(" ");
  const { status } = spawnSync(command, { cwd: folder, shell: true, stdio: "inherit" });
  if (status !== 0) process.exit(status ?? 1);
}

/** Takes conda-forge's build where micromamba can get it, and the npm package otherwise. */
function installNode() {
  const modules = resolve(NODE, "node_modules");
  if (modified(modules, ".bin/node") >= modified(NODE, "package-lock.json")) return;
  fs.rmSync(modules, { recursive: true, force: true });
  fs.mkdirSync(join(modules, ".bin"), { recursive: true });
  const { node } = JSON.parse(fs.readFileSync(join(NODE, "package.json"), "utf8")).devDependencies;
  const source = ["--override-channels", "--channel", "conda-forge", `nodejs=${node}`];
  const command = ["create", "--yes", "--quiet", "--prefix", join(modules, "conda"), ...source];
  if (spawnSync("micromamba", command, { stdio: "inherit" }).status !== 0) return install(NODE);
  fs.symlinkSync("../conda/bin/node", join(modules, ".bin/node"));
}

/** Puts a folder's programs where npm scripts and npx look first. */
function linkPrograms(folder) {
  const programs = join(folder, "node_modules/.bin");
  for (const name of fs.readdirSync(programs)) {
    const link = join("node_modules/.bin", name);
    if (fs.existsSync(link)) continue;
    // A link whose program has gone is still in the way.
    if (modified(link)) fs.unlinkSync(link);
    fs.symlinkSync(join("../..", programs, name), link);
  }
}

// Bun stands in for `node` only where there is no Node, and so no npm. It needs no set-up.
if (process.versions.bun === undefined) {
  // The root's one script builds dist/, and an error there must not keep the tests from running.
  install(".", "--ignore-scripts");
  for (const folder of [RUNTIMES, ...process.argv.slice(2)]) install(folder);
  installNode();
  for (const folder of [RUNTIMES, NODE]) linkPrograms(folder);
}
