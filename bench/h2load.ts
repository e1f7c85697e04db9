// Puts a server under load from h2load, and checks its answers.
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { CERTIFICATE, temporaryFile } from "./files.ts";
import { output, pinned, startServer } from "./processes.ts";
import { ROUND_SECONDS, type Start, WARM_UP_SECONDS } from "./race.ts";

/** Fills every load's streams. Deno's node:http2 often aborts after a handful of uploads. */
const MIN_REQUESTS = 128;

/** One request, which is sent over and over. */
export interface Load {
  path: string;
  /** Each as "name: value". */
  headers?: string[];
  /** The file to POST. */
  body?: string;
  /** The body of the right answer. */
  answer: string | Uint8Array;
  connections: number;
  /** The requests in flight on each connection. */
  streams: number;
  http1?: boolean;
  /** Shortens the warm-up, where little of the work is JavaScript. */
  maxWarmUpSeconds?: number;
}

const headerFlags = ({ headers = [] }: Load): string[] => headers.map((field) => `-H${field}`);

/** Requests a second. Each must get a 2xx on the right protocol, with a body of the right length. */
export async function h2load(
  url: string,
  load: Load,
  requests: number,
  ...flags: string[]
): Promise<number> {
  flags.push(`-n${requests}`, `-c${load.connections}`, `-m${load.streams}`, ...headerFlags(load));
  if (load.body) flags.push("-d", load.body);
  if (load.http1) flags.push("--h1");
  const printed = await output(pinned("load", ["h2load", ...flags, url + load.path]));
  const text = new TextDecoder().decode(printed);
  const figure = (pattern: RegExp): number => Number(pattern.exec(text)?.[1]);
  const isRight = text.includes(`Application protocol: ${load.http1 ? "http/1.1" : "h2"}`) &&
    figure(/(\d+) succeeded/) === requests &&
    figure(/(\d+) 2xx/) === requests &&
    figure(/\((\d+)\) data/) === requests * Buffer.byteLength(load.answer);
  if (!isRight) throw new Error(`Wrong answers from ${url}: ${/^requests:[^]*data/m.exec(text)}`);
  // The rate that it prints has too few digits for a single slow request.
  const [, time, unit] = /finished in ([\d.]+)(\w+)/.exec(text)!;
  return requests / Number(time) *
    { s: 1, ms: 1e3, us: 1e6 }[unit as "s" | "ms" | "us"];
}

/** h2load only counts a body's bytes, so curl fetches one to compare. */
async function checkAnswer(url: string, load: Load): Promise<void> {
  const flags = ["-sS", "--noproxy", "*", "--cacert", CERTIFICATE, ...headerFlags(load)];
  flags.push(load.http1 ? "--http1.1" : "--http2-prior-knowledge");
  if (load.body) flags.push("--data-binary", `@${load.body}`);
  const answer = await output(["curl", ...flags, url + load.path]);
  if (!Buffer.from(load.answer).equals(answer)) throw new Error(`A wrong body from ${url}`);
}

/** From h2load's log, whose third column is a request's time in microseconds. */
function p99Millis(log: string): number {
  const lines = readFileSync(log, "utf8").trimEnd().split("\n");
  const times = Float64Array.from(lines, (line) => Number(line.split("\t")[2]))
    .sort();
  return times[Math.ceil(times.length * 0.99) - 1] / 1000;
}

/** The server that `command` starts, under this load. */
export function served(command: string[], load: Load): Start {
  return async () => {
    const { program, url } = await startServer(command);
    // A count of requests, unlike a duration, leaves none unfinished and so unchecked. The last
    // round's rate says how many make the next.
    let rate = 0;
    async function round(...flags: string[]): Promise<number> {
      const requests = Math.max(Math.ceil(rate * ROUND_SECONDS), MIN_REQUESTS);
      rate = await h2load(url, load, requests, ...flags);
      return rate;
    }

    try {
      await checkAnswer(url, load);
      const seconds = Math.min(WARM_UP_SECONDS, load.maxWarmUpSeconds ?? Infinity);
      const warm = performance.now() + seconds * 1000;
      while (performance.now() < warm) await round();
    } catch (error) {
      program.stop();
      throw error;
    }
    return {
      round,
      // Logging slows h2load, so latency has a round of its own.
      async details() {
        const peakMegabytes = program.peakMegabytes();
        const log = temporaryFile("requests.log", "");
        await round(`--log-file=${log}`);
        return { p99Millis: p99Millis(log), peakMegabytes };
      },
      stop: () => program.stop(),
    };
  };
}
