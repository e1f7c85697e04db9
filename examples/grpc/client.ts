// Calls a gRPC server of words.proto, such as server.ts, from Deno, Bun or Node.
//
//   deno run --allow-net examples/grpc/client.ts http://127.0.0.1:50051
import { argv } from "node:process";
import { Http2Client } from "../../lib/fetch/mod.ts";
import { connect } from "../../lib/transport/node/mod.ts";
import { tour } from "./calls.ts";

const origin = argv[2] ?? "http://127.0.0.1:50051";
await using client = new Http2Client((signal) => connect(origin, { signal }));
for await (const line of tour(client, origin)) console.log(line);
