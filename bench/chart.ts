// Draws the ratios as bars on a logarithmic scale: to the right of 1x we win.
import type { Runtime } from "./processes.ts";
import { type Comparison, RUNTIME_NAMES } from "./results.ts";

const COLOURS: Record<Runtime, string> = { deno: "#3b6fb6", bun: "#e08a1e", node: "#3f9b5b" };
const TICKS = [0.1, 0.25, 0.5, 1, 2, 4, 10, 25];
const [WIDTH, LEFT, RIGHT, TOP, ROW, BAR] = [980, 470, 950, 56, 34, 7];

function position(ratio: number): number {
  const [low, high] = [TICKS[0], TICKS.at(-1)!];
  const share = Math.log(Math.min(Math.max(ratio, low), high) / low) /
    Math.log(high / low);
  return Math.round(LEFT + share * (RIGHT - LEFT));
}

function text(x: number, y: number, anchor: string, content: string): string {
  const escaped = content.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  return `<text x="${x}" y="${y}" text-anchor="${anchor}">${escaped}</text>`;
}

function box(
  x: number,
  y: number,
  width: number,
  height: number,
  fill: string,
): string {
  return `<rect x="${x}" y="${y}" width="${width}" height="${height}" fill="${fill}"/>`;
}

export function chart(comparisons: Comparison[]): string {
  const height = TOP + comparisons.length * ROW + 10;
  const runtimes = Object.keys(COLOURS) as Runtime[];
  const even = position(1);
  const legend = runtimes.flatMap((runtime, index) => [
    box(LEFT + index * 80, 10, 12, 12, COLOURS[runtime]),
    text(LEFT + index * 80 + 18, 21, "start", RUNTIME_NAMES[runtime]),
  ]);
  const grid = TICKS.flatMap((tick) => [
    box(position(tick), TOP - 6, 1, height - TOP, tick === 1 ? "#555" : "#ddd"),
    text(position(tick), TOP - 12, "middle", `${tick}x`),
  ]);
  const rows = comparisons.flatMap(({ work, peer, must, figures }, row) => {
    const y = TOP + row * ROW;
    const bars = runtimes.filter((runtime) => runtime in figures).map(
      (runtime) => {
        const end = position(figures[runtime]!.ratio);
        const top = y + runtimes.indexOf(runtime) * (BAR + 1);
        return box(
          Math.min(even, end),
          top,
          Math.abs(end - even) + 1,
          BAR,
          COLOURS[runtime],
        );
      },
    );
    const mark = must === undefined ? [] : [box(position(must) - 1, y - 1, 3, 3 * BAR + 4, "#000")];
    return [
      text(LEFT - 10, y + 9, "end", work),
      text(LEFT - 10, y + 22, "end", `against ${peer}`),
      ...bars,
      ...mark,
    ];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" font-family="sans-serif" font-size="12">`,
    box(0, 0, WIDTH, height, "#fff"),
    text(LEFT - 10, 21, "end", "How many times better than the peer"),
    ...legend,
    box(LEFT + 245, 8, 3, 16, "#000"),
    text(LEFT + 256, 21, "start", "must reach"),
    ...grid,
    ...rows,
    "</svg>\n",
  ].join("\n");
}
