import { checkInteger } from "../../bytes/arguments.ts";

/** A time in milliseconds that a timer can take, or Infinity. */
export function checkTimeout(name: string, millis: number): number {
  return millis === Infinity ? millis : checkInteger(name, millis, 1, 0x7fff_ffff);
}

/** Checks the type of an option that may be absent. */
