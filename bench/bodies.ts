// Bodies of 1 MiB, on stream channels and on the streams of node:http2.
import { TLS } from "./files.ts";
import { served } from "./h2load.ts";
import { DOWN, GIGABYTES, UP } from "./loads.ts";
import { script } from "./processes.ts";
import { race } from "./race.ts";
import { currentRuntime } from "./runtimes.ts";

for (const [transport, flags] of Object.entries({ cleartext: [], TLS })) {
  for (const [direction, load] of Object.entries({ down: DOWN, up: UP })) {
    const server = (path: string, ...more: string[]) =>
      served(script(currentRuntime, path, ...flags, ...more), load);
    // Our receive windows grow by themselves and the peer's do not. So it takes uploads both with
    // its defaults and with windows that never hold a body back.
    const configurations = load === UP ? [[], ["--wide-windows"]] : [[]];
    await race({
      ...GIGABYTES,
      ours: { [`1 MiB bodies ${direction}, ${transport}`]: server("servers/channels.ts") },
      peers: {
        "node:http2": configurations.map((more) => server("servers/node_http2.ts", ...more)),
      },
    });
  }
}
