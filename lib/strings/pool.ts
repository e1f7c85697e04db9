// Short copies share slabs, since a typed array of their own costs up to a microsecond. No part of
// a slab is given out twice, and no slab is ever shown to a user.
import { toByte } from "./charsets.ts";
import { codeAt, holdsBytes, LONG, partOf, type Span, spanOver, subarrayOf } from "./span.ts";

/** Small, because one string that lives on keeps its whole slab alive. */
const SLAB_SIZE = 2048;

let slab: Span<Uint8Array>;
let used = SLAB_SIZE;

function allocate(length: number): Span<Uint8Array> {
  if (length >= LONG) return spanOver(new Uint8Array(length));
  if (used + length >= SLAB_SIZE) {
    slab = spanOver(new Uint8Array(SLAB_SIZE));
    used = 0;
  }
  const part = partOf(slab, used, used + length);
  used += length;
  return part;
}

/** A copy of `source`, one byte for each code. One that is shorter than `LONG` lies in a slab. */
export function copyOf(source: Span): Span<Uint8Array> {
  const copy = allocate(source.length);
  const { codes, offset, length } = copy;
  if (holdsBytes(source)) {
    codes.set(subarrayOf(source), offset);
  } else {
    for (let index = 0; index < length; index++) {
      codes[offset + index] = toByte(codeAt(source, index));
    }
  }
  return copy;
}
