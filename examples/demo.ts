// Starts the example server on a free port and sends it concurrent streams on one connection.
import {
  Http2DataFrame,
  Http2HeadersFrame,
  Http2StreamChannelBootstrap,
} from "../lib/http2/mod.ts";
import { connect, listen } from "../lib/transport/node/mod.ts";
import { router } from "./routes.ts";

const server = await listen({ handler: router });
const connection = await connect(server.url);
const bootstrap = new Http2StreamChannelBootstrap(connection);
console.log(`Connected to ${server.url}; PING took ${(await connection.ping()).toFixed(1)} ms\n`);

async function request(method: string, path: string, body?: Uint8Array): Promise<void> {
  const seen = { status: "", bytes: 0, trailers: "" };
  const channel = bootstrap.open({
    channelRead(_context, frame) {
      if (frame instanceof Http2DataFrame) seen.bytes += frame.content.length;
      if (!(frame instanceof Http2HeadersFrame)) return;
      if (seen.status === "") seen.status = frame.headers.get(":status")!;
      else seen.trailers = `, trailers ${JSON.stringify(frame.headers)}`;
    },
  });

  const authority = new URL(server.url).host;
  const head = { ":method": method, ":scheme": "http", ":authority": authority, ":path": path };
  channel.write(new Http2HeadersFrame(head, body === undefined));
  if (body !== undefined) {
    channel.write(new Http2DataFrame(body));
    channel.write(new Http2HeadersFrame({ "x-length": body.length }, true));
  }
  channel.flush();

  const error = await channel.closed;
  if (error !== null) throw error;
  const label = `stream ${channel.streamId}: ${method} ${path}`.padEnd(32);
  console.log(`${label} ${seen.status}, ${seen.bytes} bytes${seen.trailers}`);
}

// The large bodies start first and end last: streams take turns.
await Promise.all([
  request("GET", "/bytes/10000000"),
  request("POST", "/echo", new Uint8Array(1_000_000)),
  request("GET", "/"),
  request("HEAD", "/"),
  request("GET", "/missing"),
]);

await connection.close();
await server.close();
console.log("\nClosed gracefully.");
