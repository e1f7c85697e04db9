// A copy of mod.ts and lib/ in projects as their tools first write them.
import { mkdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { assertEquals, assertStringIncludes } from "#assert";
import * as released from "../../../lib/transport/node/mod.ts";
import { test } from "../../support/harness.js";
import { assertProgramsRun, overSocket, RUNTIMES, withServe } from "./programs.js";
import { folderTest, ROOT, run, vendor, write } from "./project.js";

const PARTS = overSocket("./netloom/mod.ts", "./netloom/lib/transport/node/mod.ts");
const NODE_FOLDERS = ["lib/node", "lib/transport/node"];

/** What `bun init -y` writes in Bun 1.5.0. It is not run here, as it also installs packages. */
const BUN_INIT = {
  compilerOptions: {
    lib: ["ESNext"],
    target: "ESNext",
    module: "Preserve",
    moduleDetection: "force",
    jsx: "react-jsx",
    allowJs: true,
    types: ["bun"],
    moduleResolution: "bundler",
    allowImportingTsExtensions: true,
    verbatimModuleSyntax: true,
    noEmit: true,
    strict: true,
    skipLibCheck: true,
    noFallthroughCasesInSwitch: true,
    noUncheckedIndexedAccess: true,
    noImplicitOverride: true,
    noUnusedLocals: false,
    noUnusedParameters: false,
    noPropertyAccessFromIndexSignature: false,
  },
};

/** The `vanilla-ts` template of create-vite 9.4.1. */
const VITE_TEMPLATE = {
  compilerOptions: {
    target: "es2023",
    module: "esnext",
    lib: ["ES2023", "DOM"],
    types: ["vite/client"],
    allowArbitraryExtensions: true,
    skipLibCheck: true,
    moduleResolution: "bundler",
    allowImportingTsExtensions: true,
    verbatimModuleSyntax: true,
    moduleDetection: "force",
    noEmit: true,
    noUnusedLocals: true,
    noUnusedParameters: true,
    erasableSyntaxOnly: true,
    noFallthroughCasesInSwitch: true,
  },
  include: ["src"],
};

function install(folder, name) {
  const path = join(folder, "node_modules", name);
  mkdirSync(dirname(path), { recursive: true });
  symlinkSync(join(ROOT, "node_modules", name), path);
}

function vendorIntoSrc(folder) {
  write(folder, { "package.json": `{ "type": "module" }` });
  return vendor(join(folder, "src/netloom"));
}

async function assertTypeChecks(folder, ...flags) {
  const files = await run(folder, "tsc", "--noEmit", "--listFiles", ...flags);
  assertStringIncludes(files, "netloom/lib/http2/mod.ts");
}

/** For a project whose settings name no types of Node's: with them added, and without ./node. */
async function assertTypeChecksBothWays(folder, ...flags) {
  const copy = vendorIntoSrc(folder);
  install(folder, "@types/node");
  await assertTypeChecks(folder, "--types", "node", ...flags);
  rmSync(join(folder, "node_modules/@types/node"));
  for (const name of NODE_FOLDERS) rmSync(join(copy, name), { recursive: true });
  await assertTypeChecks(folder, ...flags);
}

test("the released path of the socket transport keeps its exports", () => {
  for (const name of ["attachSocket", "attachUpgrade", "connect", "listen"]) {
    assertEquals(typeof released[name], "function", name);
  }
});

folderTest("a copy of mod.ts and lib/ serves and fetches with no configuration", async (folder) => {
  vendor(join(folder, "netloom"));
  const entries = ["mod.ts", "lib/node/mod.ts", "lib/grpc/mod.ts"].map((file) =>
    `./netloom/${file}`
  );
  write(folder, { "parts.ts": PARTS, "serve.mjs": withServe(...entries) });
  await assertProgramsRun(folder, ["parts.ts", "serve.mjs"], RUNTIMES);
});

folderTest("a copy type-checks in a project from `deno init`", async (folder) => {
  await run(folder, "deno", "init");
  vendor(join(folder, "netloom"));
  write(folder, { "parts.ts": PARTS });
  // The template's own test imports from JSR, which not every machine can reach.
  await run(folder, "deno", "check", "--quiet", "parts.ts", "netloom");
});

folderTest(
  "a copy type-checks in a project from `bun init`, against Bun's types",
  async (folder) => {
    vendorIntoSrc(folder);
    install(folder, "bun-types");
    write(folder, {
      "tsconfig.json": JSON.stringify(BUN_INIT),
      // All that the package @types/bun holds.
      "node_modules/@types/bun/index.d.ts": `/// <reference types="bun-types" />`,
      "src/parts.ts": `${PARTS}\nconsole.log(Bun.version);`,
    });
    await assertTypeChecks(folder);
  },
);

folderTest("a copy type-checks in a project from `tsc --init`", async (folder) => {
  await run(folder, "tsc", "--init");
  assertStringIncludes(readFileSync(join(folder, "tsconfig.json"), "utf8"), `"strict": true`);
  await assertTypeChecksBothWays(folder, "--rewriteRelativeImportExtensions");
});

folderTest("a copy type-checks in a project from Vite's TypeScript template", async (folder) => {
  write(folder, {
    "tsconfig.json": JSON.stringify(VITE_TEMPLATE),
    // Vite's own declares only its kinds of asset and `import.meta`.
    "node_modules/vite/client.d.ts": "",
  });
  await assertTypeChecksBothWays(folder);
});
