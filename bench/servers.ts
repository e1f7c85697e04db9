// Our servers beside node:http2 and the runtime's own, under h2load.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { bestOf, report } from "./measure.ts";
import { currentRuntime, output, pinned, type Server, startServer } from "./processes.ts";

const MIB = 1_048_576;
const ROUNDS = 7;
const ROUND_SECONDS = 0.6;

/** Requests a second. Every request must succeed, with a body of the right length. */
function h2load(
  url: string,
  options: string[],
  bodyLength: number,
  requests: number,
): number {
  const text = output(pinned(1, ["h2load", `-n${requests}`, ...options, url]));
  const figure = (pattern: RegExp): number => Number(pattern.exec(text)?.[1]);
  if (
    figure(/(\d+) 2xx/) !== requests ||
    figure(/\((\d+)\) data/) !== requests * bodyLength
  ) {
    throw new Error(`Wrong answers from ${url}:\n${text}`);
  }
  return figure(/([\d.]+) req\/s/);
}

/** Warms each server up, which also finds how many requests make a round for it. */
function compare(
  servers: Server[],
  path: string,
  options: string[],
  bodyLength: number,
): Promise<number[]> {
  const runs = servers.map((server) => {
    const load = (requests: number): number =>
      h2load(server.url + path, options, bodyLength, Math.ceil(Math.max(requests, 256)));
    const requests = load(load(load(256) / 2)) * ROUND_SECONDS;
    return () => load(requests);
  });
  return bestOf(ROUNDS, runs);
}

const nativeName = { deno: "Deno.serve", bun: "Bun.serve", node: null }[currentRuntime];
const paths = [
  "../examples/server.ts",
  "peers/node_http2_server.ts",
  "../examples/fetch_server.ts",
];
if (nativeName !== null) paths.push("peers/native_server.js");

const folder = mkdtempSync(join(tmpdir(), "netloom-bench-"));
const servers: Server[] = [];
try {
  for (const path of paths) {
    servers.push(await startServer(currentRuntime, path));
  }
  const peer = "node:http2";

  const smallRates = await compare(servers, "/", ["-c4", "-m32"], 13);
  const [channels, theirs, fetch, native] = smallRates.map((rate) => rate / 1000);
  const small = { work: "Small requests", unit: "k/s", ours: channels };
  const fetched = { work: "Small requests, ./fetch", unit: "k/s", ours: fetch };
  report({ ...small, peer, theirs, must: 3 });
  report({ ...fetched, peer, theirs, must: 1 });
  if (nativeName !== null) {
    const onBun = currentRuntime === "bun";
    report({ ...small, peer: nativeName, theirs: native, aim: onBun ? 1 : undefined });
    report({ ...fetched, peer: nativeName, theirs: native, aim: onBun ? undefined : 1.5 });
  }

  const pair = servers.slice(0, 2);
  const [ourPeak, theirPeak] = pair.map((server) => server.peakMegabytes());
  const memory = { work: "Peak memory, small requests", unit: "MB", lowerIsBetter: true };
  report({ ...memory, ours: ourPeak, peer, theirs: theirPeak, must: 1, aim: 2 });

  const upload = join(folder, "body");
  writeFileSync(
    upload,
    Uint8Array.from({ length: MIB }, (_, index) => index % 251),
  );
  for (
    const [work, path, options, bodyLength] of [
      ["1 MiB bodies, down", `/bytes/${MIB}`, [], MIB],
      ["1 MiB bodies, up", "/", ["-d", upload], 13],
    ] as const
  ) {
    const bodyRates = await compare(pair, path, ["-c4", "-m4", ...options], bodyLength);
    const [ours, theirs] = bodyRates.map((rate) => rate * MIB / 1e9);
    report({ work, unit: "GB/s", ours, peer, theirs, must: 0.7, aim: 1 });
  }
} finally {
  for (const server of servers) server.stop();
  rmSync(folder, { recursive: true });
}
