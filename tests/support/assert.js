// The part of @std/assert that the suite uses, over node:assert/strict, for machines without JSR.
import strict from "node:assert/strict";

/** Node takes `undefined` as a message on some versions and rejects it on others. */
const optional = (message) => message === undefined ? [] : [message];

export const AssertionError = strict.AssertionError;

export function fail(message = "Failed assertion") {
  strict.fail(message);
}

export function assert(value, message = "Expected a truthy value") {
  if (!value) fail(message);
}

export function assertFalse(value, message = "Expected a falsy value") {
  if (value) fail(message);
}

export function assertEquals(actual, expected, message) {
  strict.deepEqual(actual, expected, ...optional(message));
}

export function assertNotEquals(actual, expected, message) {
  strict.notDeepEqual(actual, expected, ...optional(message));
}

export function assertStrictEquals(actual, expected, message) {
  strict.equal(actual, expected, ...optional(message));
}

export function assertNotStrictEquals(actual, expected, message) {
  strict.notEqual(actual, expected, ...optional(message));
}

export function assertLessOrEqual(actual, limit, message) {
  assert(actual <= limit, message ?? `Expected ${actual} <= ${limit}`);
}

export function assertGreater(actual, limit, message) {
  assert(actual > limit, message ?? `Expected ${actual} > ${limit}`);
}

export function assertMatch(actual, pattern, message) {
  strict.match(actual, pattern, ...optional(message));
}

export function assertStringIncludes(actual, part, message) {
  assert(actual.includes(part), message ?? `Expected "${actual}" to contain "${part}"`);
}

export function assertInstanceOf(actual, type, message) {
  assert(actual instanceof type, message ?? `Expected an instance of ${type.name}, got ${actual}`);
}

function checked(error, type, part) {
  if (typeof type === "function") assertInstanceOf(error, type);
  if (part !== undefined) assertStringIncludes(error.message, part);
  return error;
}

export function assertThrows(action, type, part) {
  try {
    action();
  } catch (error) {
    return checked(error, type, part);
  }
  fail("Expected the function to throw");
}

export async function assertRejects(action, type, part) {
  // Outside the try, because a synchronous throw is not a rejection.
  const promise = action();
  try {
    await promise;
  } catch (error) {
    return checked(error, type, part);
  }
  fail("Expected the function to reject");
}
