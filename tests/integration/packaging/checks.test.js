// Each of CI's checks must fail on a copy of the project with a fault planted in it.
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { assertEquals, assertFalse, assertMatch, assertStringIncludes } from "#assert";
import { attempt, copyProject, folderTest, ROOT, write } from "./project.js";

const original = (file) => readFileSync(join(ROOT, file), "utf8");
const appended = (file, text) => ({ [file]: `${original(file)}${text}\n` });
const replaced = (file, from, to) => ({ [file]: original(file).replace(from, to) });
const example = (code, margin = "") => ["```ts", code, "```", ""].join(`\n${margin}`);
/** A method, since a bundler drops a statement that nothing uses. */
const ballast = `ballast() { return "${randomBytes(2000).toString("base64")}"; }`;

function failingOutput(folder, check, files) {
  write(copyProject(folder), files);
  const { status, output } = attempt(folder, "node", "tools/check.ts", check);
  assertEquals(status, 1, output);
  assertStringIncludes(output, `== ${check}: FAILED`);
  return output;
}

/** For each check: the files that hold faults, and what it must say of them. */
const FAULTS = {
  structure: [{
    "lib/queues/a.ts": `import "./b.ts";`,
    "lib/queues/b.ts": `export type { A } from "./a.ts";`,
    "lib/http2/frames/up.ts": `import type { HpackDecoder } from "../hpack/hpack.ts";`,
    "lib/http2/frames/timer.ts": `setTimeout(() => {});`,
    "lib/http2/frames/alarm.ts": `import "../../internal/alarm.ts";`,
    "lib/fetch/inside.ts": `import "../http2/protocol/errors.ts";`,
    "lib/fetch/socket.ts": `export * from "../transport/node/mod.ts";`,
    "lib/strings/imports.ts": `import "node:fs"; import("hono"); import("a" + "b");`,
    "lib/strings/globals.ts": "Deno.pid; `${Bun}`; let a: Buffer; globalThis.process;",
    "lib/stray.ts": "",
  }, [
    "cycle: lib/queues/a.ts -> lib/queues/b.ts -> lib/queues/a.ts",
    "up.ts imports ../hpack/hpack.ts, but that is against the layer order",
    "timer.ts uses setTimeout",
    "alarm.ts imports ../../internal/alarm.ts, but the engine must own no timer",
    "inside.ts imports ../http2/protocol/errors.ts, but the engine is used only through",
    "socket.ts imports ../transport/node/mod.ts",
    "imports.ts imports node:fs",
    "imports.ts imports hono",
    "imports.ts imports a name that cannot be checked",
    ...["Deno", "Bun", "Buffer", "process"].map((name) => `globals.ts uses the global ${name}`),
    "lib/stray.ts is in no layer",
  ]],
  manifests: [{
    ...replaced("jsr.json", /"version": ".*"/, `"version": "99.0.0"`),
    "package.json": original("package.json").replace("./strings", "./text")
      .replace("devDependencies", "dependencies"),
  }, [
    "deno.json: imports",
    "jsr.json: version",
    "package.json: exports",
    "package.json: dependencies",
  ]],
  jsr: [
    appended("mod.ts", "export function slow() { return Math.random(); }"),
    ["missing-explicit-return-type"],
  ],
  documentation: [{
    ...replaced("lib/queues/mod.ts", "@module", ""),
    ...appended("mod.ts", "export function undocumented(): void {}"),
  }, ["lib/queues/mod.ts has no @module doc", "undocumented"]],
  examples: [{
    "README.md": example(`import { Missing } from "@netloom/core";\nlet missing: Missing;`),
    "docs/planted.md": example(`throw new Error("from a page");`),
    "lib/planted.ts": `/**\n * ${example(`throw new Error("from JSDoc");`, " * ")}\n */`,
  }, ["no exported member 'Missing'", "docs/planted.md:1 fails", "lib/planted.ts:2 fails"]],
  api: [{
    ...appended("mod.ts", "export const added: number = 1;"),
    ...replaced("lib/queues/base_queue.ts", "isEmpty(): boolean", "isEmpty(extra?: 1): boolean"),
  }, ["+const added: number", "+  isEmpty(extra?: 1)"]],
  size: [{
    ...replaced("lib/queues/base_queue.ts", "isEmpty(): boolean", `${ballast} isEmpty(): boolean`),
    ...replaced(
      "lib/strings/ascii_string.ts",
      "isEmpty(): boolean",
      `${ballast} isEmpty(): boolean`,
    ),
  }, ["{ AsciiString } is ", "{ ArrayQueue } is ", "* is "]],
};

for (const [check, [files, complaints]] of Object.entries(FAULTS)) {
  folderTest(`the ${check} check fails on planted faults, and names them`, (folder) => {
    const output = failingOutput(folder, check, files);
    for (const complaint of complaints) assertStringIncludes(output, complaint);
  });
}

folderTest("the structure check takes no comment or string for code", (folder) => {
  const output = failingOutput(folder, "structure", {
    "lib/stray.ts": "",
    "lib/queues/prose.ts": `// import "node:fs";\nexport const text = "Deno, Bun and process";`,
  });
  assertFalse(output.includes("prose.ts"), output);
});

folderTest("a run whose tests pass still fails if they cover too little", (folder) => {
  write(copyProject(folder), {
    // The empty profile is what a killed child process leaves.
    "tests/little.test.js": `import "../mod.ts";
      const profile = Deno.env.get("DENO_COVERAGE_DIR") + "/killed.json";
      Deno.test("little", () => Deno.writeTextFileSync(profile, ""));`,
  });
  const command = ["node", "tools/test.ts", "deno", "--coverage", "tests/little.test.js"];
  const { status, stdout } = attempt(folder, ...command);
  assertEquals(status, 1);
  assertMatch(stdout, /line coverage of lib\/: \d\d?\.\d\d%[^]*\n1 passed, 1 failed\n$/);
});
