import type { SecureContextOptions } from "node:tls";
import { checkObject } from "../internal/arguments.ts";
import type { Http2Server } from "../transport/node/listen.ts";
import { Listener } from "../transport/node/listener.ts";
import { locatePeer } from "./describe_connection.ts";
import { checkServeOptions, type ServeOptions } from "./serve_options.ts";
import { LATE_START_MILLIS, ServedConnection } from "./served_connection.ts";
import { createService } from "./service.ts";

/** A server of HTTP/2 and HTTP/1.1. On a Unix socket its port is 0 and its host "localhost". */
export interface Server extends Http2Server {
  /**
   * Gives new connections another `key` and `cert`, or `ca` or `crl`. Options that are not named
   * stay as they are, and so do open connections. A bad certificate throws and changes nothing.
   */
  updateTls(tls: SecureContextOptions): void;
}

/**
 * Serves HTTP/2 and HTTP/1.1 on one port, with limits that are safe on the open internet. It listens
 * on loopback unless `hostname` says otherwise.
 *
 * ```ts
 * import { serve } from "@netloom/core/node";
 *
 * await using server = await serve({
 *   fetch: (_request, info) => new Response(`Hello, ${info.remoteAddr.hostname}`),
 * });
 * console.log(await (await fetch(server.url)).text());
 * ```
 */
export async function serve(options: ServeOptions): Promise<Server> {
  checkServeOptions(options);
  const service = createService(options);
  const { maxConnections, handshakeTimeoutMillis, gracefulShutdownTimeoutMillis } = service.limits;
  const transport = options.path === undefined ? "tcp" : "unix";
  const listener = new Listener({
    tls: options.tls,
    accept(socket) {
      const peer = locatePeer(socket, transport);
      // Its request could still be read, but no handler should get one from an unknown address.
      return peer && new ServedConnection(socket, peer, service);
    },
    maxConnections,
    handshakeTimeoutMillis,
    gracefulShutdownTimeoutMillis,
    lateHandshakeMillis: LATE_START_MILLIS,
    onError: service.report,
  });
  const bound = await listener.bind(options);
  const close = (): Promise<void> => listener.close();
  const updateTls = (tls: SecureContextOptions): void =>
    listener.updateTls(checkObject("tls", tls));
  return { ...bound, updateTls, close, [Symbol.asyncDispose]: close };
}
