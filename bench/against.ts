// The example servers of this checkout beside those of another.
// Usage: against.ts <path>
import { join } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { type Load, served } from "./h2load.ts";
import { DOWN, GIGABYTES, SMALL, UP } from "./loads.ts";
import { script } from "./processes.ts";
import { race, THOUSANDS } from "./race.ts";
import { currentRuntime } from "./runtimes.ts";

/** More than usual, since the differences to be found are of a few percent. */
const ROUNDS = 10;
const checkout = process.argv[2];

function compare(work: string, example: string, load: Load, unit = THOUSANDS): Promise<void> {
  const server = (path: string) => served(script(currentRuntime, path, "--port", "0"), load);
  return race({
    ...unit,
    ours: { [work]: server(`../examples/${example}`) },
    peers: { [checkout]: [server(pathToFileURL(join(checkout, "examples", example)).href)] },
    rounds: ROUNDS,
  });
}

await compare("Small requests, stream channels", "server.ts", SMALL);
await compare("Small requests, ./fetch", "fetch_server.ts", SMALL);
await compare("1 MiB bodies down", "server.ts", DOWN, GIGABYTES);
await compare("1 MiB bodies up", "server.ts", { ...UP, answer: SMALL.answer }, GIGABYTES);
