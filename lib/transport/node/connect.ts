import { once } from "node:events";
import { createConnection } from "node:net";
import { Http2MultiplexCodec, type Http2Options } from "../../http2/mod.ts";
import { attachSocket } from "./socket.ts";

/** Connects to an origin, such as "http://127.0.0.1:8080". */
export async function connect(
  origin: string | URL,
  options: Http2Options = {},
): Promise<Http2MultiplexCodec> {
  const { hostname, port } = new URL(origin);
  const codec = new Http2MultiplexCodec({ ...options, server: false });
  const socket = createConnection({ host: hostname, port: Number(port || 80), noDelay: true });
  await once(socket, "connect");
  attachSocket(codec, socket);
  return codec;
}
