import { spawnSync } from "node:child_process";
import { delimiter, join } from "node:path";
import { variable } from "./environment.js";

/** The path of Node 20. The first `node` on the PATH is the suite's own, which is newer. */
export const node20 = variable("PATH").split(delimiter).map((folder) => join(folder, "node"))
  .find((node) => spawnSync(node, ["--version"], { encoding: "utf8" }).stdout?.startsWith("v20."));

/** The options of a test that needs it. */
export const needsNode20 = { skip: !node20 && !variable("CI") && "Node 20 is not on the PATH" };
