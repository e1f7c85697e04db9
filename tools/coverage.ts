import { readdirSync, rmSync } from "node:fs";
import { join, relative } from "node:path";
import { pathToFileURL } from "node:url";
import { readText, run } from "./project.ts";

const REQUIRED_PERCENT = 95;

/** A child process that a test kills leaves half a profile, on which Deno would give up. */
function removeUnfinished(profiles: string): void {
  for (const name of readdirSync(profiles)) {
    try {
      JSON.parse(readText(join(profiles, name)));
    } catch {
      rmSync(join(profiles, name));
    }
  }
}

/**
 * Prints the line coverage of lib/ from Deno's profiles, and says whether it is enough. Deno's
 * figure is used because it counts no comment or blank line as covered, where Node's does.
 */
export function reportCoverage(profiles: string): boolean {
  removeUnfinished(profiles);
  const include = `--include=^${pathToFileURL("lib/").href.replace(/[^\w/:-]/g, "\\$&")}`;
  const lcov = run("deno", ["coverage", "--lcov", include, profiles]);
  let [covered, total] = [0, 0];
  for (const [, file = "", record = ""] of lcov.matchAll(/^SF:(.*)$([^]*?)^end_of_record/gm)) {
    const lines = [...record.matchAll(/^DA:(\d+),(\d+)/gm)];
    const missed = lines.filter(([, , hits]) => hits === "0").map(([, line]) => line);
    if (missed.length > 0) console.log(`not covered: ${relative(".", file)}: ${missed.join(" ")}`);
    covered += lines.length - missed.length;
    total += lines.length;
  }
  const percent = 100 * covered / total;
  const figures = `${covered} of ${total} lines; ${REQUIRED_PERCENT}% required`;
  console.log(`== line coverage of lib/: ${percent.toFixed(2)}% (${figures})`);
  return percent >= REQUIRED_PERCENT;
}
