// What the tools know of the project in the working directory.
import { spawnSync } from "node:child_process";
import { globSync, mkdtempDisposableSync, readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";

/** The fields of deno.json that the tools read. */
interface DenoConfig {
  name: string;
  version: string;
  license: string;
  exports: Record<string, string>;
}

export const readText = (path: string): string => readFileSync(path, "utf8");

export const denoConfig = (): DenoConfig => JSON.parse(readText("deno.json"));

/** The source file of each entry, by the name that users import. */
export function entries(): Record<string, string> {
  const { name, exports } = denoConfig();
  return Object.fromEntries(
    Object.entries(exports).map(([entry, file]) => [name + entry.slice(1), join(file)]),
  );
}

export const sourceFiles = (): string[] => globSync(["mod.ts", "lib/**/*.ts"]).sort();

/** A folder that `using` removes. */
export function temporaryFolder(): Disposable & { path: string } {
  return mkdtempDisposableSync(join(tmpdir(), "netloom-"));
}

/** Runs a program and gives its output. If it fails or hangs, that is the error's message. */
export function run(program: string, args: string[], timeout?: number): string {
  const { status, stdout, stderr, error } = spawnSync(program, args, {
    encoding: "utf8",
    env: { ...process.env, NO_COLOR: "1" },
    maxBuffer: Infinity,
    timeout,
  });
  if (status === 0) return stdout;
  throw new Error([error?.message, stdout, stderr].filter(Boolean).join("\n").trim());
}
