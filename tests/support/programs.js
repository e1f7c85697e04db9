import { spawnSync } from "node:child_process";
import { fail } from "#assert";
import { variable } from "./environment.js";
import { test } from "./harness.js";

/** Registers a test that needs an outside program: without it a user sees a skip, and CI fails. */
export function programTest(program, name, body) {
  if (spawnSync(program, ["--version"]).error === undefined) return test(name, body);
  const reason = `${program} is not installed`;
  test(name, () => fail(reason), { skip: !variable("CI") && reason });
}
