import { fc } from "../../../support/harness.js";

const bytes = fc.oneof(fc.constantFrom(0, 1, 0x7f, 0x80, 0xff), fc.nat(255));

const edits = fc.oneof(
  fc.nat(7).map((bit) => (data, at) => data.splice(at, 1, data[at] ^ 1 << bit)),
  bytes.map((byte) => (data, at) => data.splice(at, 1, byte)),
  fc.array(bytes).map((added) => (data, at) => data.splice(at, 0, ...added)),
  fc.nat(4).map((count) => (data, at) => data.splice(at, count)),
  fc.constant((data, at) => data.splice(at)),
);

/** Arrays of bytes from `valid`, with a few of them flipped, replaced, added or removed. */
export function mutated(valid) {
  const changes = fc.array(fc.tuple(edits, fc.nat()), { minLength: 1, maxLength: 3 });
  return fc.tuple(valid, changes).map(([[...data], changes]) => {
    for (const [edit, at] of changes) edit(data, at % (data.length || 1));
    return data;
  });
}
