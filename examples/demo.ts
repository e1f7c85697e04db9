// Starts a server on a free port, and sends it concurrent requests through a pool.
import { readTrailers, withTrailers } from "../lib/fetch/mod.ts";
import { type ConnectionInfo, createPool, serve } from "../lib/node/mod.ts";

function respond(request: Request, info: ConnectionInfo): Response {
  switch (new URL(request.url).pathname) {
    case "/":
      return new Response("hello, world\n");
    case "/bytes/10000000":
      return new Response(new Uint8Array(10_000_000));
    case "/echo":
      return withTrailers(new Response(request.body), () => readTrailers(request));
    case "/whoami":
      return new Response(`${info.remoteAddr.hostname} on ${info.protocol}`);
    default:
      return new Response("not found\n", { status: 404 });
  }
}

const server = await serve({ fetch: respond });
const pool = createPool();
console.log(`Listening on ${server.url}\n`);

async function send(request: Request): Promise<void> {
  const response = await pool.fetch(request);
  const { byteLength } = await response.arrayBuffer();
  const trailers = [...await readTrailers(response)];
  const label = `${request.method} ${new URL(request.url).pathname}`.padEnd(24);
  const suffix = trailers.length > 0 ? `, trailers ${JSON.stringify(trailers)}` : "";
  console.log(`${label} ${response.status}, ${byteLength} bytes${suffix}`);
}

// They share one connection. The large bodies start first and end last: streams take turns.
const upload = new Request(`${server.url}/echo`, { method: "POST", body: new Uint8Array(1e6) });
await Promise.all([
  send(new Request(`${server.url}/bytes/10000000`)),
  send(withTrailers(upload, { "x-length": "1000000" })),
  send(new Request(server.url)),
  send(new Request(server.url, { method: "HEAD" })),
  send(new Request(`${server.url}/missing`)),
]);

// The same port serves HTTP/1.1.
const whoami = `${server.url}/whoami`;
console.log(`\nThe pool is ${await (await pool.fetch(whoami)).text()}`);
console.log(`The runtime's fetch is ${await (await fetch(whoami)).text()}`);

await pool.close();
await server.close();
console.log("\nClosed gracefully.");
