// Copies of the project outside the checkout, and programs run in them.
import { execFile } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { assertEquals } from "#assert";
import { runtime } from "../../support/environment.js";

export const ROOT = fileURLToPath(new URL("../../../", import.meta.url));

/** Longer than the harness allows, as an install from git builds the package with all its tools. */
const TIMEOUT = 600_000;

const NOT_IN_A_CLONE = ["node_modules", ".git", "dist", "coverage", "reports"];

/**
 * Registers a test whose body gets an empty folder. It starts every runtime that it needs, so it is
 * registered on Node alone.
 */
export function folderTest(name, body, { skip = false } = {}) {
  if (runtime !== "node") return;
  test(name, { skip, timeout: TIMEOUT }, async () => {
    const folder = fs.mkdtempSync(join(tmpdir(), "netloom-"));
    try {
      await body(folder);
    } finally {
      fs.rmSync(folder, { recursive: true });
    }
  });
}

/** Copies the working tree as a clone would have it, with the checkout's packages if `installed`. */
export function copyProject(to, { installed = true } = {}) {
  const filter = (path) => path === ROOT || !NOT_IN_A_CLONE.includes(basename(path));
  fs.cpSync(ROOT, to, { recursive: true, filter });
  if (installed) fs.symlinkSync(join(ROOT, "node_modules"), join(to, "node_modules"));
  return to;
}

/** Copies the library as a user who vendors it does. */
export function vendor(to) {
  for (const name of ["mod.ts", "lib"]) {
    fs.cpSync(join(ROOT, name), join(to, name), { recursive: true });
  }
  return to;
}

export function write(folder, files) {
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(dirname(join(folder, name)), { recursive: true });
    fs.writeFileSync(join(folder, name), text);
  }
  return folder;
}

/** What `npm test` and the test runner tell their children would not be there for a user. */
const env = Object.fromEntries(
  Object.entries({ ...process.env, NO_COLOR: "1" })
    .filter(([name]) =>
      !/^(NODE_TEST_CONTEXT|GIT_|npm_(?!config_)|npm_config_.*(prefix|scripts))/.test(name)
    ),
);

export function attempt(cwd, program, ...args) {
  return new Promise((resolve) => {
    execFile(program, args, { cwd, env, maxBuffer: Infinity }, (error, stdout, stderr) => {
      const status = error ? error.code ?? error.signal : 0;
      resolve({ status, stdout, output: stdout + stderr });
    }).stdin.end();
  });
}

/** Runs a program that must succeed, and gives what it printed. */
export async function run(cwd, program, ...args) {
  const { status, stdout, output } = await attempt(cwd, program, ...args);
  assertEquals(status, 0, `${program} ${args.join(" ")} failed:\n${output}`);
  return stdout.trim();
}

/** Like `Promise.all`, but lets every program end before a failure removes its folder. */
export async function together(promises) {
  await Promise.allSettled(promises);
  return Promise.all(promises);
}
