// A node:http server that hands its socket to HTTP/2 when a client asks for h2c.
//
//   node examples/upgrade.ts --port 8080
//   curl --http2 http://127.0.0.1:8080/
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { parseArgs } from "node:util";
import { Http2MultiplexCodec } from "../lib/http2/mod.ts";
import { attachUpgrade } from "../lib/transport/node/mod.ts";
import { router } from "./routes.ts";

const { values } = parseArgs({ options: { port: { type: "string", default: "8080" } } });

const server = createServer((_request, response) => response.end("hello, HTTP/1.1\n"));

server.on("upgrade", (request, socket, head) => {
  const codec = new Http2MultiplexCodec({ server: true, handler: router });
  attachUpgrade(codec, request, socket, head);
});

server.listen(Number(values.port), "127.0.0.1", () => {
  console.log(`Listening on http://127.0.0.1:${(server.address() as AddressInfo).port}`);
});
