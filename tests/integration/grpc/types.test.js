import { assertEquals } from "#assert";
import { projectPath, run } from "../../support/children.js";
import { runtime } from "../../support/environment.js";
import { test } from "../../support/harness.js";

// The compiler's verdict is the same whichever runtime asks.
if (runtime === "node") {
  test("a definition's types flow to its handlers and its callers", async () => {
    const flags = "--ignoreConfig --noEmit --strict --skipLibCheck " +
      "--allowImportingTsExtensions --module nodenext --target esnext --types node";
    const file = projectPath("tests/integration/grpc/types.ts");
    const checked = run(projectPath("node_modules/.bin/tsc"), ...flags.split(" "), file);
    assertEquals(await checked.catch((error) => error.stdout || error), "");
  });
}
