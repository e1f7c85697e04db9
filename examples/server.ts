// A cleartext HTTP/2 server on 127.0.0.1, for Deno, Bun or a Node that runs TypeScript.
//
//   deno run --allow-net examples/server.ts --port 8080
//   curl --http2-prior-knowledge http://127.0.0.1:8080/
import { parseArgs } from "node:util";
import { frameLogger } from "../lib/http2/mod.ts";
import { listen } from "../lib/transport/node/mod.ts";
import { router } from "./routes.ts";

const { values } = parseArgs({
  options: { port: { type: "string", default: "8080" }, log: { type: "boolean" } },
});

const server = await listen({
  port: Number(values.port),
  handler: router,
  ...(values.log ? { logger: frameLogger() } : {}),
});
console.log(`Listening on ${server.url}`);
