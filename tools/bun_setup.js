// Lets a bare `bun test` run in a fresh clone: unlike `bun run`, it installs no missing package.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import process from "node:process";

if (!existsSync("node_modules/fast-check")) {
  spawnSync(process.execPath, ["install", "--no-save", "--ignore-scripts"], { stdio: "inherit" });
}
