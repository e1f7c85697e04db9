import { assert, assertEquals } from "#assert";
import { fetchHandler } from "../../../lib/fetch/mod.ts";
import { listen } from "../../../lib/node/mod.ts";
import { identity, tlsTest } from "../../support/certificates.js";
import { run, script } from "../../support/children.js";
import { runtime } from "../../support/environment.js";
import { sleep } from "../../support/exchange.js";
import { test } from "../../support/harness.js";

tlsTest(
  "a script waits for its responses, and then ends though its pool is open and a body unread",
  async () => {
    const late = () => sleep(50).then(() => "late");
    const pull = async (controller) => {
      controller.enqueue(await late());
      controller.close();
    };
    const handler = fetchHandler(async ({ url }) => {
      if (url.endsWith("large")) return new Response(new Uint8Array(5_000_000));
      return new Response(url.endsWith("slow") ? new ReadableStream({ pull }) : await late());
    });
    await using plain = await listen({ handler });
    await using secure = await listen({ handler, tls: identity() });
    const ways = [["created", secure.url], ["created", plain.url], ["dialed", plain.url], [
      "memory",
      plain.url,
    ]];
    for (const [way, url] of ways) {
      const output = await run(
        ...script("tests/integration/pool/script.js", way, url, identity().cert),
      );
      assertEquals(output, "late\n".repeat(3), `${way} ${url}`);
    }
  },
);

async function assertHoldsUnder(mebibytes, task) {
  const flag = runtime === "deno" ? "--v8-flags=--expose-gc" : "--expose-gc";
  const output = await run(
    ...script("tests/integration/pool/memory.js", task).toSpliced(-2, 0, flag),
  );
  assert(parseFloat(output) < mebibytes, `${output} MiB are held`);
}

test("requests that are aborted while they wait are let go", () => assertHoldsUnder(10, "aborted"));

// It remembers the latest hundred names, and all of them would come to some 70 MiB.
test("a pool keeps only a few of the origins that it has left", () =>
  assertHoldsUnder(25, "origins"));

test("bodies that inflate to far more than is read hold little", () =>
  assertHoldsUnder(64, "bombs"));
