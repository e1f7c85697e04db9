// One body of 30 MB on a new connection, through a relay that makes the round trip 100 ms. The
// receiver's windows set the rate, which hardly varies, so one round will do.
import { crc32 } from "node:zlib";
import { CERTIFICATE, temporaryFile, TLS } from "./files.ts";
import { h2load, type Load } from "./h2load.ts";
import { output, pinned, script, type Server, startServer } from "./processes.ts";
import { race, type Runner, type Start } from "./race.ts";
import { currentRuntime, NATIVE_FETCH, type Runtime } from "./runtimes.ts";

const LENGTH = 30_000_000;
const ROUND_TRIP_MILLIS = 100;
const ONE_TRANSFER = { unit: "MB/s", scale: LENGTH / 1e6, rounds: 1 };

const body = Uint8Array.from({ length: LENGTH }, (_, index) => index % 251);
const UPLOAD: Load = {
  path: "/",
  headers: [`x-crc32: ${crc32(body)}`],
  body: temporaryFile("upload", body),
  answer: "",
  connections: 1,
  streams: 1,
};

/** Starts a server and its relay, whose address it gives. */
async function startFarServer(command: string[]): Promise<Server & Pick<Runner, "stop">> {
  const { program, url } = await startServer(command);
  const relay = await startServer(script("node", "servers/relay.ts", url, `${ROUND_TRIP_MILLIS}`));
  function stop(): void {
    relay.program.stop();
    program.stop();
  }
  return { program, url: relay.url, stop };
}

function uploadTo(runtime: Runtime, server: string): Start {
  return async () => {
    const command = script(runtime, "servers/fetch.js", "--server", server, "--app", "upload");
    const { program, url, stop } = await startFarServer(command);
    return {
      round: () => h2load(url, UPLOAD, 1),
      details: () => Promise.resolve({ peakMegabytes: program.peakMegabytes() }),
      stop,
    };
  };
}

function downloadBy(client: string): Start {
  return async () => {
    const { url, stop } = await startFarServer(script("bun", "servers/channels.ts", ...TLS));
    const args = [client, CERTIFICATE, url, `${LENGTH}`];
    const command = pinned("load", script(currentRuntime, "clients/download.ts", ...args));
    return { round: async () => 1 / Number(new TextDecoder().decode(await output(command))), stop };
  };
}

await race({
  ...ONE_TRANSFER,
  ours: { "30 MB up to serve, 100 ms away": uploadTo(currentRuntime, "netloom") },
  peers: { "Deno.serve": [uploadTo("deno", "native")], "Bun.serve": [uploadTo("bun", "native")] },
});
await race({
  ...ONE_TRANSFER,
  ours: { "30 MB down to pool.fetch, 100 ms away": downloadBy("netloom") },
  peers: { [NATIVE_FETCH]: [downloadBy("native")] },
});
