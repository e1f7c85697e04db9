import { fc } from "../../../support/harness.js";
import { integer, ModelDecoder, string, TAGS } from "./model.js";

export const tableSizes = fc.oneof(fc.constantFrom(0, 33, 4096), fc.nat(400));

const characters = fc.nat(255).map((code) => String.fromCharCode(code));
export const texts = fc.oneof(
  fc.string({ unit: fc.constantFrom("a", "0"), maxLength: 2 }),
  fc.string(),
  fc.string({ unit: characters }),
  fc.string({ unit: characters, maxLength: 200, size: "max" }),
);

const instructions = fc.record({
  kind: fc.constantFrom("indexed", "added", "added", "never", "plain"),
  age: fc.option(fc.nat(80), { freq: 3 }),
  name: texts,
  value: texts,
  huffman: fc.boolean(),
});

function encode({ kind, age, name, value, huffman }, { length }) {
  const index = length - (age ?? 0) % length;
  if (kind === "indexed") return integer(TAGS.indexed, index);
  const start = age === null
    ? [...integer(TAGS[kind], 0), ...string(name, huffman)]
    : integer(TAGS[kind], index);
  return [...start, ...string(value, huffman)];
}

/** Valid blocks of one connection, `{ maxTableSize, blocks }`, in every form that a peer may use. */
export const conversations = fc.tuple(
  tableSizes,
  fc.array(fc.tuple(fc.array(fc.nat(12)), fc.array(instructions)), { minLength: 1, maxLength: 6 }),
).map(([maxTableSize, plans]) => {
  const model = new ModelDecoder(maxTableSize);
  const applied = (bytes) => (model.decode(bytes), bytes);
  const blocks = plans.map(([divisors, fields]) => [
    ...divisors.filter((divisor) => divisor < 3).flatMap((divisor) =>
      applied(integer(TAGS.resize, divisor && Math.floor(maxTableSize / divisor)))
    ),
    ...fields.flatMap((field) => applied(encode(field, model.table))),
  ]);
  return { maxTableSize, blocks };
});
