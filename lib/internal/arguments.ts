// Checks of named arguments and options. Their errors never show text, which could be a secret.

/** Names what a caller passed, for an error message. */
export function describe(value: unknown): string {
  if (value === null || typeof value === "number") return String(value);
  return typeof value === "object" ? value.constructor?.name ?? "object" : typeof value;
}

export function mustBe(name: string, expected: string, actual: unknown, type = TypeError): never {
  throw new type(`${name} must be ${expected}, got ${describe(actual)}`);
}

/** Apart from the check, so that engines find that small enough to inline. */
function refuseInteger(name: string, value: unknown, min: number, max: number): never {
  const type = typeof value === "number" ? RangeError : TypeError;
  mustBe(name, `an integer from ${min} to ${max}`, value, type);
}

export function checkInteger(name: string, value: number, min: number, max: number): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  refuseInteger(name, value, min, max);
}

export function checkBoolean(name: string, value: boolean): boolean {
  return typeof value === "boolean" ? value : mustBe(name, "a boolean", value);
}

export function checkFunction<T>(name: string, value: T): T {
  return typeof value === "function" ? value : mustBe(name, "a function", value);
}

export function checkObject<T>(name: string, value: T): T {
  return typeof value === "object" && value !== null ? value : mustBe(name, "an object", value);
}

export function checkBytes(name: string, value: Uint8Array): Uint8Array {
  return value instanceof Uint8Array ? value : mustBe(name, "a Uint8Array", value);
}

/** A time in milliseconds, of any length up to Infinity. */
export function checkMillis(name: string, millis: number, min = 1): number {
  if (millis === Infinity || (Number.isInteger(millis) && millis >= min)) return millis;
  refuseInteger(name, millis, min, Infinity);
}
