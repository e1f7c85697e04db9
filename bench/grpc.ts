// Our gRPC server and client beside grpc-js, with the same protobuf code in both.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { dictionary, entry } from "./grpc_service.ts";
import { bestOf, report } from "./measure.ts";
import { currentRuntime, output, pinned, type Runtime, script, startServer } from "./processes.ts";

const ROUNDS = 2;
const CONNECTIONS = 4;
const STREAMS = 32;
const PREFIX_LENGTH = 5;

const OURS = { client: "netloom", server: "grpc_server.ts" };
const THEIRS = { client: "grpc-js", server: "grpc_js_server.ts" };
type Side = typeof OURS;

const lookUp = dictionary.LookUp!;
const query = lookUp.requestSerialize({ word: "loom" });
const replyLength = PREFIX_LENGTH +
  lookUp.responseSerialize(entry("loom", 1)).length;

const folder = mkdtempSync(join(tmpdir(), "netloom-bench-"));
const body = join(folder, "body");
writeFileSync(body, Uint8Array.of(0, 0, 0, 0, query.length, ...query));

/** Unary calls a second. A call that fails has no reply, so the bodies would fall short. */
function h2load(url: string, headers: string[]): number {
  const fields = ["content-type: application/grpc", "te: trailers", ...headers];
  const options = ["-D2", `-c${CONNECTIONS}`, `-m${STREAMS}`, "-d", body];
  const command = [
    "h2load",
    ...options,
    ...fields.map((field) => `-H${field}`),
    url + lookUp.path,
  ];
  const text = output(pinned(1, command));
  const figure = (pattern: RegExp): number => Number(pattern.exec(text)?.[1]);
  const unfinished = figure(/\((\d+)\) data/) / replyLength -
    figure(/(\d+) succeeded/);
  if (
    figure(/(\d+) failed/) !== 0 ||
    !(unfinished >= 0 && unfinished <= CONNECTIONS * STREAMS)
  ) {
    throw new Error(`Wrong answers from ${url}:\n${text}`);
  }
  return figure(/([\d.]+) req\/s/);
}

/** The replies a second that a client gets, each of which it checks. */
function load(
  runtime: Runtime,
  client: string,
  kind: string,
  url: string,
): number {
  return Number(
    output(pinned(1, script(runtime, "grpc_load.ts", client, kind, url))),
  );
}

/** Each round has a new server, since Deno's node:http2 can abort its process at h2load's GOAWAY. */
async function against(
  runtime: Runtime,
  path: string,
  run: (url: string) => number,
): Promise<number> {
  const server = await startServer(runtime, path);
  try {
    return run(server.url) / 1000;
  } finally {
    server.stop();
  }
}

function served({ server }: Side, headers: string[]): Promise<number> {
  return against(currentRuntime, server, (url) => {
    // This warms the server up.
    load("bun", OURS.client, "unary", url);
    return h2load(url, headers);
  });
}

/** Both clients call the same server: ours on Bun, as that keeps up with both. */
function made({ client }: Side): Promise<number> {
  return against(
    "bun",
    OURS.server,
    (url) => load(currentRuntime, client, "unary", url),
  );
}

function streamed({ client, server }: Side): Promise<number> {
  return against(
    currentRuntime,
    server,
    (url) => load(currentRuntime, client, "stream", url),
  );
}

async function compare(
  work: string,
  run: (side: Side) => Promise<number>,
  goals = {},
): Promise<void> {
  const [ours = 0, theirs = 0] = await bestOf(ROUNDS, [
    () => run(OURS),
    () => run(THEIRS),
  ]);
  report({ work, unit: "k/s", ours, peer: "grpc-js", theirs, ...goals });
}

try {
  const goals = currentRuntime === "node" ? { must: 6, aim: 10 } : {};
  await compare("gRPC unary calls served", (side) => served(side, []), goals);
  await compare(
    "gRPC unary calls served, with a deadline",
    (side) => served(side, ["grpc-timeout: 30S"]),
  );
  await compare("gRPC unary calls made", made, { aim: 3 });
  await compare("gRPC stream of small messages, both ends", streamed);
} finally {
  rmSync(folder, { recursive: true });
}
