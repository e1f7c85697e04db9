import type { Buffer } from "node:buffer";
import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import type { TlsOptions } from "node:tls";
import {
  checkBoolean,
  checkFunction,
  checkInteger,
  checkMillis,
  checkObject,
} from "../internal/arguments.ts";
import type { Http2Options, Http2StreamHandler } from "../http2/mod.ts";
import { resolveLimits, resolveSettings } from "../http2/internal.ts";
import type { ConnectionInfo } from "../transport/connection_info.ts";
import { checkCodecOptions } from "../transport/node/listener.ts";

/** What to serve and where, the limits, and the options of every HTTP/2 connection. */
export interface ServeOptions extends Omit<Http2Options, "handler"> {
  /** Answers each request, on either protocol. A Hono app's `fetch` will do. */
  fetch?: (request: Request, info: ConnectionInfo) => Response | Promise<Response>;
  /** What `grpcHandler` makes. It gets the streams of gRPC's content type, or without `fetch` all. */
  grpc?: Http2StreamHandler;
  /**
   * Hears of each error in a handler, of which the peer learns nothing. Where `fetch` has failed,
   * a Response that this gives is sent in place of the empty 500. By default errors are logged.
   */
  onError?: (error: unknown) => unknown;
  /**
   * Takes over the socket of an HTTP/1.1 upgrade other than h2c, such as a WebSocket. The arguments
   * are those of the "upgrade" event of `node:http`. Without it such a request goes to `fetch`.
   */
  onUpgrade?: (request: IncomingMessage, socket: Duplex, head: Buffer) => void;
  /** Whether a cleartext HTTP/1.1 client may upgrade to HTTP/2. Default true. */
  h2cUpgrade?: boolean;
  /** The port. Default 0, which picks a free one. */
  port?: number;
  /** The address. Default "127.0.0.1", which only this machine can reach. */
  hostname?: string;
  /** A Unix socket to listen on, in place of a port. */
  path?: string;
  /** Lets several processes listen on the port, among which Linux shares the connections. */
  reusePort?: boolean;
  /** Serves over TLS, with options of `node:tls` such as `key` and `cert`. */
  tls?: Omit<TlsOptions, "ALPNProtocols" | "ALPNCallback">;
  /** Open connections, past which a new one is closed at once. Default 10,000. */
  maxConnections?: number;
  /** The largest request body for `fetch`, in bytes. Past it comes a 413. Default 16 MiB. */
  maxBodySize?: number;
  /** The wait for a TLS handshake. Default 10,000. */
  handshakeTimeoutMillis?: number;
  /** The further wait for the whole head of a connection's first request. Default 30,000. */
  firstRequestTimeoutMillis?: number;
  /** How long a connection may go without an open request. Default 120,000. */
  idleTimeoutMillis?: number;
  /** The wait for a peer to send more of a body, or to take more of one. Default 60,000. */
  stallTimeoutMillis?: number;
  /** The age at which a connection is closed gracefully. Default Infinity. */
  maxConnectionAgeMillis?: number;
}

/** The limits that `serve` applies itself, checked and with their defaults. */
export interface ServeLimits {
  maxConnections: number;
  maxBodySize: number;
  maxConcurrentStreams: number;
  maxHeaderListSize: number;
  handshakeTimeoutMillis: number;
  firstRequestTimeoutMillis: number;
  idleTimeoutMillis: number;
  stallTimeoutMillis: number;
  maxConnectionAgeMillis: number;
  gracefulShutdownTimeoutMillis: number;
}

function checkCount(name: string, count: number, min: number): number {
  return count === Infinity ? count : checkInteger(name, count, min, Number.MAX_SAFE_INTEGER);
}

/** Finds now whatever would otherwise fail at the first connection. */
export function checkServeOptions(options: ServeOptions): void {
  const { fetch, grpc, h2cUpgrade } = checkObject("options", options);
  if ("handler" in options) {
    throw new TypeError("serve takes fetch or grpc. A handler of stream channels is for listen");
  }
  if (fetch === undefined && grpc === undefined) throw new TypeError("serve needs fetch or grpc");
  if (grpc !== undefined && typeof grpc !== "function") checkObject("grpc", grpc);
  for (const name of ["fetch", "onError", "onUpgrade"] as const) {
    if (options[name] !== undefined) checkFunction(name, options[name]);
  }
  if (h2cUpgrade !== undefined) checkBoolean("h2cUpgrade", h2cUpgrade);
  checkCodecOptions({ ...options, handler: {} });
}

export function resolveServeLimits(options: ServeOptions): ServeLimits {
  const millis = (name: keyof ServeLimits & `${string}Millis`, fallback: number): number =>
    checkMillis(name, options[name] ?? fallback);
  const { maxConcurrentStreams, maxHeaderListSize } = resolveSettings(true, options);
  return {
    maxConnections: checkCount("maxConnections", options.maxConnections ?? 10_000, 1),
    maxBodySize: checkCount("maxBodySize", options.maxBodySize ?? 16_777_216, 0),
    maxConcurrentStreams: maxConcurrentStreams ?? Infinity,
    maxHeaderListSize: maxHeaderListSize ?? Infinity,
    handshakeTimeoutMillis: millis("handshakeTimeoutMillis", 10_000),
    firstRequestTimeoutMillis: millis("firstRequestTimeoutMillis", 30_000),
    idleTimeoutMillis: millis("idleTimeoutMillis", 120_000),
    stallTimeoutMillis: millis("stallTimeoutMillis", 60_000),
    maxConnectionAgeMillis: millis("maxConnectionAgeMillis", Infinity),
    gracefulShutdownTimeoutMillis: resolveLimits(options).gracefulShutdownTimeoutMillis,
  };
}
