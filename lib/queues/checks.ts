import { checkInteger, mustBe } from "../internal/arguments.ts";

/** Refuses the two values that mean "no element". */
export function checkElement(element: unknown): void {
  if (element === null || element === undefined) mustBe("An element", "a value", element);
}

/** Rounds up to a power of two, so that a mask turns an index into a slot. */
export function roundCapacity(capacity: number, max: number): number {
  checkInteger("capacity", capacity, 1, max);
  return 1 << (32 - Math.clz32(capacity - 1));
}
