// Bare `deno test` grants no permission, so a denied look-up counts as absent instead of prompting.
import { existsSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";

export const runtime = globalThis.Deno ? "deno" : globalThis.Bun ? "bun" : "node";

const granted = (permission) =>
  runtime !== "deno" || Deno.permissions.querySync(permission).state === "granted";

export function variable(name) {
  return granted({ name: "env", variable: name }) ? process.env[name] : undefined;
}

/** The path of a file or folder among the public test vectors, or null where they are absent. */
export function vectorPath(name) {
  const path = fileURLToPath(new URL(`../../../shared/vectors/${name}`, import.meta.url));
  return granted({ name: "read", path }) && existsSync(path) ? path : null;
}
