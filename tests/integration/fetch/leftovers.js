// Uses a client and a server in each way. It must end by itself, with no timer of ours pending.
import process from "node:process";
import { fetchHandler, Http2Client } from "../../../lib/fetch/mod.ts";
import { connect, listen } from "../../../lib/transport/node/mod.ts";

// Only long timers count: the short pause before a second dial is meant to ring.
const timers = new Set();
const { setTimeout, clearTimeout } = globalThis;
globalThis.setTimeout = (ring, millis) => {
  const timer = setTimeout(ring, millis);
  if (millis >= 1000) timers.add(timer);
  return timer;
};
globalThis.clearTimeout = (timer) => {
  timers.delete(timer);
  clearTimeout(timer);
};
process.on("exit", () => console.log(`${timers.size} timers left`));

await using server = await listen({ handler: fetchHandler(({ body }) => new Response(body)) });
const dials = [() => Promise.reject(new Error("down")), () => connect(server.url)];
await using client = new Http2Client(() => dials.shift()());
await client.fetch(server.url).catch(({ message }) => console.log(message));
console.log(await (await client.fetch(server.url, { method: "POST", body: "up" })).text());

await using stuck = new Http2Client(() => new Promise(() => {}));
const controller = new AbortController();
stuck.fetch(server.url, { signal: controller.signal }).catch(console.log);
controller.abort("aborted");
