// Starts the processes of a benchmark, and ends them when this one ends.
import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import process from "node:process";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import type { Runtime } from "./runtimes.ts";

const COMMANDS = { deno: ["deno", "run", "-A"], bun: ["bun"], node: ["node"] };
/** A process that keeps us waiting this long has hung. */
const TIMEOUT_MILLIS = 30_000;

const children = new Set<ChildProcess>();
process.on("exit", () => children.forEach((child) => child.kill("SIGKILL")));
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));

const canPin = availableParallelism() > 1 &&
  spawnSync("taskset", ["-V"]).status === 0;

/** Keeps the servers to one core and their load to another, where `taskset` exists. */
export function pinned(side: "server" | "load", command: string[]): string[] {
  return canPin ? ["taskset", "-c", side === "server" ? "0" : "1", ...command] : command;
}

/** The command that runs a file, whose path is relative to this folder. */
export function script(runtime: Runtime, path: string, ...args: string[]): string[] {
  return [...COMMANDS[runtime], fileURLToPath(new URL(path, import.meta.url)), ...args];
}

function start([program, ...args]: string[]): ChildProcess {
  const child = spawn(program, args, { stdio: ["pipe", "pipe", "inherit"] });
  children.add(child);
  // A child that has died is found out by whoever waits for its output.
  child.stdin.on("error", () => {});
  return child.on("exit", () => children.delete(child));
}

/** Runs a command to its end and gives what it printed. */
export async function output(command: string[]): Promise<Uint8Array> {
  const child = start(command);
  const timer = setTimeout(() => child.kill("SIGKILL"), TIMEOUT_MILLIS);
  const [chunks, [status, signal]] = await Promise.all([
    child.stdout!.toArray(),
    once(child, "close"),
  ]).finally(() => clearTimeout(timer));
  if (status !== 0) throw new Error(`${command.join(" ")} ended with ${signal ?? status}`);
  return new Uint8Array(await new Blob(chunks).arrayBuffer());
}

/** A process that stays, and is spoken to in lines. */
export class Program {
  readonly #name: string;
  readonly #child: ChildProcess;
  readonly #lines: AsyncIterator<string>;

  constructor(command: string[]) {
    this.#name = command.join(" ");
    this.#child = start(command);
    this.#lines = createInterface({ input: this.#child.stdout! })
      [Symbol.asyncIterator]();
  }

  writeLine(line: string): void {
    this.#child.stdin!.write(`${line}\n`);
  }

  async readLine(): Promise<string> {
    const timer = setTimeout(() => this.stop(), TIMEOUT_MILLIS);
    const { done, value } = await this.#lines.next();
    clearTimeout(timer);
    if (done) throw new Error(`${this.#name} crashed or hung`);
    return value;
  }

  /** The most memory that it has had resident. Only Linux tells. */
  peakMegabytes(): number | undefined {
    const path = `/proc/${this.#child.pid}/status`;
    const match = existsSync(path) &&
      /VmHWM:\s*(\d+)/.exec(readFileSync(path, "utf8"));
    return match ? Number(match[1]) * 1024 / 1e6 : undefined;
  }

  stop(): void {
    this.#child.kill("SIGKILL");
  }
}

export interface Server {
  program: Program;
  url: string;
}

/** Starts a server, and waits for it to print its address. */
export async function startServer(command: string[]): Promise<Server> {
  const program = new Program(pinned("server", command));
  const line = await program.readLine();
  const url = /https?:\/\/127\.0\.0\.1:\d+/.exec(line)?.[0];
  if (url === undefined) throw new Error(`Expected a server's address, got ${line}`);
  return { program, url };
}
