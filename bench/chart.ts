// Draws the ratios as bars on a logarithmic scale: to the right of 1x we win.
import { type Runtime, RUNTIME_NAMES, RUNTIMES } from "./runtimes.ts";
import type { Comparison } from "./tables.ts";

const COLOURS: Record<Runtime, string> = { deno: "#3b6fb6", bun: "#e08a1e", node: "#3f9b5b" };
const TICKS = [0.1, 0.25, 0.5, 1, 2, 4, 10, 25];
const [WIDTH, LEFT, RIGHT, TOP, ROW, BAR] = [860, 350, 830, 56, 34, 7];

function position(ratio: number): number {
  const [low, high] = [TICKS[0], TICKS.at(-1)!];
  const share = Math.log(Math.min(Math.max(ratio, low), high) / low) / Math.log(high / low);
  return Math.round(LEFT + share * (RIGHT - LEFT));
}

function text(x: number, y: number, anchor: string, content: string): string {
  const escaped = content.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  return `  <text x="${x}" y="${y}" text-anchor="${anchor}">${escaped}</text>`;
}

function box(x: number, y: number, width: number, height: number, fill: string): string {
  return `  <rect x="${x}" y="${y}" width="${width}" height="${height}" fill="${fill}" />`;
}

/** SVG, laid out as `deno fmt` would. */
export function chart(comparisons: Comparison[]): string {
  const height = TOP + comparisons.length * ROW + 10;
  const even = position(1);
  const legend = RUNTIMES.flatMap((runtime, index) => [
    box(LEFT + index * 80, 10, 12, 12, COLOURS[runtime]),
    text(LEFT + index * 80 + 18, 21, "start", RUNTIME_NAMES[runtime]),
  ]);
  const grid = TICKS.flatMap((tick) => [
    box(position(tick), TOP - 6, 1, height - TOP, tick === 1 ? "#555" : "#ddd"),
    text(position(tick), TOP - 12, "middle", `${tick}x`),
  ]);
  const rows = comparisons.flatMap(({ work, peer, rows }, index) => {
    const y = TOP + index * ROW;
    const bars = RUNTIMES.flatMap((runtime, place) => {
      const row = rows[runtime];
      if (!row?.theirs) return [];
      const end = position(row.ours / row.theirs);
      const top = y + place * (BAR + 1);
      return box(Math.min(even, end), top, Math.abs(end - even) + 1, BAR, COLOURS[runtime]);
    });
    return [
      text(LEFT - 10, y + 9, "end", work),
      text(LEFT - 10, y + 22, "end", `against ${peer}`),
      ...bars,
    ];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" font-family="sans-serif"`,
    `  font-size="12">`,
    box(0, 0, WIDTH, height, "#fff"),
    text(LEFT - 10, 21, "end", "How many times faster than the peer"),
    ...legend,
    ...grid,
    ...rows,
    "</svg>\n",
  ].join("\n");
}
