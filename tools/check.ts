// Runs every check of the project but its tests, or the checks named.
// Usage: node tools/check.ts [names]
import process from "node:process";
import { checkApi } from "./checks/api.ts";
import { checkDocumentation } from "./checks/documentation.ts";
import { checkExamples } from "./checks/examples.ts";
import { checkManifests } from "./checks/manifests.ts";
import { checkSize } from "./checks/size.ts";
import { checkStructure } from "./checks/structure.ts";
import { run } from "./project.ts";

function succeeds(program: string, ...args: string[]): string[] {
  run(program, args);
  return [];
}

/** Each gives the faults that it finds, or throws. */
const CHECKS: Record<string, () => Iterable<string>> = {
  format: () => succeeds("deno", "fmt", "--check"),
  lint: () => succeeds("deno", "lint"),
  types: () => succeeds("tsc"),
  structure: checkStructure,
  manifests: checkManifests,
  jsr: () =>
    ["deno.json", "jsr.json"].flatMap((config) =>
      succeeds("deno", "publish", "--dry-run", "--allow-dirty", "--config", config)
    ),
  documentation: checkDocumentation,
  examples: checkExamples,
  api: checkApi,
  size: checkSize,
};

function faultsOf(name: string): string[] {
  const check = Object.hasOwn(CHECKS, name) ? CHECKS[name] : undefined;
  if (check === undefined) return [`Expected one of ${Object.keys(CHECKS).join(", ")}`];
  try {
    return [...check()];
  } catch (error) {
    return [(error as Error).message];
  }
}

const chosen = process.argv.slice(2);
for (const name of chosen.length > 0 ? chosen : Object.keys(CHECKS)) {
  const faults = faultsOf(name);
  for (const fault of faults) console.log(fault);
  console.log(`== ${name}: ${faults.length === 0 ? "ok" : "FAILED"}`);
  if (faults.length > 0) process.exitCode = 1;
}
