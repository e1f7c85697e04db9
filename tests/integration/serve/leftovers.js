// Uses a server in each way and closes it. A timer that was left would keep this for a day.
import { createPool, serve } from "../../../lib/node/mod.ts";
import { dial, watch } from "../../support/sockets.js";

const DAY = 86_400_000;
const server = await serve({
  fetch: () => new Response("hello"),
  firstRequestTimeoutMillis: DAY,
  idleTimeoutMillis: DAY,
  stallTimeoutMillis: DAY,
  maxConnectionAgeMillis: DAY,
  gracefulShutdownTimeoutMillis: DAY,
});
for (
  const text of ["", "PR", "GET / HT", "GET / HTTP/1.1\r\nhost: a\r\n\r\n", "nonsense\r\n\r\n"]
) {
  const peer = watch(await dial(server.port));
  peer.socket.end(text);
  await peer.closed;
}
const responses = [await fetch(server.url), await createPool().fetch(server.url)];
console.log(...await Promise.all(responses.map((response) => response.text())));
await server.close();
