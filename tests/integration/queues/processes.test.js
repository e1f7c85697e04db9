import { execFileSync } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { assertEquals, assertMatch } from "#assert";
import { runtime } from "../../support/environment.js";
import { test } from "../../support/harness.js";

const FLAGS = { deno: ["run", "-A", "--v8-flags=--expose-gc"], bun: [], node: ["--expose-gc"] };

/** What a program prints. It must end by itself, and well. */
function output(path, ...args) {
  const file = fileURLToPath(new URL(path, import.meta.url));
  const options = { encoding: "utf8", timeout: 60_000, env: { ...process.env, NO_COLOR: "1" } };
  return execFileSync(process.execPath, [...FLAGS[runtime], file, ...args], options).trim();
}

test("a waiting consumer keeps the process alive until it has its element, and no longer", () => {
  assertEquals(output("./programs.js", "waiting"), "7");
});

test("an aborted consumer lets the process end", () => {
  assertEquals(output("./programs.js", "aborted"), "TimeoutError");
});

test("the queues can be imported without SharedArrayBuffer, and the shared ones say they need it", () => {
  assertMatch(
    output("./programs.js", "unshared"),
    /^true\nSpscLinkedAtomicQueue needs SharedArrayBuffer/,
  );
});

test("an in-thread queue does not retain the elements that have left it", () => {
  assertEquals(output("./programs.js", "retention"), "1,1\n0,0");
});

test("the worker pool example counts the primes below ten million", () => {
  assertMatch(output("../../../examples/worker_pool.ts"), /^664579 primes below 10000000$/m);
});
