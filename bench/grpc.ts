// Our gRPC server and client beside grpc-js, with the same protobuf code in both.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { dictionary, entry } from "./grpc_service.ts";
import { bestOf, report } from "./measure.ts";
import { currentRuntime, output, pinned, script, type Server, startServer } from "./processes.ts";

const SERVER_ROUNDS = 7;
const ROUND_SECONDS = 0.6;
const CLIENT_ROUNDS = 2;
const PREFIX_LENGTH = 5;

const lookUp = dictionary.LookUp!;
const query = lookUp.requestSerialize({ word: "loom" });
const replyLength = PREFIX_LENGTH +
  lookUp.responseSerialize(entry("loom", 1)).length;

const folder = mkdtempSync(join(tmpdir(), "netloom-bench-"));
const body = join(folder, "body");
writeFileSync(body, Uint8Array.of(0, 0, 0, 0, query.length, ...query));

/** Unary calls a second. A call that fails has no reply, so the length of the bodies would be off. */
function h2load(server: Server, headers: string[], calls: number): number {
  const fields = ["content-type: application/grpc", "te: trailers", ...headers];
  const options = [
    `-n${calls}`,
    "-c4",
    "-m32",
    "-d",
    body,
    ...fields.map((each) => `-H${each}`),
  ];
  const text = output(
    pinned(1, ["h2load", ...options, server.url + lookUp.path]),
  );
  const figure = (pattern: RegExp): number => Number(pattern.exec(text)?.[1]);
  if (
    figure(/(\d+) succeeded/) !== calls ||
    figure(/\((\d+)\) data/) !== calls * replyLength
  ) {
    throw new Error(`Wrong answers from ${server.url}:\n${text}`);
  }
  return figure(/([\d.]+) req\/s/);
}

/** Warms each server up, which also finds how many calls make a round for it. */
function served(servers: Server[], headers: string[]): Promise<number[]> {
  const runs = servers.map((server) => {
    const load = (calls: number) => h2load(server, headers, Math.ceil(Math.max(calls, 256)));
    const calls = load(load(load(256) / 2)) * ROUND_SECONDS;
    return () => load(calls);
  });
  return bestOf(SERVER_ROUNDS, runs);
}

/** Runs our client against the first server, and that of grpc-js against the second. */
function made(kind: string, ...servers: [Server, Server]): Promise<number[]> {
  const runs = servers.map(({ url }, index) => {
    const client = index === 0 ? "netloom" : "grpc-js";
    return () =>
      Number(
        output(
          pinned(1, script(currentRuntime, "grpc_load.ts", client, kind, url)),
        ),
      );
  });
  return bestOf(CLIENT_ROUNDS, runs);
}

function row(work: string, [ours = 0, theirs = 0]: number[], goals = {}): void {
  report({
    work,
    unit: "k/s",
    ours: ours / 1000,
    peer: "grpc-js",
    theirs: theirs / 1000,
    ...goals,
  });
}

const servers: Server[] = [];
async function start(
  runtime: typeof currentRuntime,
  path: string,
): Promise<Server> {
  const server = await startServer(runtime, path);
  servers.push(server);
  return server;
}

try {
  const ours = await start(currentRuntime, "grpc_server.ts");
  const theirs = await start(currentRuntime, "grpc_js_server.ts");
  const goals = currentRuntime === "node" ? { must: 6, aim: 10 } : {};
  row("gRPC unary calls served", await served([ours, theirs], []), goals);
  row(
    "gRPC unary calls served, with a deadline",
    await served([ours, theirs], ["grpc-timeout: 30S"]),
  );
  row(
    "gRPC stream of small messages, end to end",
    await made("stream", ours, theirs),
  );
  // Both clients call one server: ours on Bun, as that keeps up with both.
  const common = await start("bun", "grpc_server.ts");
  row("gRPC unary calls made", await made("unary", common, common), { aim: 3 });
} finally {
  for (const server of servers) server.stop();
  rmSync(folder, { recursive: true });
}
