import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import {
  Http2MultiplexCodec,
  type Http2Options,
  type Http2StreamHandler,
} from "../../http2/mod.ts";
import { attachSocket } from "./socket.ts";

/** Where to listen, and the options of every connection. */
export interface ListenOptions extends Http2Options {
  /** Handles each request's stream. */
  handler: Http2StreamHandler;
  /** The port. Default 0, which picks a free one. */
  port?: number;
  /** The address. Default "127.0.0.1", which only this machine can reach. */
  hostname?: string;
  /** Sees each connection before any of its bytes, to add handlers or attributes. */
  onConnection?: (connection: Http2MultiplexCodec) => void;
}

/** A listening server. */
export interface Http2Server extends AsyncDisposable {
  /** The port that it listens on. */
  readonly port: number;
  /** Its origin, such as "http://127.0.0.1:8080". */
  readonly url: string;
  /** Stops listening, closes each connection gracefully, and resolves when all are gone. */
  close(): Promise<void>;
}

/** Listens for HTTP/2 connections. */
export async function listen(options: ListenOptions): Promise<Http2Server> {
  const { port = 0, hostname = "127.0.0.1", onConnection } = options;
  const connections = new Set<Http2MultiplexCodec>();
  const server = createServer({ noDelay: true }, (socket) => {
    const codec = new Http2MultiplexCodec({ ...options, server: true });
    connections.add(codec);
    codec.closed.then(() => connections.delete(codec));
    onConnection?.(codec);
    attachSocket(codec, socket);
  });
  await once(server.listen(port, hostname), "listening");

  const bound = (server.address() as AddressInfo).port;
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> =>
    closing ??= new Promise((resolve) => {
      server.close(() => resolve());
      for (const codec of connections) codec.close();
    });
  return { port: bound, url: `http://${hostname}:${bound}`, close, [Symbol.asyncDispose]: close };
}
