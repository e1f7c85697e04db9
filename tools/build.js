// Compiles the npm package into dist/. Plain JavaScript that needs only TypeScript, because an
// install from git runs it on the user's own Node.
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";

for (const path of ["dist/lib", "dist/mod.js", "dist/mod.d.ts"]) {
  rmSync(path, { recursive: true, force: true });
}

const tsc = ["node_modules/typescript/bin/tsc", "--project", "tsconfig.build.json"];
const { status } = spawnSync(process.execPath, tsc, { stdio: "inherit" });
if (status !== 0) process.exit(status ?? 1);

// tsc turns ".ts" into ".js" in the imports of code, but not in those of declarations.
for (const name of readdirSync("dist", { recursive: true })) {
  if (!name.endsWith(".d.ts")) continue;
  const path = join("dist", name);
  writeFileSync(path, readFileSync(path, "utf8").replace(/("\.\.?\/[\w./]+)\.ts"/g, '$1.js"'));
}
