import { writeFileSync } from "node:fs";
import { assert, assertEquals } from "#assert";
import { projectPath, run, temporaryFolder } from "../../support/children.js";
import { programTest } from "../../support/programs.js";

const CONFIG = `
using Workerd = import "/workerd/workerd.capnp";
const config :Workerd.Config = (services = [(name = "main", worker = (
  modules = [(name = "worker.js", esModule = embed "worker.js")], compatibilityDate = "2026-12-01",
))]);`;

programTest(
  "workerd",
  "in workerd, a body is decoded whole, and no faster than it is read",
  async () => {
    using folder = temporaryFolder();
    await run(
      "bun",
      "build",
      projectPath("tests/integration/pool/worker.js"),
      `--outdir=${folder.path}`,
    );
    writeFileSync(folder.file("config.capnp"), CONFIG);
    const { lengths, taken } = JSON.parse(
      await run("workerd", "test", folder.file("config.capnp")),
    );
    assertEquals(lengths, [100_000, "TypeError"]);
    assert(taken <= 4000, `${taken} bytes were taken`);
  },
);
