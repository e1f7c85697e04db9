// Our client beside node:http2's. Each runs in a process of its own against one server: ours on
// Bun, as that keeps up with both.
import { bestOf, report } from "./measure.ts";
import { currentRuntime, output, pinned, script, startServer } from "./processes.ts";

const ROUNDS = 4;

const server = await startServer("bun", "../examples/server.ts");
try {
  const run = (client: string): number =>
    Number(
      output(
        pinned(1, script(currentRuntime, "client_load.ts", client, server.url)),
      ),
    );
  const clients = ["netloom", "node:http2"];
  const [ours, theirs] = await bestOf(ROUNDS, clients.map((client) => () => run(client) / 1000));
  const work = "Client, varying headers";
  report({ work, unit: "k/s", ours, peer: "node:http2", theirs, must: 2, aim: 4 });
} finally {
  server.stop();
}
