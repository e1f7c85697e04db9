// Runs every fuzz.test.js with new seeds, on each runtime in turn, until one fails or time is up.
// Usage: npm run fuzz -- [minutes]
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import process from "node:process";

const COMMANDS = [["bun", "test"], ["node", "--test"], ["deno", "test", "-A"]] as const;
const RUNS_FACTOR = 5;

const minutes = Number(process.argv[2] ?? 10);
if (!(minutes > 0)) throw new RangeError(`Expected a number of minutes, got ${process.argv[2]}`);
const files = readdirSync("tests/contracts", { recursive: true, encoding: "utf8" })
  .filter((path) => path.endsWith("fuzz.test.js"))
  .map((path) => `./tests/contracts/${path}`);

const end = Date.now() + minutes * 60_000;
let rounds = 0;
while (Date.now() < end) {
  const [runtime, ...args] = COMMANDS[rounds % COMMANDS.length]!;
  rounds++;
  const seed = Math.floor(Math.random() * 2 ** 31);
  const settings = { NETLOOM_SEED: `${seed}`, NETLOOM_RUNS: `${RUNS_FACTOR}` };
  console.log(`${runtime}: ${Object.entries(settings).map((pair) => pair.join("=")).join(" ")}`);
  const { status, stdout, stderr, error } = spawnSync(runtime, [...args, ...files], {
    env: { ...process.env, ...settings },
    encoding: "utf8",
    // A hang is a finding too.
    timeout: 600_000,
  });
  if (status === 0) continue;
  console.log(stdout, stderr, error ?? "");
  process.exit(1);
}
console.log(`${rounds} rounds of ${files.length} files found nothing.`);
