// Keeps a server on Deno alive when the process runs out of file descriptors. Bun and Node need
// no help.
import type { Server } from "node:net";
import process from "node:process";
import { clearInterval, setInterval } from "node:timers";

const WAKE_MILLIS = 1000;
/** The default of `node:net`. */
const BACKLOG = 511;

/** Whether the runtime's version of `name` is there, and is at least `major.minor`. */
export function hasVersion(name: "deno" | "node", major: number, minor: number): boolean {
  const [actualMajor = 0, actualMinor = 0] = process.versions[name]?.split(".").map(Number) ?? [];
  return actualMajor > major || (actualMajor === major && actualMinor >= minor);
}

/**
 * Deno sets up signal handling when it first needs it, and panics if descriptors have run out by
 * then. A listener for a harmless signal makes it do so now.
 */
export function prepareSignals(): void {
  if (process.versions.deno === undefined || process.platform === "win32") return;
  const ignore = (): void => {};
  process.on("SIGWINCH", ignore).off("SIGWINCH", ignore);
}

/**
 * After one accept fails, Deno never polls that listener again, and reports nothing. Only a second
 * `listen` on its private handle wakes it. Before 2.9 that call may bind a new socket instead.
 */
export function keepAccepting(server: Server): void {
  if (!hasVersion("deno", 2, 9)) return;
  const internals = server as { _handle?: { listen?(backlog: number): number } | null };
  const timer = setInterval(() => internals._handle?.listen?.(BACKLOG), WAKE_MILLIS).unref();
  server.once("close", () => clearInterval(timer));
}
