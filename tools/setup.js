// Installs the development packages, the runtimes among them, when they are missing or stale.
// Plain JavaScript, because it runs before there is a Node that understands TypeScript.
import { spawnSync } from "node:child_process";
import { statSync } from "node:fs";
import process from "node:process";

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (modified("node_modules/.package-lock.json") < modified("package-lock.json")) {
  const { status } = spawnSync("npm ci --no-audit --no-fund", { shell: true, stdio: "inherit" });
  process.exitCode = status ?? 1;
}
