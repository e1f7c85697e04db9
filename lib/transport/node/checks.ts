import { checkInteger, describe } from "../../http2/protocol/checks.ts";

/** A time in milliseconds that a timer can take, or Infinity. */
export function checkTimeout(name: string, millis: number): number {
  return millis === Infinity ? millis : checkInteger(name, millis, 1, 0x7fff_ffff);
}

/** Checks the type of an option that may be absent. */
export function checkOptional(name: string, value: unknown, type: "function" | "object"): void {
  if (value === undefined || (typeof value === type && value !== null)) return;
  const article = type === "object" ? "an" : "a";
  throw new TypeError(`${name} must be ${article} ${type}, got ${describe(value)}`);
}
