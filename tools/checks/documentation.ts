import { entries, readText, run } from "../project.ts";

/**
 * Every entry has a module doc, and is clean under `deno doc --lint`: each export and public member
 * has JSDoc and a type, and no signature names a type that users cannot reach.
 */
export function* checkDocumentation(): Generator<string> {
  const files = Object.values(entries());
  for (const file of files) {
    if (!/^\/\*\*(?:(?!\*\/).)*@module\b/s.test(readText(file))) yield `${file} has no @module doc`;
  }
  try {
    run("deno", ["doc", "--lint", ...files]);
  } catch (error) {
    yield (error as Error).message;
  }
}
