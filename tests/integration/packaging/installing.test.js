import { cpSync, readdirSync, readFileSync, statSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { assert, assertEquals, assertFalse } from "#assert";
import { variable } from "../../support/environment.js";
import { needsNode20, node20 } from "../../support/node20.js";
import { assertProgramsRun, inMemory, overSocket, RUNTIMES, withServe } from "./programs.js";
import { copyProject, folderTest, ROOT, run, together, write } from "./project.js";

const ENTRIES = Object.keys(JSON.parse(readFileSync(join(ROOT, "deno.json"), "utf8")).exports)
  .map((entry) => `@netloom/core${entry.slice(1)}`);
const PARTS = overSocket("@netloom/core", "@netloom/core/node");
const PROGRAMS = ["parts.js", "serve.js"];

const newApp = (folder) =>
  write(folder, {
    "package.json": `{ "type": "module" }`,
    "parts.js": PARTS + ENTRIES.map((entry) => `import "${entry}";`).join("\n"),
    "serve.js": withServe("@netloom/core", "@netloom/core/node", "@netloom/core/grpc"),
    "typed.ts": `${PARTS}
      ${ENTRIES.map((entry, index) => `export * as entry${index} from "${entry}";`).join("\n")}
      import { ArrayQueue } from "@netloom/core/queues";
      import { serve } from "@netloom/core/node";
      // @ts-expect-error: types that were not found would let this pass.
      new ArrayQueue<number>(4).offer("text");
      // @ts-expect-error: and this.
      await serve({ fetch: "text" });`,
  });

function assertTypesAreFound(app, ...flags) {
  const nodeTypes = ["--types", "node", "--typeRoots", join(ROOT, "node_modules/@types")];
  const settings = ["--noEmit", "--strict", "--module", "nodenext", ...nodeTypes, ...flags];
  return run(app, "tsc", ...settings, "typed.ts");
}

async function packed(folder) {
  const project = copyProject(join(folder, "project"));
  return join(folder, await run(project, "npm", "pack", "--silent", "--pack-destination", folder));
}

async function committed(folder) {
  const project = copyProject(join(folder, "project"), { installed: false });
  const identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"];
  await run(project, "git", "init", "--quiet");
  await run(project, "git", "add", ".");
  await run(project, "git", ...identity, "commit", "--quiet", "--no-gpg-sign", "--message=Test");
  return `git+${pathToFileURL(project)}`;
}

/** Installs the package in a new app, checks that it comes alone and runs, and gives the app. */
async function installAndRun(folder, source) {
  const app = newApp(join(folder, "app"));
  // npm, and with it the build of a git dependency, runs on Node 20 too.
  const path = `PATH=${dirname(node20)}${delimiter}${variable("PATH")}`;
  const flags = ["--prefer-offline", "--no-audit", "--no-fund", "--no-update-notifier"];
  await run(app, "env", path, "npm", "install", ...flags, await source(folder));

  const listing = (path) => readdirSync(join(app, "node_modules", path)).sort();
  assertEquals(listing(".").filter((name) => name[0] !== "."), ["@netloom"]);
  assertEquals(
    listing("@netloom/core").filter((name) => name !== "README.md"),
    ["LICENSE", "dist", "lib", "mod.ts", "package.json"],
  );
  await assertProgramsRun(app, PROGRAMS, [[node20], ...RUNTIMES]);
  return app;
}

function installedFiles(app) {
  const root = join(app, "node_modules/@netloom/core");
  return Object.fromEntries(
    readdirSync(root, { recursive: true })
      .filter((name) => statSync(join(root, name)).isFile())
      .map((name) => [name, readFileSync(join(root, name), "utf8")]),
  );
}

folderTest(
  "installed from a tarball or from git, it comes alone, has types, and runs on Node 20, Deno and Bun",
  async (folder) => {
    assert(node20, "Node 20 is not on the PATH");
    const [fromTarball, fromGit] = await together([
      installAndRun(join(folder, "tarball"), packed).then(async (app) => {
        await assertTypesAreFound(app);
        await run(app, "deno", "check", "typed.ts");
        return app;
      }),
      installAndRun(join(folder, "git"), committed),
    ]);
    // The same files have the same types, which take long to check.
    assertEquals(installedFiles(fromGit), installedFiles(fromTarball));
  },
  needsNode20,
);

folderTest(
  "installed from git by Bun, which builds nothing, it runs and has types",
  async (folder) => {
    const app = newApp(join(folder, "app"));
    const cache = `BUN_INSTALL_CACHE_DIR=${join(folder, "cache")}`;
    await run(app, "env", cache, "bun", "add", await committed(folder));
    await together([
      assertProgramsRun(app, PROGRAMS, [["bun", "--no-install"]]),
      assertTypesAreFound(app, "--allowImportingTsExtensions"),
    ]);
  },
);

folderTest(
  "the bundle is one file that serves and fetches with no node: module",
  async (folder) => {
    const project = copyProject(join(folder, "project"));
    await run(project, "npm", "run", "bundle", "--ignore-scripts");
    const app = write(join(folder, "app"), { "main.mjs": inMemory("./netloom.mjs") });
    cpSync(join(project, "dist/netloom.js"), join(app, "netloom.mjs"));
    assertFalse((await run(app, "deno", "info", "netloom.mjs")).includes("node:"));
    await assertProgramsRun(app, ["main.mjs"], [[node20 ?? "node"], ...RUNTIMES]);
  },
);
