// One Hono route over TLS: `serve` beside the servers that Hono usually runs on.
import { TLS } from "./files.ts";
import { type Load, served } from "./h2load.ts";
import { MANY } from "./loads.ts";
import { script } from "./processes.ts";
import { race, type Start, THOUSANDS } from "./race.ts";
import { currentRuntime, NATIVE_SERVERS } from "./runtimes.ts";

const request = {
  path: "/users/42",
  headers: ["accept: application/json", "accept-language: en-GB", "x-request-id: 7f3a9c"],
  answer: JSON.stringify({ id: "42", name: "Ada", requestId: "7f3a9c" }),
};

function on(server: string, load: Load): Start {
  const flags = ["--server", server, "--app", "hono", ...TLS];
  return served(script(currentRuntime, "servers/fetch.js", ...flags), load);
}

function compare(work: string, load: Load, adapter: string): Promise<void> {
  const native = { [NATIVE_SERVERS]: [on("native", load)] };
  return race({
    ...THOUSANDS,
    ours: { [work]: on("netloom", load) },
    peers: { ...currentRuntime === "node" ? {} : native, "@hono/node-server": [on(adapter, load)] },
  });
}

await compare("Hono route over TLS, HTTP/2", { ...request, ...MANY }, "honoHttp2");
// Few connections, since each round begins with their handshakes.
const http1 = { connections: 16, streams: 1, http1: true };
await compare("Hono route over TLS, HTTP/1.1", { ...request, ...http1 }, "honoHttp1");
