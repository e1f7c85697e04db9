import { assertEquals, assertGreater } from "#assert";
import { run, script } from "../../support/children.js";
import { runtime } from "../../support/environment.js";
import { test } from "../../support/harness.js";

test("a process ends once its clients and server are closed, with no timer left", async () => {
  const output = await run(...script("tests/integration/fetch/leftovers.js"));
  assertEquals(output, "down\nup\naborted\n0 timers left\n");
});

test("a signal that lives long does not keep finished requests alive", async () => {
  const flag = runtime === "deno" ? "--v8-flags=--expose-gc" : "--expose-gc";
  const command = script("tests/integration/fetch/collected.js").toSpliced(-1, 0, flag);
  // An engine may still hold the latest few in a register.
  assertGreater(Number(await run(...command)), 90);
});
