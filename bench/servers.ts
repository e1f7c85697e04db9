// Our servers beside node:http2 and the runtime's own, under h2load.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { report } from "./measure.ts";
import { currentRuntime, median, output, pinned, type Server, startServer } from "./processes.ts";

const MIB = 1_048_576;
const ROUNDS = 3;
const ROUND_SECONDS = 1.5;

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

/** Warms each server up, then lets them take turns, so that a busy moment falls on none alone. */
function compare(
  servers: Server[],
  path: string,
  options: string[],
  bodyLength: number,
): number[] {
  const load = (server: Server, requests: number): number =>
    h2load(
      server.url + path,
      options,
      bodyLength,
      Math.ceil(Math.max(requests, 256)),
    );
  const counts = servers.map((server) => {
    const cold = load(server, 256);
    return load(server, load(server, cold * 0.5) * ROUND_SECONDS) *
      ROUND_SECONDS;
  });
  const rounds = Array.from(
    { length: ROUNDS },
    () => servers.map((server, index) => load(server, counts[index])),
  );
  return servers.map((_, index) => median(rounds.map((round) => round[index])));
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

  const [channels, theirs, fetch, native] = compare(servers, "/", [
    "-c4",
    "-m32",
  ], 13)
    .map((rate) => rate / 1000);
  const small = { work: "Small requests", unit: "k/s", ours: channels };
  const fetched = { work: "Small requests, ./fetch", unit: "k/s", ours: fetch };
  report({ ...small, peer, theirs, must: 3 });
  report({ ...fetched, peer, theirs, must: 1 });
  if (nativeName !== null) {
    const onBun = currentRuntime === "bun";
    report({
      ...small,
      peer: nativeName,
      theirs: native,
      aim: onBun ? 1 : undefined,
    });
    report({
      ...fetched,
      peer: nativeName,
      theirs: native,
      aim: onBun ? undefined : 1.5,
    });
  }

  const pair = servers.slice(0, 2);
  const [ourPeak, theirPeak] = pair.map((server) => server.peakMegabytes());
  const memory = {
    work: "Peak memory, small requests",
    unit: "MB",
    lowerIsBetter: true,
  };
  report({
    ...memory,
    ours: ourPeak,
    peer,
    theirs: theirPeak,
    must: 1,
    aim: 2,
  });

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
    const [ours, theirs] = compare(
      pair,
      path,
      ["-c4", "-m4", ...options],
      bodyLength,
    )
      .map((rate) => rate * MIB / 1e9);
    report({ work, unit: "GB/s", ours, peer, theirs, must: 0.7, aim: 1 });
  }
} finally {
  for (const server of servers) server.stop();
  rmSync(folder, { recursive: true });
}
