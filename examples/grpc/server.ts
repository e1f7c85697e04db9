// Serves words.proto on 127.0.0.1, from Deno, Bun or Node.
//
//   node examples/grpc/server.ts --port 50051
import { parseArgs } from "node:util";
import { grpcHandler } from "../../lib/grpc/mod.ts";
import { listen } from "../../lib/node/mod.ts";
import { words } from "./words.ts";

const { values } = parseArgs({ options: { port: { type: "string", default: "50051" } } });
const grpc = grpcHandler([words]);
const server = await listen({ handler: grpc, hostname: "127.0.0.1", port: Number(values.port) });
console.log(`Listening on ${server.url}`);
