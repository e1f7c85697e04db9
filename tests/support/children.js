// Child processes and their files, which `using` cleans up.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { runtime } from "./environment.js";

const env = { ...process.env, NO_COLOR: "1", no_proxy: "*" };

/** The command that runs a file of the project on the runtime that runs the tests. */
export function script(path, ...args) {
  const flags = runtime === "deno" ? ["run", "-A"] : [];
  return [process.execPath, ...flags, projectPath(path), ...args];
}

export function projectPath(path) {
  return fileURLToPath(new URL(`../../${path}`, import.meta.url));
}

/** What a command prints. It must end by itself, and well. */
export async function run(command, ...args) {
  const options = { env, timeout: 100_000, maxBuffer: 2 ** 24 };
  return (await promisify(execFile)(command, args, options)).stdout;
}

/** Starts a command that runs until it is killed. `output` is what it has printed so far. */
export function launch(command, ...args) {
  const child = spawn(command, args, { env, stdio: ["ignore", "pipe", "inherit"] });
  const exited = once(child, "exit");
  const kill = async () => {
    child.kill("SIGKILL");
    await exited;
  };
  const program = { child, output: "", kill, [Symbol.asyncDispose]: kill };
  child.stdout.on("data", (chunk) => program.output += chunk);
  return program;
}

/** Starts a server that prints its origin on its first line, and gives it with that `url`. */
export function launchServer(...command) {
  const program = launch(...command);
  return new Promise((resolve, reject) => {
    program.child.on("exit", () => reject(new Error(`${command.join(" ")} ended at its start`)));
    program.child.stdout.on("data", () => {
      program.url ??= /(https?:\S+)\n/.exec(program.output)?.[1];
      if (program.url) resolve(program);
    });
  });
}

export function temporaryFolder() {
  const path = mkdtempSync(join(tmpdir(), "netloom-"));
  const remove = () => rmSync(path, { recursive: true });
  return { path, file: (name) => join(path, name), [Symbol.dispose]: remove };
}
