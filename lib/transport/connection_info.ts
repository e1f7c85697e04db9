import { AttributeKey } from "../attributes/mod.ts";

/** Where a peer is, in the form that Deno gives it. */
export interface RemoteAddress {
  /** "unix" for a Unix socket, whose peers have no address. */
  readonly transport: "tcp" | "unix";
  /** The IP address. Empty on a Unix socket. */
  readonly hostname: string;
  /** The port. 0 on a Unix socket. */
  readonly port: number;
}

/** The certificate that a client presented. */
export interface ClientCertificate {
  /** Whether it chains to `tls.ca`. It can be false only with `tls.rejectUnauthorized: false`. */
  readonly verified: boolean;
  /** The subject's names, one a line, such as "O=Example\nCN=billing". */
  readonly subject: string;
  /** Its other names, such as "DNS:a.example, URI:spiffe://example/billing", or null. */
  readonly subjectAltName: string | null;
  /** The SHA-256 of `raw`, as hex pairs with colons between them. */
  readonly fingerprint256: string;
  /** The whole certificate in DER, for `X509Certificate` of `node:crypto`. */
  readonly raw: Uint8Array;
}

/** What `serve` knows of the connection that a request came on. */
export interface ConnectionInfo {
  /** The peer, which behind a proxy is the proxy. */
  readonly remoteAddr: RemoteAddress;
  /** The protocol, by its name in ALPN. Cleartext HTTP/2 is "h2" too, and HTTP/1.0 "http/1.1". */
  readonly protocol: "h2" | "http/1.1";
  /** The client's certificate, if `tls.requestCert` asked for one and it gave one. */
  readonly clientCertificate: ClientCertificate | null;
}

/** Where `serve` puts that on each codec. A function, since importing must make no key. */
export function connectionInfoKey(): AttributeKey<ConnectionInfo> {
  return AttributeKey.valueOf("netloom.connectionInfo");
}
