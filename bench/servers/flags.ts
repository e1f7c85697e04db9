// What a benchmark tells a server, and how the server answers.
import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";

export const { values: flags } = parseArgs({
  options: {
    "server": { type: "string" },
    "app": { type: "string" },
    "key": { type: "string" },
    "cert": { type: "string" },
    "wide-windows": { type: "boolean" },
  },
});

export const tls = flags.key && flags.cert
  ? { key: readFileSync(flags.key, "utf8"), cert: readFileSync(flags.cert, "utf8") }
  : undefined;

export function announce(port: number): void {
  console.log(`${tls ? "https" : "http"}://127.0.0.1:${port}`);
}
