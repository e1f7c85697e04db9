import type { Socket } from "node:net";
import type { TLSSocket } from "node:tls";
import type {
  ClientCertificate,
  ConnectionInfo,
  RemoteAddress,
} from "../transport/connection_info.ts";

/** How a socket that listens on "::" shows an IPv4 peer. */
const MAPPED_PREFIX = /^::ffff:(?=\d+\.)/;

/** Where a socket's peer is, or null if it has reset the connection and the system has forgotten. */
export function locatePeer(
  { remoteAddress, remotePort: port }: Socket,
  transport: RemoteAddress["transport"],
): RemoteAddress | null {
  if (transport === "unix") return { transport, hostname: "", port: 0 };
  if (!remoteAddress || !port) return null;
  return { transport, hostname: remoteAddress.replace(MAPPED_PREFIX, ""), port };
}

function clientCertificate(socket: Socket | TLSSocket): ClientCertificate | null {
  if (!("encrypted" in socket)) return null;
  const certificate = socket.getPeerX509Certificate();
  if (!certificate) return null;
  return Object.freeze({
    verified: socket.authorized,
    subject: certificate.subject ?? "",
    subjectAltName: certificate.subjectAltName ?? null,
    fingerprint256: certificate.fingerprint256,
    raw: new Uint8Array(certificate.raw),
  });
}

/** What handlers are told of a connection. It is frozen, since all of its requests share it. */
export function describeConnection(
  socket: Socket,
  remoteAddr: RemoteAddress,
  protocol: ConnectionInfo["protocol"],
): ConnectionInfo {
  return Object.freeze({
    remoteAddr: Object.freeze(remoteAddr),
    protocol,
    clientCertificate: clientCertificate(socket),
  });
}
