// Keeps 64 unary calls in flight on one connection, or reads streams of small messages one after
// another. It checks and counts every reply.
// Usage: grpc.ts <netloom|grpc-js> <unary|stream> <url>
import process from "node:process";
import { GrpcClient } from "../../lib/grpc/mod.ts";
import { connect } from "../../lib/node/mod.ts";
import { dictionary, type Entry, type Query } from "../grpc_service.ts";
import { type Lane, runRounds } from "./rounds.ts";

/** Each client is used in its own usual way: ours by promises, and grpc-js by callbacks. */
type Calls = Record<"unary" | "stream", Lane>;

const [client, kind, url] = process.argv.slice(2) as [string, keyof Calls, string];
const query: Query = { word: "loom", count: 10_000 };

function check(reply: unknown, rank: number): void {
  const entry = reply as Entry;
  if (entry.word !== query.word || entry.rank !== rank) throw new Error("A reply is wrong");
}

function whole(replies: number): number {
  if (replies !== query.count) throw new Error(`A stream ended after ${replies} replies`);
  return replies;
}

function netloom(): Calls {
  const stub = new GrpcClient(url, () => connect(url)).service(dictionary);
  return {
    async unary(done) {
      check(await stub.lookUp(query), 1);
      done(1);
    },
    async stream(done) {
      let rank = 0;
      for await (const reply of stub.list(query)) check(reply, rank++);
      done(whole(rank));
    },
  };
}

async function grpcJs(): Promise<Calls> {
  const { credentials, makeGenericClientConstructor } = (await import("@grpc/grpc-js")).default;
  const Stub = makeGenericClientConstructor(dictionary, "Dictionary");
  const stub = new Stub(new URL(url).host, credentials.createInsecure());
  return {
    unary(done) {
      stub.lookUp(query, (error: Error | null, reply: Entry) => {
        if (error) throw error;
        check(reply, 1);
        done(1);
      });
    },
    stream(done) {
      let rank = 0;
      stub.list(query)
        .on("data", (reply: Entry) => check(reply, rank++))
        .on("end", () => done(whole(rank)));
    },
  };
}

const calls = client === "netloom" ? netloom() : await grpcJs();
await runRounds(Array(kind === "unary" ? 64 : 1).fill(calls[kind]));
