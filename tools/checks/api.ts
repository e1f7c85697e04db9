import { spawnSync } from "node:child_process";
import { describeApi, SNAPSHOT } from "../api.ts";
import { readText } from "../project.ts";

/** The public declarations are those of the committed snapshot. */
export function* checkApi(): Generator<string> {
  const input = describeApi();
  if (input === readText(SNAPSHOT)) return;
  yield spawnSync("diff", ["-u", SNAPSHOT, "-"], { input, encoding: "utf8" }).stdout ?? "";
  yield `The public API differs from ${SNAPSHOT}. If that is meant, run \`npm run api\`.`;
}
