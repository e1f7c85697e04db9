// Node 20 runs neither TypeScript nor `using`, so it gets the library and these tests compiled.
import { readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { assertMatch } from "#assert";
import { needsNode20, node20 } from "../../support/node20.js";
import { folderTest, ROOT, run, write } from "../packaging/project.js";

/** They start programs from source, or are the same on every version. */
const LEFT_OUT = ["differential", "node20", "processes", "programs"];

/** What the tests use and Node 20 lacks. */
const PRELUDE = `Promise.withResolvers = () => {
  const made = {};
  made.promise = new Promise((resolve, reject) => Object.assign(made, { resolve, reject }));
  return made;
};`;

folderTest("the tests of serve pass on Node 20", async (folder) => {
  const tests = readdirSync(import.meta.dirname)
    .filter((name) => name.endsWith(".test.js") && !LEFT_OUT.includes(name.split(".")[0]))
    .map((name) => `tests/integration/serve/${name}`);
  write(folder, {
    "package.json": JSON.stringify({
      type: "module",
      imports: { "#assert": "./tests/support/assert.js" },
    }),
    "prelude.js": PRELUDE,
  });
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  const flags = "--ignoreConfig --allowJs --noCheck --rewriteRelativeImportExtensions " +
    "--target es2022 --module nodenext --rootDir . --outDir";
  await run(ROOT, "tsc", ...flags.split(" "), folder, "tests/support/assert.js", ...tests);
  // They spend most of their time waiting.
  const options = ["--import", "./prelude.js", "--test", "--test-concurrency=4"];
  const output = await run(folder, node20, ...options, ...tests);
  assertMatch(output, /^# pass \d{3}$/m);
}, needsNode20);
