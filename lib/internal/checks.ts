/** A value as an error message shows it: briefly, and without running any code of its own. */
function describe(value: unknown): string {
  if (typeof value === "string") {
    return JSON.stringify(value.length > 40 ? value.slice(0, 40) + "..." : value);
  }
  return typeof value === "number" || value === null ? `${value}` : typeof value;
}

/** Throws an error that gives what was expected and what came. */
export function refuse(type: ErrorConstructor, expected: string, actual: unknown): never {
  throw new type(`Expected ${expected}, got ${describe(actual)}`);
}

/** Returns `value` if it is a whole number from `min` to `max`. */
export function checkBetween(name: string, value: number, min: number, max: number): number {
  return Number.isInteger(value) && value >= min && value <= max
    ? value
    : refuse(RangeError, `${name} from ${min} to ${max}`, value);
}

/** Returns `value` if it is whole or infinite: for positions that may lie past either end. */
export function checkWhole(value: number): number {
  return Math.trunc(value) === value ? value : refuse(RangeError, "a whole number", value);
}

/** Checks that `start` up to `end` lies within `size`. */
export function checkRange(start: number, end: number, size: number): void {
  checkBetween("an end", end, checkBetween("a start", start, 0, size), size);
}

/** Checks that `length` elements from `start` on lie within `size`. */
export function checkRegion(start: number, length: number, size: number): void {
  checkBetween("a length", length, 0, size - checkBetween("a start", start, 0, size));
}
