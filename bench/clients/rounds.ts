// A client's side of a race. It idles between its rounds, so that it stays warm for the next.
import process from "node:process";
import { createInterface } from "node:readline";

/** Makes one request, checks the answer, and tells `done` how many operations that was. */
export type Lane = (done: (operations: number) => void) => void;

/** Keeps every lane busy for that long, and gives the operations a second. */
async function round(lanes: Lane[], seconds: number): Promise<number> {
  const start = performance.now();
  const end = start + seconds * 1000;
  let total = 0;
  await Promise.all(lanes.map((lane) =>
    new Promise<void>((resolve) => {
      lane(function next(operations) {
        total += operations;
        if (performance.now() < end) lane(next);
        else resolve();
      });
    })
  ));
  return total / (performance.now() - start) * 1000;
}

/** Reads the length of each round in seconds, and prints its rate. */
export async function runRounds(lanes: Lane[]): Promise<void> {
  for await (const seconds of createInterface({ input: process.stdin })) {
    console.log(`${await round(lanes, Number(seconds))}`);
  }
  process.exit(0);
}
