// Keeps 64 unary calls in flight on one connection, or reads streams of small messages one after
// another. It checks every reply, and prints the replies a second.
// Usage: grpc_load.ts <netloom|grpc-js> <unary|stream> <url>
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { GrpcClient } from "../lib/grpc/mod.ts";
import { connect } from "../lib/node/mod.ts";
import { dictionary, type Entry, type Query } from "./grpc_service.ts";
import { bestOf } from "./measure.ts";

const CALLS_IN_FLIGHT = 64;
const STREAM_LENGTH = 100_000;

/** Each client is used in its own usual way: ours by promises, and grpc-js by callbacks. */
interface Load {
  unary(): void;
  stream(): void;
}

const [client, kind, url] = process.argv.slice(2) as [
  string,
  keyof Load,
  string,
];
const query: Query = { word: "loom", count: STREAM_LENGTH };
let replies = 0;

function count(reply: unknown, rank: number): void {
  const entry = reply as Entry;
  if (entry.word !== query.word || entry.rank !== rank) {
    throw new Error("A reply is wrong");
  }
  replies++;
}

function netloom(): Load {
  const stub = new GrpcClient(url, () => connect(url)).service(dictionary);
  return {
    async unary() {
      for (;;) count(await stub.lookUp!(query), 1);
    },
    async stream() {
      for (;;) {
        let rank = 0;
        for await (const reply of stub.list!(query)) count(reply, rank++);
      }
    },
  };
}

async function grpcJs(): Promise<Load> {
  const { credentials, makeGenericClientConstructor } = (await import("@grpc/grpc-js")).default;
  const Stub = makeGenericClientConstructor(dictionary, "Dictionary");
  const stub = new Stub(new URL(url).host, credentials.createInsecure());
  const load: Load = {
    unary() {
      stub.lookUp!(query, (error: Error | null, reply: Entry) => {
        if (error) throw error;
        count(reply, 1);
        load.unary();
      });
    },
    stream() {
      let rank = 0;
      stub.list!(query).on("data", (reply: Entry) => count(reply, rank++)).on(
        "end",
        load.stream,
      );
    },
  };
  return load;
}

const load = client === "netloom" ? netloom() : await grpcJs();
for (let call = 0; call < (kind === "unary" ? CALLS_IN_FLIGHT : 1); call++) {
  load[kind]();
}

await sleep(1500);
const [best] = await bestOf(4, [async () => {
  const [before, start] = [replies, performance.now()];
  await sleep(400);
  return (replies - before) / (performance.now() - start) * 1000;
}]);
console.log(`${best}`);
process.exit(0);
