// Our server for the gRPC benchmark, with the defaults of `serve`.
import { grpcHandler, grpcService } from "../../lib/grpc/mod.ts";
import { serve } from "../../lib/node/mod.ts";
import { dictionary, entry, type Query } from "../grpc_service.ts";

const service = grpcService(dictionary, {
  // deno-lint-ignore require-await
  async lookUp(query: object) {
    return entry((query as Query).word, 1);
  },
  async *list(query: object) {
    const { word, count } = query as Query;
    for (let rank = 0; rank < count; rank++) yield entry(word, rank);
  },
});
const server = await serve({ grpc: grpcHandler([service]) });
console.log(server.url);
