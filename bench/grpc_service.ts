// The definition and the messages that both sides of the gRPC benchmark use.
import { fileURLToPath } from "node:url";
import { loadSync, type ServiceDefinition } from "@grpc/proto-loader";

export interface Query {
  word: string;
  count: number;
}

export interface Entry {
  word: string;
  meaning: string;
  rank: number;
}

const proto = fileURLToPath(new URL("grpc.proto", import.meta.url));

export const dictionary = loadSync(proto, {
  defaults: true,
})["bench.Dictionary"] as ServiceDefinition;

export const entry = (word: string, rank: number): Entry => ({
  word,
  meaning: "a frame for weaving cloth",
  rank,
});
