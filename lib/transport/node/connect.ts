import { createConnection, isIP, type Socket } from "node:net";
import { connect as connectSecurely, type ConnectionOptions, type TLSSocket } from "node:tls";
import { checkMillis, checkObject } from "../../internal/arguments.ts";
import {
  Http2Error,
  Http2Exception,
  Http2MultiplexCodec,
  type Http2Options,
} from "../../http2/mod.ts";
import { TLS_UPGRADE_PROTOCOL_NAME } from "../../http2/internal.ts";
import { alarm } from "../../internal/alarm.ts";
import { deferred } from "../../internal/deferred.ts";
import { NoHttp2 } from "../no_http2.ts";
import { parseOrigin } from "../origin.ts";
import { attachSocket } from "./socket.ts";
import { inadequateSecurity, withoutRenegotiation } from "./tls_rules.ts";

/** How to connect, and the options of the connection. */
export interface ConnectOptions extends Http2Options {
  /** For an https: origin, options of `node:tls` such as `ca`, `cert`, `key` and `servername`. */
  tls?: Omit<ConnectionOptions, "ALPNProtocols" | "host" | "port" | "path" | "socket">;
  /** Stops the attempt. It has no effect once the connection is made. */
  signal?: AbortSignal;
  /** The wait for the address, TCP and TLS together. Default 10,000, and may be Infinity. */
  connectTimeoutMillis?: number;
}

function noHttp2(url: URL, cause?: unknown): NoHttp2 {
  const message = "did not agree on h2 in ALPN, so it may speak only HTTP/1.1";
  return new NoHttp2(`The peer at ${url.host} ${message}`, cause);
}

/** Rewords the TLS errors that mean a peer of another protocol, whose text differs by runtime. */
function explain(cause: Error & { code?: string }, url: URL): Error {
  if (cause.code === "ERR_SSL_TLSV1_ALERT_NO_APPLICATION_PROTOCOL") return noHttp2(url, cause);
  if (cause.code !== "ERR_SSL_WRONG_VERSION_NUMBER") return cause;
  const message = `The peer at ${url.host} does not speak TLS, so its origin may be http:`;
  return new Http2Exception(Http2Error.PROTOCOL_ERROR, message, { cause });
}

function dial(url: URL, tls: ConnectOptions["tls"]): Socket {
  const host = url.hostname.replace(/^\[(.*)\]$/, "$1");
  if (url.protocol === "http:") {
    if (tls !== undefined) throw new TypeError(`tls needs an https: origin, got ${url.origin}`);
    return createConnection({ host, port: Number(url.port || 80) });
  }
  return connectSecurely({
    ...withoutRenegotiation(tls ?? {}),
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
    socket.on("error", (cause) => reject(explain(cause, url)));
    if (url.protocol === "http:") socket.once("connect", resolve);
    socket.once("secureConnect", () => {
      const secure = socket as TLSSocket;
      // Bun ignores the option of `withoutRenegotiation` on a client, and Node ignores this.
      secure.disableRenegotiation();
      const agreed = secure.alpnProtocol === TLS_UPGRADE_PROTOCOL_NAME;
      const fault = agreed ? inadequateSecurity(secure) : noHttp2(url);
      if (fault === null) resolve();
      else reject(fault);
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
  const ready = deferred<void>();
  const abort = (): void => ready.reject(signal?.reason);
  const failAfter = alarm(() => {
    const message = `The wait for ${url.host} exceeds connectTimeoutMillis (${limit})`;
    ready.reject(new Http2Exception(Http2Error.CANCEL, message, { retryable: true }));
  });
  established(socket, url).then(ready.resolve, ready.reject);
  signal?.addEventListener("abort", abort);
  failAfter(limit);
  try {
    await ready.promise;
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
