import { writeFileSync } from "node:fs";
import { assertEquals } from "#assert";
import { launchServer, projectPath, run, script, temporaryFolder } from "../../support/children.js";
import { programTest } from "../../support/programs.js";
import { freePort } from "../../support/sockets.js";
import { launchGrpcJs } from "../grpc/fixtures.js";

/** Recent dates turn Node compatibility on, so the flags turn it off. Only loopback is in reach. */
const config = (scenario, origin) => `
using Workerd = import "/workerd/workerd.capnp";
const config :Workerd.Config = (services = [
  (name = "main", worker = (
    modules = [(name = "worker.js", esModule = embed "worker.js")],
    compatibilityDate = "2026-12-01",
    compatibilityFlags = ["no_nodejs_compat", "no_nodejs_compat_v2"],
    bindings = [(name = "SCENARIO", text = "${scenario}"), (name = "ORIGIN", text = "${origin}")],
  )),
  (name = "internet", network = (allow = ["127.0.0.1/32"])),
]);`;

/** What a scenario of worker.js gives in workerd. */
async function inWorkerd(scenario, origin = "") {
  using folder = temporaryFolder();
  const entry = projectPath("tests/integration/edge/worker.js");
  await run("bun", "build", entry, "--external=cloudflare:*", `--outdir=${folder.path}`);
  writeFileSync(folder.file("config.capnp"), config(scenario, origin));
  return JSON.parse(await run("workerd", "test", folder.file("config.capnp")));
}

const workerdTest = (name, body) => programTest("workerd", `in workerd, ${name}`, body);

workerdTest("strings, attributes and a queue work with no Node compatibility", async () => {
  assertEquals(await inWorkerd("basics"), {
    node: ["undefined", "undefined"],
    string: ["content-type", 19],
    attribute: [true, 1],
    queue: [true, true, false, "a"],
  });
});

workerdTest("the client streams, aborts and reads trailers over connect()", async () => {
  await using server = await launchServer(...script("examples/fetch_server.ts", "--port", "0"));
  assertEquals(await inWorkerd("client", server.url), {
    texts: ["hello, world\n"],
    whole: true,
    trailers: ["body", [["x-sum", "7"]]],
    aborted: "AbortError",
  });
});

workerdTest("a connection that is refused fails the request", async () => {
  const origin = `http://127.0.0.1:${await freePort()}`;
  assertEquals(await inWorkerd("unreachable", origin), "Http2Exception");
});

workerdTest("the server answers over a pair of streams", async () => {
  assertEquals(await inWorkerd("server"), ["http://example.test/a", ["body", [["x-sum", "7"]]]]);
});

workerdTest(
  "the gRPC client streams, compresses and times out with no Node compatibility",
  async () => {
    await using server = await launchGrpcJs();
    assertEquals(await inWorkerd("grpc", server.url), { lengths: [1, 100_000], late: 4 });
  },
);
