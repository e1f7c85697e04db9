// Turns the rows of all runtimes into one comparison each, and into a table.
import type { Row } from "./measure.ts";
import type { Runtime } from "./processes.ts";

export interface Comparison extends Omit<Row, "ours" | "theirs"> {
  figures: Partial<
    Record<Runtime, { ours: number; theirs: number; ratio: number }>
  >;
}

export const RUNTIME_NAMES: Record<Runtime, string> = { deno: "Deno", bun: "Bun", node: "Node" };

export function record(
  comparisons: Comparison[],
  runtime: Runtime,
  row: Row,
): void {
  const { ours, theirs, ...about } = row;
  let comparison = comparisons.find(({ work, peer }) => work === row.work && peer === row.peer);
  if (comparison === undefined) {
    const sibling = comparisons.findLastIndex(({ work }) => work === row.work);
    comparison = { ...about, figures: {} };
    comparisons.splice(
      sibling < 0 ? comparisons.length : sibling + 1,
      0,
      comparison,
    );
  }
  const ratio = row.lowerIsBetter ? theirs / ours : ours / theirs;
  comparison.figures[runtime] = { ours, theirs, ratio };
}

const round = (value: number): number => Number(value.toPrecision(3));

/** Markdown. Each cell gives the ratio, in bold where it is below the must, and both figures. */
export function table(comparisons: Comparison[], runtimes: Runtime[]): string {
  const times = (ratio?: number): string => ratio === undefined ? "" : `${ratio}x`;
  const rows = comparisons.map(({ work, unit, peer, must, aim, figures }) => {
    const cells = runtimes.map((runtime) => {
      const figure = figures[runtime];
      if (figure === undefined) return "";
      const mark = figure.ratio < (must ?? 0) ? "**" : "";
      const both = `${round(figure.ours)} : ${round(figure.theirs)}`;
      return `${mark}${times(round(figure.ratio))}${mark} (${both})`;
    });
    return [`${work} (${unit})`, peer, times(must), times(aim), ...cells];
  });
  const head = [
    "Work",
    "Against",
    "Must",
    "Aim",
    ...runtimes.map((name) => RUNTIME_NAMES[name]),
  ];
  const widths = head.map((_, at) => Math.max(...[head, ...rows].map((row) => row[at].length)));
  return [head, widths.map((width) => "-".repeat(width)), ...rows]
    .map((row) => `| ${row.map((cell, at) => cell.padEnd(widths[at])).join(" | ")} |`)
    .join("\n");
}
