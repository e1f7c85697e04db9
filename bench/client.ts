// Our stream channels beside node:http2's client. The server is ours on Bun, which keeps up with both.
import { calling } from "./calling.ts";
import { script } from "./processes.ts";
import { race, THOUSANDS } from "./race.ts";

const server = script("bun", "../examples/server.ts", "--port", "0");
const client = (name: string) => calling(server, "clients/channels.ts", name);
await race({
  ...THOUSANDS,
  ours: { "Client on stream channels, varying headers": client("netloom") },
  peers: { "node:http2": [client("node:http2")] },
});
