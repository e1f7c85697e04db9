// Starts the processes of a benchmark, each pinned to a core where `taskset` exists.
import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";

export const RUNTIMES = { deno: ["deno", "run", "-A"], bun: ["bun"], node: ["node"] };
export type Runtime = keyof typeof RUNTIMES;

export const currentRuntime: Runtime = "Deno" in globalThis
  ? "deno"
  : "Bun" in globalThis
  ? "bun"
  : "node";

const canPin = availableParallelism() > 1 &&
  spawnSync("taskset", ["-V"]).status === 0;

export function pinned(core: number, command: string[]): string[] {
  return canPin ? ["taskset", "-c", `${core}`, ...command] : command;
}

/** The command that runs a file, whose path is relative to this folder. */
export function script(
  runtime: Runtime,
  path: string,
  ...args: string[]
): string[] {
  return [
    ...RUNTIMES[runtime],
    fileURLToPath(new URL(path, import.meta.url)),
    ...args,
  ];
}

/** Runs a command to its end and gives what it printed. */
export function output([program, ...args]: string[]): string {
  const { status, stdout, error } = spawnSync(program, args, {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
    timeout: 600_000,
  });
  if (status !== 0) {
    throw new Error(`${program} ${args.join(" ")} failed`, { cause: error });
  }
  return stdout;
}

export interface Server {
  url: string;
  /** The most memory that it has had resident, in MB. Linux only. */
  peakMegabytes(): number;
  stop(): void;
}

/** Starts a server on core 0, and waits for it to print its address. */
export async function startServer(
  runtime: Runtime,
  path: string,
): Promise<Server> {
  const [program, ...args] = pinned(0, script(runtime, path, "--port", "0"));
  const child: ChildProcess = spawn(program, args, { stdio: ["ignore", "pipe", "inherit"] });
  const [line] = await Promise.race([
    once(child.stdout!, "data"),
    once(child, "exit"),
  ]);
  const url = /http:\/\/127\.0\.0\.1:\d+/.exec(`${line}`)?.[0];
  if (url === undefined) throw new Error(`${path} did not start on ${runtime}`);
  const status = (): string => readFileSync(`/proc/${child.pid}/status`, "utf8");
  return {
    url,
    peakMegabytes: () => Number(/VmHWM:\s*(\d+)/.exec(status())![1]) * 1024 / 1e6,
    stop: () => child.kill(),
  };
}
