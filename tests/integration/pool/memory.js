// Does what its argument names, and prints how many MiB that holds.
import process from "node:process";
import { brotliCompressSync, constants, gzipSync } from "node:zlib";
import { fetchHandler, Http2Pool } from "../../../lib/fetch/mod.ts";
import { createPool, listen } from "../../../lib/node/mod.ts";
import { idle, pair, servers, sleep, source } from "../../contracts/fetch/fixtures.js";

async function held() {
  for (let count = 0; count < 3; count++) {
    await idle();
    globalThis.gc();
  }
  const { heapUsed, external } = process.memoryUsage();
  return (heapUsed + external) / 2 ** 20;
}

async function report(action) {
  const before = await held();
  await action();
  console.log(String(await held() - before));
}

/** Requests of 50 kB are aborted while they wait behind one that stays. */
async function aborted() {
  await using peers = pair(() => new Response(source().stream), { maxConcurrentStreams: 1 }, {
    gracefulShutdownTimeoutMillis: 1,
  });
  await peers.fetch("/");
  peers.fetch("/").catch(() => {});
  await report(async () => {
    for (let count = 0; count < 2000; count++) {
      const controller = new AbortController();
      const init = { method: "POST", body: new Uint8Array(50_000), signal: controller.signal };
      const response = peers.fetch("/", init);
      controller.abort();
      await response.catch(() => {});
    }
  });
}

/** Origins with long names are each asked once. Some answer, and the others fail. */
async function origins() {
  const peer = servers(fetchHandler(() => new Response("ok")));
  await using pool = new Http2Pool(({ port }) => {
    peer.connections.length = 0;
    return port % 4 === 0 ? peer.dial() : Promise.reject(new Error("unreachable"));
  }, { maxIdleConnections: 5 });
  await report(async () => {
    for (let port = 1000; port < 2200; port++) {
      const url = `http://${"a.".repeat(10_000)}test:${port}`;
      await pool.fetch(url).then((response) => response.text(), () => {});
    }
  });
}

/** Bodies of 128 MiB of zeros are begun, and then left unread, by each kind of pool. */
async function bombs() {
  const zeros = new Uint8Array(2 ** 27);
  const params = { [constants.BROTLI_PARAM_QUALITY]: 4 };
  const bodies = { br: brotliCompressSync(zeros, { params }), gzip: gzipSync(zeros, { level: 1 }) };
  const handler = fetchHandler(({ headers }) => {
    const coding = headers.get("accept-encoding");
    return new Response(bodies[coding], { headers: { "content-encoding": coding } });
  });
  await using server = await listen({ handler });
  await using created = createPool();
  await using portable = new Http2Pool(servers(handler).dial);
  const readers = [];
  await report(async () => {
    for (const pool of [created, portable]) {
      for (const coding of Object.keys(bodies)) {
        const { body } = await pool.fetch(server.url, { headers: { "accept-encoding": coding } });
        const reader = body.getReader();
        readers.push({ reader, first: await reader.read() });
      }
    }
    await sleep(200);
  });
  for (const { reader } of readers) await reader.cancel();
  // Its collection meanwhile would hide what is held.
  return zeros;
}

await { aborted, origins, bombs }[process.argv[2]]();
