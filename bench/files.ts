// The files that a benchmark hands to other processes. They go when it ends.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { identity } from "../tests/support/certificates.js";

const folder = mkdtempSync(join(tmpdir(), "netloom-bench-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

/** Writes a file and gives its path. */
export function temporaryFile(name: string, content: string | Uint8Array): string {
  const path = join(folder, name);
  writeFileSync(path, content);
  return path;
}

const { key, cert } = identity();
export const CERTIFICATE = temporaryFile("cert.pem", cert);
/** The flags that put a server of servers/ on TLS. */
export const TLS = ["--cert", CERTIFICATE, "--key", temporaryFile("key.pem", key)];
