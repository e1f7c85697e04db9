// What HTTP/2 asks of TLS, in either role (RFC 9113, section 9.2).
import { constants } from "node:crypto";
import type { SecureContextOptions, TLSSocket } from "node:tls";
import { Http2Error, Http2Exception, type Http2MultiplexCodec } from "../../http2/mod.ts";

/** Ephemeral keys and an AEAD cipher, by OpenSSL's names. Appendix A prohibits all the others. */
const ADEQUATE_SUITE = /^(EC)?DHE-.*-(GCM|CCM|POLY1305)/;

/** Options of `node:tls` under which the peer cannot renegotiate. Deno and Bun never let it. */
export function withoutRenegotiation<T extends SecureContextOptions>(options: T): T {
  const secureOptions = (options.secureOptions ?? 0) | constants.SSL_OP_NO_RENEGOTIATION;
  return { ...options, secureOptions };
}

/** The error for a finished handshake that is too weak for HTTP/2, or null. */
export function inadequateSecurity(socket: TLSSocket): Http2Exception | null {
  const version = socket.getProtocol();
  // There is no version once the socket has closed.
  if (version === null || version === "TLSv1.3") return null;
  const suite = socket.getCipher().name;
  if (version === "TLSv1.2" && ADEQUATE_SUITE.test(suite)) return null;
  return new Http2Exception(
    Http2Error.INADEQUATE_SECURITY,
    `HTTP/2 needs TLS 1.3, or 1.2 with ephemeral keys and an AEAD cipher, got ${version} ${suite}`,
  );
}

/** For a server: aborts a connection that agreed on h2 over a handshake that is too weak. */
export function enforceTlsRules(codec: Http2MultiplexCodec, socket: TLSSocket): void {
  const weakness = socket.alpnProtocol === "h2" ? inadequateSecurity(socket) : null;
  if (weakness !== null) codec.abort(weakness);
}
