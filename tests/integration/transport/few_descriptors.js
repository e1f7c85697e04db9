// A server that drops a silent connection after a second, to be run with a low `ulimit -n`.
import process from "node:process";
import { fetchHandler } from "../../../lib/fetch/mod.ts";
import * as entry from "../../../lib/node/mod.ts";

const fetch = () => new Response("hello");
const server = process.argv[2] === "serve"
  ? await entry.serve({ fetch, firstRequestTimeoutMillis: 1000 })
  : await entry.listen({ handler: fetchHandler(fetch), settingsTimeoutMillis: 1000 });
console.log(server.url);
