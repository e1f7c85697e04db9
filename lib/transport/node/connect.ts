import { createConnection, isIP, type Socket } from "node:net";
import { connect as connectSecurely, type ConnectionOptions, type TLSSocket } from "node:tls";
import { checkMillis, checkObject } from "../../internal/arguments.ts";
import {
  Http2Error,
  Http2Exception,
  Http2MultiplexCodec,
  type Http2Options,
} from "../../http2/mod.ts";
import { protocolError, quote, TLS_UPGRADE_PROTOCOL_NAME } from "../../http2/internal.ts";
import { alarm } from "../../internal/alarm.ts";
import { attachSocket } from "./socket.ts";

/** How to connect, and the options of the connection. */
export interface ConnectOptions extends Http2Options {
  /** For an https: origin, options of `node:tls` such as `ca`, `cert`, `key` and `servername`. */
  tls?: Omit<ConnectionOptions, "ALPNProtocols" | "host" | "port" | "path" | "socket">;
  /** Stops the attempt. It has no effect once the connection is made. */
  signal?: AbortSignal;
  /** The wait for the address, TCP and TLS together. Default 10,000, and may be Infinity. */
  connectTimeoutMillis?: number;
}

const NO_H2 = "did not agree on h2 in ALPN, so it may speak only HTTP/1.1";

/** The TLS errors that mean a peer of another protocol, whose own text differs on each runtime. */
const MISMATCHES: Record<string, string | undefined> = {
  ERR_SSL_TLSV1_ALERT_NO_APPLICATION_PROTOCOL: NO_H2,
  ERR_SSL_WRONG_VERSION_NUMBER: "does not speak TLS, so its origin may be http:",
};

function parseOrigin(origin: string | URL): URL {
  const url = URL.canParse(origin) ? new URL(origin) : null;
  if (url?.protocol === "http:" || url?.protocol === "https:") return url;
  throw new TypeError(`origin must be an http: or https: URL, got ${quote(String(origin))}`);
}

function dial(url: URL, tls: ConnectOptions["tls"]): Socket {
  const host = url.hostname.replace(/^\[(.*)\]$/, "$1");
  if (url.protocol === "http:") {
    if (tls !== undefined) throw new TypeError(`tls needs an https: origin, got ${url.origin}`);
    return createConnection({ host, port: Number(url.port || 80) });
  }
  return connectSecurely({
    ...tls,
    // SNI carries neither an address nor a final dot (RFC 6066, section 3).
    servername: tls?.servername ?? (isIP(host) ? undefined : host.replace(/\.$/, "")),
    host,
    port: Number(url.port || 443),
    ALPNProtocols: [TLS_UPGRADE_PROTOCOL_NAME],
  });
}

/** Resolves once the socket is ready for HTTP/2. */
function established(socket: Socket, url: URL): Promise<void> {
  return new Promise((resolve, reject) => {
    socket.on("error", (cause: Error & { code: string }) => {
      const mismatch = MISMATCHES[cause.code];
      if (mismatch === undefined) return reject(cause);
      const message = `The peer at ${url.host} ${mismatch}`;
      reject(new Http2Exception(Http2Error.PROTOCOL_ERROR, message, { cause }));
    });
    if (url.protocol === "http:") return socket.once("connect", resolve);
    socket.once("secureConnect", () => {
      if ((socket as TLSSocket).alpnProtocol === TLS_UPGRADE_PROTOCOL_NAME) resolve();
      else reject(protocolError(`The peer at ${url.host} ${NO_H2}`));
    });
  });
}

/**
 * Connects to an origin, such as "http://127.0.0.1:8080" or "https://example.com". Over TLS the
 * certificate is verified, and the server must agree on h2. It does not wait for the server's
 * SETTINGS: `await connection.ping()` does.
 */
export async function connect(
  origin: string | URL,
  options: ConnectOptions = {},
): Promise<Http2MultiplexCodec> {
  const { tls, signal, connectTimeoutMillis: limit = 10_000 } = options;
  const url = parseOrigin(origin);
  if (tls !== undefined) checkObject("tls", tls);
  checkMillis("connectTimeoutMillis", limit);
  const codec = new Http2MultiplexCodec({ ...options, server: false });
  signal?.throwIfAborted();

  const socket = dial(url, tls);
  let fail: (reason: unknown) => void;
  const abort = (): void => fail(signal!.reason);
  const failAfter = alarm(() => {
    const message = `The wait for ${url.host} exceeds connectTimeoutMillis (${limit})`;
    fail(new Http2Exception(Http2Error.CANCEL, message, { retryable: true }));
  });
  try {
    await new Promise((resolve, reject) => {
      established(socket, url).then(resolve, fail = reject);
      signal?.addEventListener("abort", abort);
      failAfter(limit);
    });
  } catch (error) {
    socket.destroy();
    throw error;
  } finally {
    signal?.removeEventListener("abort", abort);
    failAfter(Infinity);
  }
  attachSocket(codec, socket);
  return codec;
}
