// Makes requests under one signal that outlives them, and prints how many were collected.
import { idle, ORIGIN, pair } from "../../contracts/fetch/fixtures.js";

const { signal } = globalThis.kept = new AbortController();
await using peers = pair(() => new Response("ok"));
const inputs = [];
for (let count = 0; count < 100; count++) {
  const url = new URL(ORIGIN);
  inputs.push(new WeakRef(url));
  await (await peers.client.fetch(url, { signal })).text();
}
for (let count = 0; count < 3; count++) {
  await idle();
  globalThis.gc();
}
console.log(`${inputs.filter((input) => !input.deref()).length}`);
