import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { run, temporaryFolder } from "../project.ts";

/** Bytes, minified and gzipped, for what a user imports from the main entry. */
const TARGETS = { "{ AsciiString }": 5000, "{ ArrayQueue }": 1500, "*": 35_000 };

/** Where a target is not met yet, the miss is printed, and growth past this fails. */
const CEILINGS: Record<string, number> = { "*": 37_400 };

/** A bundle holds only what its user imports, and that is small. */
export function* checkSize(): Generator<string> {
  using folder = temporaryFolder();
  const entry = join(folder.path, "entry.js");
  for (const [names, target] of Object.entries(TARGETS)) {
    writeFileSync(entry, `export ${names} from ${JSON.stringify(resolve("mod.ts"))};`);
    const { length } = gzipSync(run("bun", ["build", "--minify", entry]), { level: 9 });
    const verdict = `${length > target ? "MISSES" : "meets"} the target of ${target}`;
    console.log(`${names} from mod.ts: ${length} bytes minified and gzipped, ${verdict}`);
    const limit = CEILINGS[names] ?? target;
    if (length > limit) yield `${names} is ${length - limit} bytes too large`;
  }
}
