// Runs a client of clients/ against a server of its own.
import { pinned, Program, script, startServer } from "./processes.ts";
import { ROUND_SECONDS, type Start, WARM_UP_SECONDS } from "./race.ts";
import { currentRuntime } from "./runtimes.ts";

/** The client at `path`, which gets `args` and then the address of the server. */
export function calling(serverCommand: string[], path: string, ...args: string[]): Start {
  return async () => {
    const server = await startServer(serverCommand);
    const client = new Program(pinned("load", script(currentRuntime, path, ...args, server.url)));
    async function run(seconds: number): Promise<number> {
      client.writeLine(`${seconds}`);
      return Number(await client.readLine());
    }
    function stop(): void {
      client.stop();
      server.program.stop();
    }

    try {
      await run(WARM_UP_SECONDS);
    } catch (error) {
      stop();
      throw error;
    }
    return { round: () => run(ROUND_SECONDS), stop };
  };
}
