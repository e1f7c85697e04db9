import { assertEquals } from "#assert";
import { connect } from "../../../lib/transport/node/mod.ts";
import { launchServer, script } from "../../support/children.js";
import { exchange } from "../../support/exchange.js";
import { test } from "../../support/harness.js";
import { dial, watch } from "../../support/sockets.js";

for (const entry of ["listen", "serve"]) {
  test(`${entry}() goes on serving after silent connections have used up its descriptors`, async () => {
    const command = script("tests/integration/transport/few_descriptors.js", entry);
    await using server = await launchServer(
      "sh",
      "-c",
      'ulimit -n 128; exec "$@"',
      "-",
      ...command,
    );
    const peers = [];
    while (peers.length < 200) peers.push(watch(await dial(Number(new URL(server.url).port))));
    await Promise.all(peers.map((peer) => peer.closed));
    await using client = await connect(server.url);
    assertEquals((await exchange(client, "/")).text, "hello");
  });
}
