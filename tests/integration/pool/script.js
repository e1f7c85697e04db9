// Uses a pool in the way that its first argument names, never closes it, and must end by itself.
import process from "node:process";
import { fetchHandler, Http2Pool } from "../../../lib/fetch/mod.ts";
import { connect, createPool } from "../../../lib/node/mod.ts";
import { servers } from "../../contracts/fetch/fixtures.js";

const [way, url, ca] = process.argv.slice(2);
const options = { idleTimeoutMillis: 600_000, keepAliveIntervalMillis: 600_000 };
const pools = {
  created: () => createPool({ ...options, tls: { ca } }),
  dialed: () => new Http2Pool((origin) => connect(origin, options), options),
  memory: () => new Http2Pool(servers(fetchHandler(() => new Response("late"))).dial, options),
};
const pool = pools[way]();
for (let count = 0; count < 2; count++) {
  console.log(await (await pool.fetch(url)).text());
  // The connection falls idle, and must then hold the process again for the next response.
  await new Promise((resolve) => setTimeout(resolve, 10));
}
const slow = await pool.fetch(`${url}/slow`);
await new Promise((resolve) => setTimeout(resolve, 10));
console.log(await slow.text());
globalThis.unread = await pool.fetch(`${url}/large`);
