// Calls a server of words.proto, such as server.ts, from Deno, Bun or Node.
//
//   node examples/grpc/client.ts http://127.0.0.1:50051
import { argv } from "node:process";
import { GrpcClient } from "../../lib/grpc/mod.ts";
import { connect } from "../../lib/node/mod.ts";
import { tour } from "./tour.ts";

const origin = argv[2] ?? "http://127.0.0.1:50051";
await using client = new GrpcClient(origin, (signal) => connect(origin, { signal }));
for await (const line of tour(client)) console.log(line);
