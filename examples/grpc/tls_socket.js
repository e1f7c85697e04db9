// TLS that offers h2 in ALPN, on a Worker's plain socket. The TLS is a third party's: before you
// rely on it, read what docs/edge.md says that it trusts and does not check.
import { connect } from "cloudflare:sockets";
import { loadX509FromPem, makeTLSClient, setCryptoImplementation } from "@reclaimprotocol/tls";
import { webcryptoCrypto } from "@reclaimprotocol/tls/webcrypto";

setCryptoImplementation(webcryptoCrypto);

const ignore = () => {};
const logger = { trace: ignore, debug: ignore, info: ignore, warn: ignore, error: ignore };

/** Gives the plain side of a connection as web streams. `ca` is a further root to trust, in PEM. */
export async function connectWithAlpn({ hostname, port }, ca) {
  const socket = connect({ hostname, port });
  const writer = socket.writable.getWriter();
  const handshake = Promise.withResolvers();
  let plain;
  const readable = new ReadableStream({
    start: (controller) => plain = controller,
    cancel: () => end(new Error("The connection is closed")),
  });

  function end(error) {
    handshake.reject(error ?? new Error("The connection closed during the TLS handshake"));
    if (error) plain?.error(error);
    else plain?.close();
    plain = null;
    socket.close().catch(ignore);
  }

  const tls = makeTLSClient({
    host: hostname,
    applicationLayerProtocols: ["h2"],
    supportedProtocolVersions: ["TLS1_3"],
    rootCAs: ca ? [loadX509FromPem(ca)] : [],
    // By default it would fetch a missing issuer from whatever URL the certificate names.
    fetchCertificateBytes: () => Promise.reject(new Error("The certificate's issuer is unknown")),
    logger,
    write: ({ header, content }) => Promise.all([writer.write(header), writer.write(content)]),
    onHandshake: handshake.resolve,
    onApplicationData: (bytes) => plain?.enqueue(bytes),
    onTlsEnd: end,
  });
  const receive = async () => {
    await tls.startHandshake();
    for await (const bytes of socket.readable) await tls.handleReceivedBytes(bytes);
  };
  receive().then(end, end);

  await handshake.promise;
  return { readable, writable: new WritableStream({ write: (bytes) => tls.write(bytes) }) };
}
