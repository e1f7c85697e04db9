// Joins the rows of all runtimes into one comparison each, and those into a table.
import type { Pair, Row } from "./measure.ts";
import { type Runtime, RUNTIME_NAMES } from "./runtimes.ts";

/** A row, and where it came from. */
export interface Result extends Row {
  benchmark: string;
  runtime: Runtime;
}

export interface Comparison extends Pick<Row, "work" | "unit" | "peer"> {
  rows: Partial<Record<Runtime, Row>>;
}

/** Reads one JSON value from each line. */
export function parseLines<T>(text: string): T[] {
  return text.split("\n").filter((line) => line !== "").map((line) => JSON.parse(line));
}

/** In the order of the results, except that comparisons of one work stay together. */
export function comparisonsOf(results: Result[]): Comparison[] {
  return [...Map.groupBy(results, ({ work }) => work)].flatMap(([work, ofWork]) =>
    [...Map.groupBy(ofWork, ({ peer }) => peer)].map(([peer, rows]) => ({
      work,
      unit: rows[0].unit,
      peer,
      rows: Object.fromEntries(rows.map((row) => [row.runtime, row])),
    }))
  );
}

const round = (value: number, digits = 3): number => Number(value.toPrecision(digits));
const both = (pair: Pair, digits?: number): string =>
  pair.map((value) => round(value, digits)).join(" : ");

function cell({ ours, theirs, p99Millis, peakMegabytes }: Row): string {
  if (theirs === null) return `The peer failed (${round(ours)})`;
  const ratio = round(ours / theirs);
  const speed = `${ratio < 1 ? `**${ratio}x**` : `${ratio}x`} (${both([ours, theirs])})`;
  const details = [];
  if (p99Millis) details.push(`${both(p99Millis, 2)} ms`);
  if (peakMegabytes) details.push(`${peakMegabytes.map(Math.round).join(" : ")} MB`);
  return details.length === 0 ? speed : `${speed}<br>${details.join(", ")}`;
}

/** Markdown, laid out as `deno fmt` would. */
export function table(comparisons: Comparison[], runtimes: Runtime[]): string {
  const head = ["Work", "Against", ...runtimes.map((runtime) => RUNTIME_NAMES[runtime])];
  const body = comparisons.map((
    { work, unit, peer, rows },
  ) => [
    `${work} (${unit})`,
    peer,
    ...runtimes.map((runtime) => rows[runtime] ? cell(rows[runtime]) : ""),
  ]);
  const widths = head.map((_, at) => Math.max(...[head, ...body].map((row) => row[at].length)));
  return [head, widths.map((width) => "-".repeat(width)), ...body]
    .map((row) => `| ${row.map((text, at) => text.padEnd(widths[at])).join(" | ")} |`)
    .join("\n");
}
