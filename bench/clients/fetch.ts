// Keeps 64 calls of `fetch` in flight, each for a new URL.
// Usage: fetch.ts <netloom|native> <certificate> <url>
import process from "node:process";
import { http2Fetch } from "./http2_fetch.js";
import { type Lane, runRounds } from "./rounds.ts";

const [client, certificate, url] = process.argv.slice(2);
const fetch = await http2Fetch(client, certificate);
let sent = 0;

async function request(): Promise<number> {
  const response = await fetch(`${url}/?item=${sent++}`);
  const text = await response.text();
  if (response.status !== 200 || text !== "hello, world\n") {
    throw new Error(`A wrong answer: ${response.status} ${text}`);
  }
  return 1;
}

// With a connection open, no client need dial for each request of the first burst.
await request();
await runRounds(Array<Lane>(64).fill((done) => request().then(done)));
