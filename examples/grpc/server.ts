// Serves words.proto on 127.0.0.1, from Deno, Bun or Node.
//
//   node examples/grpc/server.ts --port 50051
import { parseArgs } from "node:util";
import { grpcHandler } from "../../lib/grpc/mod.ts";
import { serve } from "../../lib/node/mod.ts";
import { words } from "./words.ts";

const { values } = parseArgs({ options: { port: { type: "string", default: "50051" } } });
const server = await serve({ grpc: grpcHandler([words]), port: Number(values.port) });
console.log(`Listening on ${server.url}`);
