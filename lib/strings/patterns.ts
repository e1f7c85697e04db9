// Java's rules for regular expressions. Each works on a copy, so no `lastIndex` is read or changed.
import { checkWhole, mustBe } from "../internal/arguments.ts";
import { checkChar } from "./char_sequence.ts";

function flagsOf(pattern: RegExp): string {
  if (!(pattern instanceof RegExp)) mustBe("pattern", "a RegExp", pattern);
  return pattern.flags.replace(/[gy]/g, "");
}

/** Whether `pattern` can match all of `text`. */
export function matchesWhole(text: string, pattern: RegExp): boolean {
  const flags = flagsOf(pattern) + "y";
  // Not ^ and $, which the m flag lets match at any line.
  return new RegExp(`(?:${pattern.source})(?![^])`, flags).test(text);
}

function globalPattern(separator: string | RegExp): RegExp {
  if (typeof separator !== "string") return new RegExp(separator, flagsOf(separator) + "g");
  const code = checkChar("separator", separator).charCodeAt(0);
  return new RegExp(`\\u{${code.toString(16)}}`, "gu");
}

/** Where the parts of `text` between separators start and end. */
export function splitRanges(
  text: string,
  separator: string | RegExp,
  limit: number,
): [start: number, end: number][] {
  checkWhole("limit", limit);
  const ranges: [number, number][] = [];
  let start = 0;
  for (const { 0: match, index } of text.matchAll(globalPattern(separator))) {
    if (ranges.length + 1 === limit) break;
    // An empty match at the very start makes no empty part.
    if (index + match.length > 0) ranges.push([start, index]);
    start = index + match.length;
  }
  ranges.push([start, text.length]);
  if (limit !== 0 || text === "") return ranges;
  const lastWithText = ranges.findLastIndex(([start, end]) => start < end);
  return ranges.slice(0, lastWithText + 1);
}
