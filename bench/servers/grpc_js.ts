// The same service on grpc-js, with its defaults.
import { once } from "node:events";
import grpc from "@grpc/grpc-js";
import { dictionary, type Entry, entry, type Query } from "../grpc_service.ts";

const server = new grpc.Server();
server.addService(dictionary, {
  lookUp(call: grpc.ServerUnaryCall<Query, Entry>, done: grpc.sendUnaryData<Entry>) {
    done(null, entry(call.request.word, 1));
  },
  async list(call: grpc.ServerWritableStream<Query, Entry>) {
    const { word, count } = call.request;
    for (let rank = 0; rank < count; rank++) {
      if (!call.write(entry(word, rank))) await once(call, "drain");
    }
    call.end();
  },
});
server.bindAsync("127.0.0.1:0", grpc.ServerCredentials.createInsecure(), (error, port) => {
  if (error) throw error;
  console.log(`http://127.0.0.1:${port}`);
});
