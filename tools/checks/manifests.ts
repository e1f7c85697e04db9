import { isDeepStrictEqual } from "node:util";
import { denoConfig, readText } from "../project.ts";

/** deno.json names what the contract tests import, or `deno test` would download every package. */
const CONTRACT_PACKAGES = ["fast-check", "hono"];

/** Bun builds nothing that it installs from git, so it takes the sources, as types then do. */
function npmTargets(source: string): Record<string, string | string[]> {
  const compiled = source.replace(/^\.(.*)\.ts$/, "./dist$1");
  return { types: [`${compiled}.d.ts`, source], bun: source, default: `${compiled}.js` };
}

/** The three manifests describe one package, which has no dependency. */
export function* checkManifests(): Generator<string> {
  const { name, version, license, exports } = denoConfig();
  const { devDependencies } = JSON.parse(readText("package.json"));
  const expected = {
    "deno.json": {
      imports: Object.fromEntries(
        CONTRACT_PACKAGES.map((used) => [used, `npm:${used}@${devDependencies?.[used]}`]),
      ),
    },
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
    const actual = JSON.parse(readText(file));
    for (const [key, value] of Object.entries(fields)) {
      if (isDeepStrictEqual(actual[key], value)) continue;
      const [want, got] = [value, actual[key]].map((item) => JSON.stringify(item) ?? "absent");
      yield `${file}: ${key} must be ${want}, got ${got}`;
    }
  }
}
