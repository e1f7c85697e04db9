// The example servers beside node:http2 and the runtime's own, with a 13-byte body in cleartext.
import { served } from "./h2load.ts";
import { SMALL } from "./loads.ts";
import { script } from "./processes.ts";
import { race, type Start, THOUSANDS } from "./race.ts";
import { currentRuntime, NATIVE_SERVERS } from "./runtimes.ts";

function server(path: string, ...flags: string[]): Start {
  return served(script(currentRuntime, path, ...flags), SMALL);
}

const native = {
  [NATIVE_SERVERS]: [server("servers/fetch.js", "--server", "native", "--app", "hello")],
};
await race({
  ...THOUSANDS,
  ours: {
    "Small requests, stream channels": server("../examples/server.ts", "--port", "0"),
    "Small requests, ./fetch": server("../examples/fetch_server.ts", "--port", "0"),
  },
  peers: {
    ...currentRuntime === "node" ? {} : native,
    "node:http2": [server("servers/node_http2.ts")],
  },
});
