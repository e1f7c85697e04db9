// `pool.fetch` over TLS beside the runtime's own. The server is ours on Bun, which keeps up with
// both. It speaks nothing but HTTP/2, so a client that fell back to HTTP/1.1 would fail.
import { calling } from "./calling.ts";
import { CERTIFICATE, TLS } from "./files.ts";
import { script } from "./processes.ts";
import { race, THOUSANDS } from "./race.ts";
import { NATIVE_FETCH } from "./runtimes.ts";

const server = script("bun", "servers/channels.ts", ...TLS);
const client = (name: string) => calling(server, "clients/fetch.ts", name, CERTIFICATE);
await race({
  ...THOUSANDS,
  ours: { "pool.fetch over TLS": client("netloom") },
  peers: { [NATIVE_FETCH]: [client("native")] },
});
