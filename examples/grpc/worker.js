// A Worker that serves words.proto on its TCP sockets, and that calls the server at GRPC_ORIGIN when
// it is fetched. The generated code and the TLS package need Node compatibility.
import { connect } from "cloudflare:sockets";
import { attachStreams, GrpcClient, grpcHandler, Http2MultiplexCodec } from "../../mod.ts";
import { connectWithAlpn } from "./tls_socket.js";
import { tour } from "./tour.ts";
import { words } from "./words.ts";

const handler = grpcHandler([words]);

export default {
  async connect(socket) {
    const codec = new Http2MultiplexCodec({ server: true, handler });
    attachStreams(codec, socket);
    await codec.closed;
  },

  async fetch(_request, { GRPC_ORIGIN, GRPC_CA }) {
    const { protocol, hostname, port } = new URL(GRPC_ORIGIN);
    const dial = protocol === "https:"
      ? () => connectWithAlpn({ hostname, port: Number(port || 443) }, GRPC_CA)
      : () => connect({ hostname, port: Number(port || 80) });
    // A socket belongs to the request that opened it, so each request has a client of its own.
    await using client = new GrpcClient(GRPC_ORIGIN, dial);
    return new Response(`${(await Array.fromAsync(tour(client))).join("\n")}\n`);
  },
};
