import { cpSync, readdirSync } from "node:fs";
import { delimiter, join } from "node:path";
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

function installAndUse(folder, source) {
  assert(node20, "Node 20 is not on the PATH");
  const program = overSocket("@netloom/core", "@netloom/core/node");
  const app = write(join(folder, "app"), {
    "package.json": `{ "type": "module" }`,
    "main.js": program,
  });
  // npm, and with it the build of a git dependency, runs on Node 20 too.
  const path = `PATH=${join(node20, "..")}${delimiter}${variable("PATH")}`;
  run(app, "env", path, "npm", "install", "--prefer-offline", "--no-audit", source);

  const packages = readdirSync(join(app, "node_modules")).filter((name) => name[0] !== ".");
  assertEquals(packages, ["@netloom"]);
  const files = readdirSync(join(app, "node_modules/@netloom/core"));
  const expected = ["LICENSE", "dist", "lib", "mod.ts", "package.json"];
  assertEquals(files.filter((name) => name !== "README.md").sort(), expected);
  assertServesAndFetches(app, "main.js", [[node20], ...RUNTIMES]);
  return app;
}

folderTest(
  "the packed package serves and fetches on Node 20, Deno and Bun, with types",
  (folder) => {
    const project = copyProject(join(folder, "project"));
    const tarball = run(project, "npm", "pack", "--silent", "--pack-destination", folder);
    const app = installAndUse(folder, join(folder, tarball));

    write(app, {
      "typed.ts": `${overSocket("@netloom/core", "@netloom/core/node")}
      import { ArrayQueue } from "@netloom/core/queues";
      // @ts-expect-error: declarations that were not found would let this pass.
      new ArrayQueue<number>(4).offer("text");`,
    });
    const nodeTypes = ["--types", "node", "--typeRoots", join(ROOT, "node_modules/@types")];
    run(app, "tsc", "--noEmit", "--strict", "--module", "nodenext", ...nodeTypes, "typed.ts");
    run(app, "deno", "check", "typed.ts");
  },
  needsNode20,
);

folderTest(
  "the package installed from git serves and fetches on Node 20, Deno and Bun",
  (folder) => {
    const project = copyProject(join(folder, "project"), { installed: false });
    const identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"];
    run(project, "git", "init", "--quiet");
    run(project, "git", "add", ".");
    run(project, "git", ...identity, "commit", "--quiet", "--no-gpg-sign", "--message=Test");
    installAndUse(folder, `git+${pathToFileURL(project)}`);
  },
  needsNode20,
);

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
