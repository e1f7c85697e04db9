import { cpSync, readdirSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { assert, assertEquals, assertFalse } from "#assert";
import * as main from "../../../mod.ts";
import { variable } from "../../support/environment.js";
import { attempt, copyProject, folderTest, ROOT, run, write } from "./project.js";

const RUNTIMES = [["node"], ["deno", "run", "--allow-net=127.0.0.1"], ["bun", "--no-install"]];

/** The first `node` on the PATH is the suite's own, which is newer. */
const node20 = variable("PATH").split(delimiter).map((folder) => join(folder, "node"))
  .find((node) => attempt(ROOT, node, "--version").stdout?.startsWith("v20."));
const needsNode20 = { skip: !node20 && !variable("CI") && "Node 20 is not on the PATH" };

/** A user's program, which is both JavaScript and TypeScript. */
const overSocket = (mainEntry, nodeEntry) => `
  import * as netloom from "${mainEntry}";
  import { connect, listen } from "${nodeEntry}";
  const handler = netloom.fetchHandler(async (request) => new Response("hello " + await request.text()));
  const server = await listen({ handler });
  const client = new netloom.Http2Client(() => connect(server.url));
  const response = await client.fetch(server.url, { method: "POST", body: "user" });
  console.log(await response.text(), Object.keys(netloom).length);
  await client.close();
  await server.close();`;

const inMemory = (mainEntry) => `
  import * as netloom from "${mainEntry}";
  const [near, far] = netloom.memoryPair();
  const handler = netloom.fetchHandler(() => new Response("hello user"));
  netloom.attachStreams(new netloom.Http2MultiplexCodec({ server: true, handler }), far);
  const client = new netloom.Http2Client(near);
  console.log(await (await client.fetch("http://localhost/")).text(), Object.keys(netloom).length);
  await client.close();`;

function assertServesAndFetches(folder, file, runtimes) {
  for (const command of runtimes) {
    assertEquals(run(folder, ...command, file), `hello user ${Object.keys(main).length}`);
  }
}

const PROGRAM = overSocket("@netloom/core", "@netloom/core/node");

const newApp = (folder) =>
  write(join(folder, "app"), {
    "package.json": `{ "type": "module" }`,
    "main.js": PROGRAM,
    "typed.ts": `${PROGRAM}
      import { ArrayQueue } from "@netloom/core/queues";
      // @ts-expect-error: types that were not found would let this pass.
      new ArrayQueue<number>(4).offer("text");`,
  });

function assertTypesAreFound(app, ...flags) {
  const nodeTypes = ["--types", "node", "--typeRoots", join(ROOT, "node_modules/@types")];
  run(
    app,
    "tsc",
    "--noEmit",
    "--strict",
    "--module",
    "nodenext",
    ...nodeTypes,
    ...flags,
    "typed.ts",
  );
}

function packed(folder) {
  const project = copyProject(join(folder, "project"));
  return join(folder, run(project, "npm", "pack", "--silent", "--pack-destination", folder));
}

function committed(folder) {
  const project = copyProject(join(folder, "project"), { installed: false });
  const identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"];
  run(project, "git", "init", "--quiet");
  run(project, "git", "add", ".");
  run(project, "git", ...identity, "commit", "--quiet", "--no-gpg-sign", "--message=Test");
  return `git+${pathToFileURL(project)}`;
}

for (const [origin, source] of [["a tarball", packed], ["git", committed]]) {
  folderTest(
    `installed from ${origin}, it comes alone and runs on Node 20, Deno and Bun`,
    (folder) => {
      assert(node20, "Node 20 is not on the PATH");
      const app = newApp(folder);
      // npm, and with it the build of a git dependency, runs on Node 20 too.
      const path = `PATH=${dirname(node20)}${delimiter}${variable("PATH")}`;
      run(app, "env", path, "npm", "install", "--prefer-offline", "--no-audit", source(folder));

      const listing = (path) => readdirSync(join(app, "node_modules", path)).sort();
      assertEquals(listing(".").filter((name) => name[0] !== "."), ["@netloom"]);
      assertEquals(
        listing("@netloom/core").filter((name) => name !== "README.md"),
        ["LICENSE", "dist", "lib", "mod.ts", "package.json"],
      );
      assertServesAndFetches(app, "main.js", [[node20], ...RUNTIMES]);
      assertTypesAreFound(app);
      run(app, "deno", "check", "typed.ts");
    },
    needsNode20,
  );
}

folderTest("installed from git by Bun, which builds nothing, it runs and has types", (folder) => {
  const app = newApp(folder);
  run(
    app,
    "env",
    `BUN_INSTALL_CACHE_DIR=${join(folder, "cache")}`,
    "bun",
    "add",
    committed(folder),
  );
  assertServesAndFetches(app, "main.js", [["bun", "--no-install"]]);
  assertTypesAreFound(app, "--allowImportingTsExtensions");
});

folderTest("a copy of mod.ts and lib/ serves and fetches with no configuration", (folder) => {
  for (const name of ["mod.ts", "lib"]) {
    cpSync(join(ROOT, name), join(folder, "netloom", name), { recursive: true });
  }
  write(folder, {
    "main.ts": overSocket("./netloom/mod.ts", "./netloom/lib/transport/node/mod.ts"),
  });
  assertServesAndFetches(folder, "main.ts", RUNTIMES);
  run(folder, "deno", "check", "main.ts");
});

folderTest("the bundle is one file that serves and fetches with no node: module", (folder) => {
  const project = copyProject(join(folder, "project"));
  run(project, "npm", "run", "bundle", "--ignore-scripts");
  const app = write(join(folder, "app"), { "main.mjs": inMemory("./netloom.mjs") });
  cpSync(join(project, "dist/netloom.js"), join(app, "netloom.mjs"));
  assertFalse(run(app, "deno", "info", "netloom.mjs").includes("node:"));
  assertServesAndFetches(app, "main.mjs", [[node20 ?? "node"], ...RUNTIMES]);
});
