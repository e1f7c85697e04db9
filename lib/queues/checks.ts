/** Refuses the two values that mean "no element". */
export function checkElement(element: unknown): void {
  if (element === null || element === undefined) {
    throw new TypeError(`Expected an element, got ${element}`);
  }
}

export function checkFunction(name: string, value: unknown): void {
  if (typeof value !== "function") {
    throw new TypeError(`Expected ${name} to be a function, got ${typeof value}`);
  }
}

export function checkInteger(name: string, value: number, min: number, max: number): void {
  if (!Number.isInteger(value) || value < min || value > max) {
    const actual = typeof value === "number" ? value : typeof value;
    throw new RangeError(`Expected ${name} to be an integer from ${min} to ${max}, got ${actual}`);
  }
}

/** Rounds up to a power of two, so that a mask turns an index into a slot. */
export function roundCapacity(capacity: number, max: number): number {
  checkInteger("capacity", capacity, 1, max);
  return 1 << (32 - Math.clz32(capacity - 1));
}
