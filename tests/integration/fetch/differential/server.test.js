import { fetchHandler } from "../../../../lib/fetch/mod.ts";
import { listen } from "../../../../lib/transport/node/mod.ts";
import { compareServer } from "./server_suite.js";

compareServer("fetchHandler", async (respond) => {
  const server = await listen({ handler: fetchHandler(respond) });
  return { url: server.url, protocol: "h2", [Symbol.asyncDispose]: () => server.close() };
});
