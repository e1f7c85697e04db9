// What the encoder knows of a header's name before it has sent one.
import { staticTable } from "./static_table.ts";

/** HPACK counts from 1, and writes this where a literal has a new name. */
export const NO_INDEX = 0;

export interface NameRules {
  /** Its first index in the static table, or `NO_INDEX`. */
  readonly staticIndex: number;
  /** The values that the static table has for it, from that index on. */
  readonly staticValues: readonly string[];
  /** Values shorter than this are never indexed, since a table lets them be guessed. */
  readonly secretBelow: number;
  /** Whether its values mostly differ, so that only a repeat is worth room in the table. */
  readonly isVolatile: boolean;
}

const SHORT_COOKIE = 20;

const SECRET_BELOW: Readonly<Record<string, number>> = {
  "authorization": Infinity,
  "proxy-authorization": Infinity,
  "cookie": SHORT_COOKIE,
  "set-cookie": SHORT_COOKIE,
};

const VOLATILE = [
  ":path",
  "age",
  "content-length",
  "etag",
  "if-modified-since",
  "if-none-match",
  "location",
  "set-cookie",
];

const ORDINARY: NameRules = {
  staticIndex: NO_INDEX,
  staticValues: [],
  secretBelow: 0,
  isVolatile: false,
};

let staticRules: Map<string, NameRules> | undefined;

/** Every name with rules of its own is in the static table. */
function buildStaticRules(): Map<string, NameRules> {
  const rules = new Map<string, NameRules>();
  const table = staticTable();
  for (const [position, { name }] of table.entries()) {
    if (rules.has(name)) continue;
    rules.set(name, {
      staticIndex: position + 1,
      staticValues: table.filter((field) => field.name === name && field.value !== "")
        .map((field) => field.value),
      secretBelow: SECRET_BELOW[name] ?? 0,
      isVolatile: VOLATILE.includes(name),
    });
  }
  return rules;
}

export function rulesFor(name: string): NameRules {
  staticRules ??= buildStaticRules();
  return staticRules.get(name) ?? ORDINARY;
}
