// Each of CI's checks must fail on a copy of the project with a fault planted in it.
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { assertEquals, assertFalse, assertMatch, assertStringIncludes } from "#assert";
import { attempt, copyProject, folderTest, ROOT, run, write } from "./project.js";

const original = (file) => readFileSync(join(ROOT, file), "utf8");
const appended = (file, text) => ({ [file]: `${original(file)}${text}\n` });
const replaced = (file, from, to) => ({ [file]: original(file).replace(from, to) });
const example = (code, margin = "") => ["```ts", code, "```", ""].join(`\n${margin}`);

/** Checks whose time grows with the library, and whose faults are planted beside it. */
const NEED_NO_LIBRARY = ["examples", "jsr"];

/** A copy of the project with no manual, whose entries export nothing. */
function emptyProject(folder) {
  copyProject(folder);
  for (const name of ["lib", "docs"]) rmSync(join(folder, name), { recursive: true });
  const entries = Object.values(JSON.parse(original("deno.json")).exports);
  return write(folder, Object.fromEntries(entries.map((file) => [file, "export {};\n"])));
}

async function failingOutput(folder, check, files) {
  write(NEED_NO_LIBRARY.includes(check) ? emptyProject(folder) : copyProject(folder), files);
  const { status, output } = await attempt(folder, "node", "tools/check.ts", check);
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
    { "mod.ts": "export function slow() { return Math.random(); }" },
    ["missing-explicit-return-type"],
  ],
  documentation: [{
    ...replaced("lib/queues/mod.ts", "@module", ""),
    ...appended(
      "mod.ts",
      `export function undocumented(): void {}
      interface Hidden {}
      /** Documented. */ export function leak(hidden: Hidden): void {}`,
    ),
  }, ["lib/queues/mod.ts has no @module doc", "undocumented", "references private type 'Hidden'"]],
  examples: [{
    "README.md": example(`import { Missing } from "@netloom/core";\nlet missing: Missing;`),
    "docs/planted.md": example(`throw new Error("from a page");`),
    "docs/closed.md": example(`const serve = () => ({ close() {} });\nserve().close();\nthrow 1;`),
    "lib/planted.ts": `/**\n * ${example(`throw new Error("from JSDoc");`, " * ")}\n */`,
  }, [
    "no exported member 'Missing'",
    "docs/planted.md:1 fails",
    "docs/closed.md:1 fails",
    "lib/planted.ts:2 fails",
  ]],
  api: [{
    ...appended("mod.ts", "export const added: number = 1;"),
    ...replaced("lib/queues/base_queue.ts", "isEmpty(): boolean", "isEmpty(extra?: 1): boolean"),
  }, ["+const added: number", "+  isEmpty(extra?: 1)"]],
  size: [{
    // A use that the bundler cannot drop, and a side effect of importing.
    "lib/queues/base_queue.ts": `import { AsciiString } from "../strings/mod.ts";\n` +
      original("lib/queues/base_queue.ts")
        .replace("isEmpty(): boolean", "ballast() { return AsciiString; } isEmpty(): boolean"),
    "lib/strings/ascii_string.ts": `import { HpackEncoder } from "../http2/hpack/hpack.ts";\n` +
      `${original("lib/strings/ascii_string.ts")}\nconsole.log(new HpackEncoder());`,
  }, [
    "{ ArrayQueue } drags in lib/strings/ascii_string.ts",
    "{ AsciiString } drags in lib/http2/hpack/hpack.ts",
  ]],
};

for (const [check, [files, complaints]] of Object.entries(FAULTS)) {
  folderTest(`the ${check} check fails on planted faults, and names them`, async (folder) => {
    const output = await failingOutput(folder, check, files);
    for (const complaint of complaints) assertStringIncludes(output, complaint);
  });
}

folderTest("the structure check takes no comment or string for code", async (folder) => {
  const output = await failingOutput(folder, "structure", {
    "lib/stray.ts": "",
    "lib/queues/prose.ts": `// import "node:fs";\nexport const text = "Deno, Bun and process";`,
  });
  assertFalse(output.includes("prose.ts"), output);
});

folderTest("the examples check does not run a server that is never closed", async (folder) => {
  const forEver = (name) => example(`const ${name} = () => {};\n${name}();\nthrow 1;`);
  write(emptyProject(folder), { "README.md": forEver("serve") + forEver("listen") });
  const output = await run(folder, "node", "tools/check.ts", "examples");
  assertStringIncludes(output, "2 examples to type-check, 0 of them to run");
});

folderTest("a run whose tests pass still fails if they cover too little", async (folder) => {
  write(emptyProject(folder), {
    "mod.ts": `import "./lib/half.ts";`,
    "lib/half.ts": `export const ran = true;\nexport function never() {\n  return 1;\n}\n`,
    // The empty profile is what a killed child process leaves.
    "tests/little.test.js": `import "../mod.ts";
      const profile = Deno.env.get("DENO_COVERAGE_DIR") + "/killed.json";
      Deno.test("little", () => Deno.writeTextFileSync(profile, ""));`,
  });
  const command = ["node", "tools/test.ts", "deno", "--coverage", "tests/little.test.js"];
  const { status, stdout } = await attempt(folder, ...command);
  assertEquals(status, 1);
  assertMatch(stdout, /line coverage of lib\/: \d\d?\.\d\d%[^]*\n1 passed, 1 failed\n$/);
});
