import { once } from "node:events";
import { type AddressInfo, createServer, isIPv6, type Socket } from "node:net";
import type { TlsOptions, TLSSocket } from "node:tls";
import { checkFunction, checkInteger, checkObject, describe } from "../../internal/arguments.ts";
import {
  Http2MultiplexCodec,
  type Http2Options,
  type Http2StreamHandler,
} from "../../http2/mod.ts";
import { resolveLimits } from "../../http2/internal.ts";
import { alarm } from "../../internal/alarm.ts";
import { FAULT_MILLIS } from "../linger.ts";
import { attachSocket } from "./socket.ts";
import { createTlsServer, requireH2 } from "./tls_server.ts";

/** Where to listen, and the options of every connection. */
export interface ListenOptions extends Http2Options {
  /** Handles each request's stream. */
  handler: Http2StreamHandler;
  /** The port. Default 0, which picks a free one. */
  port?: number;
  /** The address. Default "127.0.0.1", which only this machine can reach. */
  hostname?: string;
  /** Serves over TLS, with options of `node:tls` such as `key` and `cert`. */
  tls?: Omit<TlsOptions, "ALPNProtocols" | "ALPNCallback">;
  /**
   * Sees each connection before any of its bytes, to add handlers or attributes, or to abort it.
   * The socket tells of the peer, and must not be read or written.
   */
  onConnection?: (connection: Http2MultiplexCodec, socket: Socket) => void;
}

/** A listening server. */
export interface Http2Server extends AsyncDisposable {
  /** The port that it listens on. */
  readonly port: number;
  /** Its origin, such as "http://127.0.0.1:8080". */
  readonly url: string;
  /**
   * Stops listening, closes each connection gracefully, and resolves when all are gone: at the
   * latest, a second after `gracefulShutdownTimeoutMillis`.
   */
  close(): Promise<void>;
}

/** Finds now whatever would otherwise fail at the first connection. */
function checkOptions(options: ListenOptions): void {
  const { port = 0, hostname } = options;
  checkInteger("port", port, 0, 65_535);
  // An empty name would listen on every address.
  if (hostname !== undefined && (typeof hostname !== "string" || hostname === "")) {
    const actual = hostname === "" ? "an empty string" : describe(hostname);
    throw new TypeError(`hostname must be a name or an address, got ${actual}`);
  }
  if (options.tls !== undefined) checkObject("tls", options.tls);
  for (const name of ["onConnection", "logger", "clock"] as const) {
    if (options[name] !== undefined) checkFunction(name, options[name]);
  }
  new Http2MultiplexCodec({ ...options, server: true, logger: undefined });
}

/** Listens for HTTP/2 connections, in cleartext with prior knowledge, or over TLS with ALPN. */
export async function listen(options: ListenOptions): Promise<Http2Server> {
  const codecOptions = { ...options, server: true };
  checkOptions(codecOptions);
  const { port = 0, hostname = "127.0.0.1", tls, onConnection } = options;
  const limits = resolveLimits(options);
  const connections = new Map<Socket, Http2MultiplexCodec>();
  /** Every TCP socket, including those that are still in their TLS handshake. */
  const sockets = new Set<Socket>();
  let closing: Promise<void> | undefined;

  const dropAll = (): void => sockets.forEach((socket) => socket.destroy());

  function accept(socket: Socket): void {
    if (closing) return void socket.destroy();
    const codec = new Http2MultiplexCodec(codecOptions);
    connections.set(socket, codec);
    socket.once("close", () => {
      connections.delete(socket);
      if (closing && connections.size === 0) dropAll();
    });
    try {
      onConnection?.(codec, socket);
    } catch (error) {
      console.error("Unhandled error in onConnection:", error);
      codec.abort(error as Error);
    }
    if (tls && codec.isActive()) requireH2(codec, socket as TLSSocket);
    attachSocket(codec, socket);
  }

  function close(): Promise<void> {
    return closing ??= new Promise((resolve) => {
      const dropAllAfter = alarm(dropAll);
      dropAllAfter(limits.gracefulShutdownTimeoutMillis + FAULT_MILLIS);
      server.close(() => {
        dropAllAfter(Infinity);
        resolve();
      });
      if (connections.size === 0) dropAll();
      for (const codec of connections.values()) codec.close();
    });
  }

  const server = tls
    ? createTlsServer(tls, limits.settingsTimeoutMillis, accept)
    : createServer(accept);
  server.on("connection", (socket: Socket) => {
    sockets.add(socket.once("close", () => sockets.delete(socket)));
  });
  await once(server.listen(port, hostname), "listening");
  // From here on an error is one failed accept, as when descriptors run out, and the rest go on.
  server.on("error", (error) => console.error("An HTTP/2 server failed to accept:", error));

  const bound = (server.address() as AddressInfo).port;
  const host = isIPv6(hostname) ? `[${hostname}]` : hostname;
  const url = `${tls ? "https" : "http"}://${host}:${bound}`;
  return { port: bound, url, close, [Symbol.asyncDispose]: close };
}
