// Checks of arguments and options. Each error reads "<name> must be <expected>, got <actual>": a
// TypeError for the wrong kind of value, and a RangeError for a bad one of the right kind.

/** The most characters of a caller's text that an error repeats. */
const LONGEST_QUOTATION = 40;

/** Names what a caller passed, for an error message. It never shows text, which could be a secret. */
export function describe(value: unknown): string {
  if (value === null || typeof value === "number") return String(value);
  if (typeof value === "object") return value.constructor?.name ?? "object";
  return typeof value;
}

/** Like `describe`, but shows the start of text. For where the spelling is what is wrong. */
export function show(value: unknown): string {
  if (typeof value !== "string") return describe(value);
  const isLong = value.length > LONGEST_QUOTATION;
  return JSON.stringify(isLong ? `${value.slice(0, LONGEST_QUOTATION)}...` : value);
}

/** The error for a bad argument, where `actual` is already in words. */
export function refusal(name: string, expected: string, actual: string, type = TypeError): Error {
  return new type(`${name} must be ${expected}, got ${actual}`);
}

export function mustBe(name: string, expected: string, actual: unknown, type = TypeError): never {
  throw refusal(name, expected, describe(actual), type);
}

/** Apart from the checks, so that engines find those small enough to inline. */
function refuseInteger(
  name: string,
  value: unknown,
  min: number,
  max: number,
  type = typeof value === "number" ? RangeError : TypeError,
): never {
  mustBe(name, `an integer from ${min} to ${max}`, value, type);
}

export function checkInteger(name: string, value: number, min: number, max: number): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  refuseInteger(name, value, min, max);
}

/** A time in milliseconds, of any length up to Infinity. */
export function checkMillis(name: string, millis: number, min = 1): number {
  if (millis === Infinity || (Number.isInteger(millis) && millis >= min)) return millis;
  refuseInteger(name, millis, min, Infinity);
}

export function checkBoolean(name: string, value: boolean): boolean {
  if (typeof value !== "boolean") mustBe(name, "a boolean", value);
  return value;
}

export function checkFunction<T>(name: string, value: T): T {
  if (typeof value !== "function") mustBe(name, "a function", value);
  return value;
}

export function checkObject<T>(name: string, value: T): T {
  if (typeof value !== "object" || value === null) mustBe(name, "an object", value);
  return value;
}

export function checkBytes(name: string, value: Uint8Array): Uint8Array {
  if (!(value instanceof Uint8Array)) mustBe(name, "a Uint8Array", value);
  return value;
}

// Positions in a string or an array. These are a RangeError even where they are not numbers.

export function checkBetween(name: string, value: number, min: number, max: number): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  refuseInteger(name, value, min, max, RangeError);
}

/** A whole or infinite number: for positions that may lie past either end. */
export function checkWhole(name: string, value: number): number {
  if (Math.trunc(value) !== value) mustBe(name, "a whole number", value, RangeError);
  return value;
}

/** Checks that `start` up to `end` lies within `size`. */
export function checkRange(start: number, end: number, size: number): void {
  checkBetween("start", start, 0, size);
  checkBetween("end", end, start, size);
}

/** Checks that `length` elements from `start` on lie within `size`. */
export function checkRegion(start: number, length: number, size: number): void {
  checkBetween("start", start, 0, size);
  checkBetween("length", length, 0, size - start);
}
