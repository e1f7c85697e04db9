// Downloads one body, checks every byte, and prints the seconds that it took.
// Usage: download.ts <netloom|native> <certificate> <url> <length>
import process from "node:process";
import { http2Fetch } from "./http2_fetch.js";

const [client, certificate, url, length] = process.argv.slice(2);
const fetch = await http2Fetch(client, certificate);
// The handshakes are not timed.
await (await fetch(url)).text();

const start = performance.now();
const body = new Uint8Array(await (await fetch(`${url}/bytes/${length}`)).arrayBuffer());
const seconds = (performance.now() - start) / 1000;

if (
  body.length !== Number(length) ||
  body.some((byte, index) => byte !== index % 256)
) throw new Error("The body is wrong");
console.log(`${seconds}`);
process.exit(0);
