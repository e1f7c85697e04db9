import { createPrivateKey, X509Certificate } from "node:crypto";
import { createServer, type Server, type TlsOptions, type TLSSocket } from "node:tls";
import type { Http2MultiplexCodec } from "../../http2/mod.ts";
import { protocolError, TLS_UPGRADE_PROTOCOL_NAME } from "../../http2/internal.ts";
import { withoutRenegotiation } from "./tls_rules.ts";

/** Every runtime would listen with no certificate, and Deno with a bad one, and fail each client. */
function checkIdentity({ key, cert, passphrase, pfx, SNICallback }: TlsOptions): void {
  if (!key || !cert) {
    if (pfx || SNICallback) return;
    throw new TypeError("tls needs key and cert, or pfx, or SNICallback");
  }
  if (Array.isArray(key) || Array.isArray(cert)) return;
  let paired: boolean;
  try {
    paired = new X509Certificate(cert).checkPrivateKey(createPrivateKey({ key, passphrase }));
  } catch (cause) {
    const message = `tls.key and tls.cert must be readable PEM: ${(cause as Error).message}`;
    throw new TypeError(message, { cause });
  }
  if (!paired) throw new TypeError("tls.key is not the key of tls.cert");
}

/** A TLS server that offers h2, and drops a client whose handshake fails or takes too long. */
export function createTlsServer(
  options: TlsOptions,
  timeoutMillis: number,
  accept: (socket: TLSSocket) => void,
): Server {
  checkIdentity(options);
  return createServer({
    handshakeTimeout: Math.min(timeoutMillis, 0x7fff_ffff),
    ...withoutRenegotiation(options),
    // Even `listen` lets an HTTP/1.1 client in, which gets a 505 in words rather than a TLS alert.
    ALPNProtocols: [TLS_UPGRADE_PROTOCOL_NAME, "http/1.1"],
  }, accept).on("tlsClientError", (_error, socket) => socket.destroy());
}

/** Changes the options of later handshakes, and gives them all. Bad ones change nothing. */
export function updateTlsServer(server: Server, old: TlsOptions, changes: TlsOptions): TlsOptions {
  const options = { ...old };
  // A certificate in one form replaces one in the other.
  if (changes.key && changes.cert) delete options.pfx;
  if (changes.pfx) {
    delete options.key;
    delete options.cert;
  }
  Object.assign(options, changes);
  checkIdentity(options);
  // `setSecureContext` forgets every option that it is not given, `ca` among them.
  server.setSecureContext(withoutRenegotiation(options));
  return options;
}

/** Turns away a client that speaks HTTP/2 without having agreed on it (RFC 9113, section 3.3). */
export function requireH2(codec: Http2MultiplexCodec, socket: TLSSocket): void {
  if (socket.alpnProtocol === TLS_UPGRADE_PROTOCOL_NAME) return;
  // The first read is its SETTINGS, which comes before any request.
  codec.pipeline.addFirst({
    channelRead: () => codec.abort(protocolError("The client did not agree on h2 in ALPN")),
  });
}
