// A cleartext HTTP/2 server from a `(Request) => Response` function, on 127.0.0.1.
//
//   deno run --allow-net examples/fetch_server.ts --port 8080
//   curl --http2-prior-knowledge http://127.0.0.1:8080/
import { parseArgs } from "node:util";
import { fetchHandler } from "../lib/fetch/mod.ts";
import { listen } from "../lib/transport/node/mod.ts";

const { values } = parseArgs({ options: { port: { type: "string", default: "8080" } } });

function respond(request: Request): Response {
  const { url } = request;
  // The URL is already in normal form, so its path needs no second parse.
  const path = url.slice(url.indexOf("/", "https://".length)).split("?", 1)[0];
  if (path === "/") return new Response("hello, world\n");
  // A body that is passed on takes its trailers with it.
  if (path === "/echo") return new Response(request.body);
  return new Response("not found\n", { status: 404 });
}

const server = await listen({ port: Number(values.port), handler: fetchHandler(respond) });
console.log(`Listening on ${server.url}`);
