import type { Socket } from "node:net";
import type { TlsOptions, TLSSocket } from "node:tls";
import { checkFunction } from "../../internal/arguments.ts";
import {
  Http2MultiplexCodec,
  type Http2Options,
  type Http2StreamHandler,
} from "../../http2/mod.ts";
import { resolveLimits } from "../../http2/internal.ts";
import { checkCodecOptions, Listener } from "./listener.ts";
import { attachSocket } from "./socket.ts";
import { enforceTlsRules } from "./tls_rules.ts";
import { requireH2 } from "./tls_server.ts";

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

/** Listens for HTTP/2 connections, in cleartext with prior knowledge, or over TLS with ALPN. */
export async function listen(options: ListenOptions): Promise<Http2Server> {
  const codecOptions = { ...options, server: true };
  const { port, hostname, tls, onConnection } = codecOptions;
  if (onConnection !== undefined) checkFunction("onConnection", onConnection);
  checkCodecOptions(codecOptions);
  const limits = resolveLimits(codecOptions);

  function accept(socket: Socket): Http2MultiplexCodec {
    const codec = new Http2MultiplexCodec(codecOptions);
    try {
      onConnection?.(codec, socket);
    } catch (error) {
      console.error("Unhandled error in onConnection:", error);
      codec.abort(error as Error);
    }
    if (tls && codec.isActive()) {
      requireH2(codec, socket as TLSSocket);
      enforceTlsRules(codec, socket as TLSSocket);
    }
    attachSocket(codec, socket);
    return codec;
  }

  const listener = new Listener({
    tls,
    accept,
    maxConnections: Infinity,
    handshakeTimeoutMillis: limits.settingsTimeoutMillis,
    gracefulShutdownTimeoutMillis: limits.gracefulShutdownTimeoutMillis,
    lateHandshakeMillis: 0,
    onError: (error) => console.error("An HTTP/2 server failed to accept:", error),
  });
  const bound = await listener.bind({ port, hostname });
  const close = (): Promise<void> => listener.close();
  return { ...bound, close, [Symbol.asyncDispose]: close };
}
