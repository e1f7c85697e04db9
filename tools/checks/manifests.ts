import { isDeepStrictEqual } from "node:util";
import { readManifest } from "../project.ts";

/** Bun takes the sources, so that it can also use a checkout that was never built. */
function npmTargets(source: string): Record<string, string> {
  const compiled = source.replace(/^\.(.*)\.ts$/, "./dist$1");
  return { types: `${compiled}.d.ts`, bun: source, default: `${compiled}.js` };
}

/** jsr.json and package.json describe the package that deno.json does, with no dependency. */
export function* checkManifests(): Generator<string> {
  const { name, version, license, exports } = readManifest("deno.json");
  const expected = {
    "jsr.json": { name, version, license, exports },
    "package.json": {
      name,
      version,
      license,
      exports: Object.fromEntries(
        Object.entries(exports).map(([entry, source]) => [entry, npmTargets(source)]),
      ),
      dependencies: undefined,
      optionalDependencies: undefined,
      peerDependencies: undefined,
    },
  };
  for (const [file, fields] of Object.entries(expected)) {
    const actual: Record<string, unknown> = { ...readManifest(file) };
    for (const [key, value] of Object.entries(fields)) {
      if (isDeepStrictEqual(actual[key], value)) continue;
      const [want, got] = [value, actual[key]].map((item) => JSON.stringify(item) ?? "absent");
      yield `${file}: ${key} must be ${want}, got ${got}`;
    }
  }
}
