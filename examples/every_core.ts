// One server process for each core, all on one port. Linux shares the connections among them.
//
//   node examples/every_core.ts --port 8080
//   curl http://127.0.0.1:8080/
import { fork } from "node:child_process";
import { once } from "node:events";
import { availableParallelism } from "node:os";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { serve } from "../lib/node/mod.ts";

const { values } = parseArgs({
  options: {
    port: { type: "string", default: "8080" },
    processes: { type: "string", default: String(availableParallelism()) },
  },
});

const server = await serve({
  port: Number(values.port),
  reusePort: true,
  fetch: () => new Response(`hello from process ${process.pid}\n`),
});

// The first process starts the others, on the port that it got.
const others = Array.from(
  { length: Number(values.processes) - 1 },
  () => fork(fileURLToPath(import.meta.url), ["--port", `${server.port}`, "--processes", "1"]),
);

function stop(): void {
  for (const other of others) other.kill("SIGTERM");
  server.close();
}
process.on("SIGINT", stop).on("SIGTERM", stop);

if (process.send) {
  process.send("listening", () => process.disconnect?.());
} else {
  await Promise.all(others.map((other) => once(other, "message")));
  console.log(`${others.length + 1} processes listen on ${server.url}`);
}
