// Holds 10,000 idle connections to `serve`, each of which has made one request, and prints the
// server's memory for each. The server is a process of its own, on the runtime that runs this.
// Usage: node bench/idle.ts [--connections 10000]
import { Buffer } from "node:buffer";
import { fork } from "node:child_process";
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { connect as connectSecurely } from "node:tls";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { serve } from "../lib/node/mod.ts";
import { identity } from "../tests/support/certificates.js";

type Identity = { key: string; cert: string } | undefined;
type Memory = { heap: number; resident: number };

/** Opened before the first sample, so that compiled code is not counted. */
const WARM_UP = 200;
const OPENING_AT_ONCE = 50;
const ANSWER = "an answer";

const REQUESTS = {
  "h2": "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0" +
    "\0\0\x06\x01\x05\0\0\0\x01\x82\x86\x84\x01\x01a",
  "http/1.1": "GET / HTTP/1.1\r\nhost: a\r\n\r\n",
};
const SETTINGS_ACK = "\0\0\0\x04\x01\0\0\0\0";
type Protocol = keyof typeof REQUESTS;

/** The child's part: answers the first message with its port, and each later one with its memory. */
async function runServer(): Promise<void> {
  const collect: () => void = "Bun" in globalThis
    ? () => Reflect.get(globalThis, "Bun").gc(true)
    : (setFlagsFromString("--expose-gc"), runInNewContext("gc"));
  const [options] = await once(process, "message");
  const server = await serve({
    ...options,
    fetch: () => new Response(ANSWER),
    maxConnections: Infinity,
    idleTimeoutMillis: 3_600_000,
  });
  process.on("disconnect", () => process.exit()).on("message", async () => {
    // Buffers are freed a moment after the collection that finds them.
    collect();
    await sleep(200);
    collect();
    const { heapUsed, external, rss } = process.memoryUsage();
    process.send!({ heap: heapUsed + external, resident: rss });
  });
  process.send!(server.port);
}

function openIdle(port: number, protocol: Protocol, tls: Identity): Promise<Socket> {
  const address = { host: "127.0.0.1", port };
  const socket = tls
    ? connectSecurely({ ...address, ca: tls.cert, ALPNProtocols: [protocol] })
    : connect(address);
  socket.write(Buffer.from(REQUESTS[protocol], "latin1"));
  return new Promise((resolve, reject) => {
    let text = "";
    socket.on("error", reject).on("close", () => reject(new Error("A connection was closed")));
    socket.on("data", function read(chunk: Buffer) {
      text += chunk.toString("latin1");
      if (!text.includes(ANSWER)) return;
      if (protocol === "h2") socket.write(SETTINGS_ACK);
      resolve(socket.off("data", read));
    });
  });
}

async function measure(count: number, protocol: Protocol, tls: Identity): Promise<string> {
  const child = fork(fileURLToPath(import.meta.url));
  const sockets: Socket[] = [];
  async function ask<T>(message: object): Promise<T> {
    child.send(message);
    return (await once(child, "message"))[0];
  }
  async function open(port: number, count: number): Promise<Memory> {
    for (let left = count; left > 0; left -= OPENING_AT_ONCE) {
      const length = Math.min(left, OPENING_AT_ONCE);
      const batch = Array.from({ length }, () => openIdle(port, protocol, tls));
      sockets.push(...await Promise.all(batch));
    }
    return ask({});
  }

  try {
    const port = await ask<number>({ tls });
    const before = await open(port, WARM_UP);
    const after = await open(port, count);
    if (sockets.some((socket) => socket.destroyed)) {
      throw new Error("A connection was not held");
    }
    const each = (name: keyof Memory): string =>
      ((after[name] - before[name]) / count / 1000).toFixed(1);
    return `| ${protocol}${tls ? ", TLS" : ""} | ${each("heap")} | ${each("resident")} |`;
  } finally {
    child.kill();
    for (const socket of sockets) socket.destroy();
  }
}

if (process.send) await runServer();
else {
  const { values } = parseArgs({
    options: { connections: { type: "string", default: "10000" } },
  });
  const count = Number(values.connections);
  console.log(
    `| Each of ${count} idle connections | Heap, kB | Resident, kB |\n| --- | --- | --- |`,
  );
  for (const tls of [undefined, identity()]) {
    for (const protocol of ["h2", "http/1.1"] as const) {
      console.log(await measure(count, protocol, tls));
    }
  }
}
