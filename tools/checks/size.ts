import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { run, temporaryFolder } from "../project.ts";

/** Bytes, minified and gzipped, for what a user imports from the main entry. */
const LIMITS = { "{ AsciiString }": 5000, "{ ArrayQueue }": 1500, "*": 35_000 };

/** A bundle holds only what its user imports, and that is small. */
export function* checkSize(): Generator<string> {
  using folder = temporaryFolder();
  const entry = join(folder.path, "entry.js");
  for (const [names, limit] of Object.entries(LIMITS)) {
    writeFileSync(entry, `export ${names} from ${JSON.stringify(resolve("mod.ts"))};`);
    const { length } = gzipSync(run("bun", ["build", "--minify", entry]), { level: 9 });
    console.log(`${names} from mod.ts: ${length} bytes minified and gzipped, of ${limit}`);
    if (length > limit) yield `${names} is ${length - limit} bytes too large`;
  }
}
