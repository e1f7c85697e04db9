import { globSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { entries, readText, run, sourceFiles, temporaryFolder } from "../project.ts";

interface Example {
  /** The file and line where it stands. */
  place: string;
  code: string;
  runnable: boolean;
}

const BLOCK = /^([ *>]*)```(?:ts|js|typescript|javascript)\b(.*)\n([^]*?)^\1```/gm;

/** Signs that an example needs more than the library and sockets of its own. */
const NEEDS_OUTSIDE = [
  /^declare /m,
  /\b(Worker|Deno|Bun)\b[.(]/,
  /from "(node|cloudflare):/,
  /\bport: [1-9]|\bconnect\(\s*["`{]/,
];

/** Just enough of the Workers module for an example that connects. */
const CLOUDFLARE_SOCKETS = `export declare function connect(
  address: string | { hostname: string; port: number },
  options?: { secureTransport?: "off" | "on" | "starttls"; allowHalfOpen?: boolean },
): { readable: ReadableStream; writable: WritableStream; close(): Promise<void> };`;

function* examplesIn(file: string): Generator<Example> {
  const text = readText(file);
  for (const { 1: margin = "", 2: marks = "", 3: body = "", index } of text.matchAll(BLOCK)) {
    const code = body.split("\n").map((line) => line.slice(margin.length)).join("\n");
    const servesForEver = /\b(listen|serve)\(/.test(code) && !/await using|\.close\(\)/.test(code);
    yield {
      place: `${file}:${text.slice(0, index).split("\n").length}`,
      code,
      runnable: !marks.includes("no-run") && !servesForEver &&
        !NEEDS_OUTSIDE.some((sign) => sign.test(code)),
    };
  }
}

/** Makes a folder into a user's project, in which the package's name stands for the sources. */
function setUpProject(folder: string): string {
  const imports = Object.fromEntries(
    Object.entries(entries()).map(([name, file]) => [name, pathToFileURL(file).href]),
  );
  imports["cloudflare:sockets"] = "./sockets.ts";
  const { devDependencies } = JSON.parse(readText("package.json"));
  const config = join(folder, "deno.json");
  writeFileSync(config, JSON.stringify({ imports, nodeModulesDir: "manual", lock: false }));
  writeFileSync(join(folder, "package.json"), JSON.stringify({ type: "module", devDependencies }));
  writeFileSync(join(folder, "sockets.ts"), CLOUDFLARE_SOCKETS);
  symlinkSync(resolve("node_modules"), join(folder, "node_modules"));
  // The page on gRPC imports the code that is generated for its .proto file.
  symlinkSync(resolve("examples/grpc/generated"), join(folder, "generated"));
  return `--config=${config}`;
}

/** Every example in the README, docs/ and JSDoc has sound types, and runs if it can run alone. */
export function* checkExamples(): Generator<string> {
  const examples = [...globSync(["README.md", "docs/**/*.md"]), ...sourceFiles()]
    .flatMap((file) => [...examplesIn(file)]);
  using folder = temporaryFolder();
  const config = setUpProject(folder.path);
  const pathOf = ({ place }: Example) => join(folder.path, `${place.replace(/\W/g, "_")}.ts`);
  for (const example of examples) writeFileSync(pathOf(example), `${example.code}\nexport {};`);

  const runnable = examples.filter((example) => example.runnable);
  console.log(`${examples.length} examples to type-check, ${runnable.length} of them to run`);
  for (const example of runnable) {
    try {
      run("deno", ["run", config, "--allow-net=127.0.0.1,localhost", pathOf(example)], 30_000);
    } catch (error) {
      yield `${example.place} fails when run: ${(error as Error).message}`;
    }
  }
  try {
    run("deno", ["check", "--quiet", config, ...examples.map(pathOf)]);
  } catch (error) {
    yield (error as Error).message;
  }
}
