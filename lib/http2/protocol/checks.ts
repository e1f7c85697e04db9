/** Names what a caller passed, for an error message. */
export function describe(value: unknown): string {
  if (value === null || typeof value === "number") return String(value);
  return typeof value === "object" ? value.constructor?.name ?? "object" : typeof value;
}

export function checkInteger(name: string, value: number, min: number, max: number): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  throw new (typeof value === "number" ? RangeError : TypeError)(
    `${name} must be an integer from ${min} to ${max}, got ${describe(value)}`,
  );
}

export function checkBoolean(name: string, value: boolean): boolean {
  if (typeof value === "boolean") return value;
  throw new TypeError(`${name} must be a boolean, got ${describe(value)}`);
}

export function checkType<T>(name: string, value: T, type: "function" | "object" | "string"): T {
  const actual: string = value === null ? "null" : typeof value;
  if (actual === type) return value;
  const article = type === "object" ? "an" : "a";
  throw new TypeError(`${name} must be ${article} ${type}, got ${describe(value)}`);
}

export function checkBytes(name: string, value: Uint8Array): Uint8Array {
  if (value instanceof Uint8Array) return value;
  throw new TypeError(`${name} must be a Uint8Array, got ${describe(value)}`);
}
