// A Worker that calls the gRPC server at its GRPC_ORIGIN, with no Node compatibility. The origin
// is cleartext, since connect() has no ALPN: see docs/edge.md.
import { connect } from "cloudflare:sockets";
import { Http2Client } from "../../lib/fetch/mod.ts";
import { tour } from "./calls.ts";

export default {
  async fetch(_request, { GRPC_ORIGIN: origin }) {
    // A socket belongs to the request that opened it, so each request has a client of its own.
    await using client = new Http2Client(() => connect(new URL(origin).host));
    let text = "";
    for await (const line of tour(client, origin)) text += `${line}\n`;
    return new Response(text);
  },
};
