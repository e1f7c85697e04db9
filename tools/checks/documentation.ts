import { entries, readText, run } from "../project.ts";

/** Deno's other complaints are dropped, since base classes are left unexported on purpose. */
function missingDocs(files: string[]): string[] {
  try {
    run("deno", ["doc", "--lint", ...files]);
    return [];
  } catch (error) {
    const { message } = error as Error;
    if (!message.includes("documentation lint error")) throw error;
    return message.split(/^(?=error)/m).filter((part) => part.startsWith("error[missing-jsdoc]"));
  }
}

/** Every entry has a module doc, and every export and public member has JSDoc. */
export function* checkDocumentation(): Generator<string> {
  const files = Object.values(entries());
  for (const file of files) {
    if (!/^\/\*\*(?:(?!\*\/).)*@module\b/s.test(readText(file))) yield `${file} has no @module doc`;
  }
  yield* missingDocs(files);
}
