import { test as register } from "node:test";
import fc from "fast-check";
import { variable, vectorPath } from "./environment.js";

export { fc };

const seed = Number(variable("NETLOOM_SEED") ?? 9113);
const runsFactor = Number(variable("NETLOOM_RUNS") ?? 1);
// Bun's default of five seconds is too short for a loaded machine.
const timeout = 120_000 * Math.max(1, runsFactor);

/** Registers a test. `skip` is the reason to skip it, which shows in its name. */
export function test(name, body, { skip } = {}) {
  register(skip ? `${name} (${skip})` : name, { skip: Boolean(skip), timeout }, () => body());
}

/**
 * Registers a seeded property: `property(name, [arbitraries], predicate, { runs, examples })`.
 * A failure prints the seed; NETLOOM_SEED sets it and NETLOOM_RUNS multiplies the runs.
 */
export function property(name, arbitraries, predicate, { runs = 100, examples } = {}) {
  const isAsync = predicate.constructor.name === "AsyncFunction";
  const build = isAsync ? fc.asyncProperty : fc.property;
  const numRuns = Math.ceil(runs * runsFactor);
  test(name, () =>
    fc.assert(build(...arbitraries, predicate), {
      seed,
      numRuns,
      examples,
      includeErrorInReport: true,
    }));
}

/** Registers a test of public vectors, whose body gets their path. It skips without them. */
export function vectorTest(name, vectors, body) {
  const path = vectorPath(vectors);
  test(name, () => body(path), { skip: path === null && `../shared/vectors is not readable` });
}
