// Our gRPC server and client beside grpc-js, with the same protobuf code in both.
import { calling } from "./calling.ts";
import { temporaryFile } from "./files.ts";
import { dictionary, entry } from "./grpc_service.ts";
import { type Load, served } from "./h2load.ts";
import { MANY } from "./loads.ts";
import { script } from "./processes.ts";
import { race, type Start, THOUSANDS } from "./race.ts";
import { currentRuntime } from "./runtimes.ts";

const OURS = { client: "netloom", server: script(currentRuntime, "servers/grpc.ts") };
const THEIRS = { client: "grpc-js", server: script(currentRuntime, "servers/grpc_js.ts") };

/** With gRPC's prefix, for a message of under 256 bytes. */
const framed = (message: Uint8Array) => Uint8Array.of(0, 0, 0, 0, message.length, ...message);

/** A call that fails has no reply, so the bodies would fall short. */
function unary(...headers: string[]): Load {
  const { path, requestSerialize, responseSerialize } = dictionary.LookUp;
  return {
    ...MANY,
    path,
    headers: ["content-type: application/grpc", "te: trailers", ...headers],
    body: temporaryFile("query", framed(requestSerialize({ word: "loom" }))),
    answer: framed(responseSerialize(entry("loom", 1))),
  };
}

function compare(work: string, run: (side: typeof OURS) => Start): Promise<void> {
  return race({ ...THOUSANDS, ours: { [work]: run(OURS) }, peers: { "grpc-js": [run(THEIRS)] } });
}

await compare("gRPC unary calls served", ({ server }) => served(server, unary()));
await compare(
  "gRPC unary calls served, with a deadline",
  ({ server }) => served(server, unary("grpc-timeout: 30S")),
);
// Both clients call ours on Bun, which keeps up with both.
await compare(
  "gRPC unary calls made",
  ({ client }) => calling(script("bun", "servers/grpc.ts"), "clients/grpc.ts", client, "unary"),
);
await compare(
  "gRPC stream of small messages, both ends",
  ({ client, server }) => calling(server, "clients/grpc.ts", client, "stream"),
);
