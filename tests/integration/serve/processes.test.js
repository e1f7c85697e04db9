// What takes a process of its own.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import process from "node:process";
import { assertEquals } from "#assert";
import { serve } from "../../../lib/node/mod.ts";
import { launchServer, run, script } from "../../support/children.js";
import { until } from "../../support/exchange.js";
import { test } from "../../support/harness.js";
import { CLIENTS, hello, reusePortTest } from "./clients.js";

reusePortTest("the example answers from each of its processes, and ends at SIGTERM", async () => {
  const command = script("examples/every_core.ts", "--port", "0", "--processes", "2");
  const server = await launchServer(...command);
  const ended = once(server.child, "close");
  try {
    const heard = new Set();
    await until(async () => {
      using client = await CLIENTS.h2(server);
      return heard.add((await client.request()).text).size === 2;
    });
  } finally {
    // After `child.kill`, Deno reports that signal however the process ended.
    process.kill(server.child.pid, "SIGTERM");
  }
  assertEquals(await ended, [0, null]);
});

test("a client that resets straight after its request is never taken for a local one", async () => {
  const hostnames = new Set();
  const fetch = (_request, { remoteAddr }) => hostnames.add(remoteAddr.hostname) && hello();
  await using server = await serve({ fetch });
  // It blocks this thread, so that the reset comes before the accept.
  const [program, ...args] = script("tests/integration/serve/resetter.js", String(server.port));
  execFileSync(program, args);
  using client = await CLIENTS.h2(server);
  await client.request();
  assertEquals([...hostnames], ["127.0.0.1"]);
});

test("a program ends by itself once its server has closed", async () => {
  assertEquals(await run(...script("tests/integration/serve/leftovers.js")), "hello hello\n");
});
