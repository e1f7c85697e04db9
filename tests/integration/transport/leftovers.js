// Opens and closes connections in each way. It must end by itself, with no timer of ours pending.
import process from "node:process";
import { router } from "../../../examples/routes.ts";
import { connect, listen } from "../../../lib/transport/node/mod.ts";
import { exchange } from "../../support/exchange.js";

// A timer that rings was left behind too, since nothing here should wait for one.
const timers = new Set();
const { setTimeout, clearTimeout } = globalThis;
globalThis.setTimeout = (...args) => {
  const timer = setTimeout(...args);
  timers.add(timer);
  return timer;
};
globalThis.clearTimeout = (timer) => {
  timers.delete(timer);
  clearTimeout(timer);
};
process.on("exit", () => console.log(`${timers.size} timers left`));

const options = { keepAliveIntervalMillis: 60_000 };
const server = await listen({ handler: router, ...options });
for (const ending of ["close", "abort", "ping"]) {
  const client = await connect(server.url, options);
  await exchange(client, "/");
  await client[ending]();
}
await server.close();
await connect(server.url).catch(() => {});
