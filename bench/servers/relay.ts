// A TCP relay that holds all bytes for half a round trip each way. It limits no rate and loses nothing.
// Usage: relay.ts <url> <round trip in milliseconds>
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import process from "node:process";

const target = new URL(process.argv[2]);
const delayMillis = Number(process.argv[3]) / 2;

/** Timers of one length fire in the order in which they were set, so the bytes stay in order. */
function forward(from: Socket, to: Socket): void {
  from.setNoDelay(true);
  from.on("data", (chunk) => setTimeout(() => to.write(chunk), delayMillis));
  from.on("close", () => setTimeout(() => to.end(), delayMillis));
  // "close" follows.
  from.on("error", () => {});
}

const relay = createServer((client) => {
  const server = connect(Number(target.port), target.hostname);
  forward(client, server);
  forward(server, client);
});
relay.listen(0, "127.0.0.1", () => {
  console.log(`${target.protocol}//127.0.0.1:${(relay.address() as AddressInfo).port}`);
});
