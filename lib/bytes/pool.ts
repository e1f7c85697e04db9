import { LONG } from "./words.ts";

/** Small, because one string that lives on keeps its whole slab alive. */
const SLAB_SIZE = 2048;

let slab: Uint8Array | undefined;
let used = SLAB_SIZE;

/** A place for bytes. */
export interface Room {
  readonly bytes: Uint8Array;
  readonly offset: number;
  /** Whether `bytes` holds others' data too. If so, it must never be handed to a user. */
  readonly pooled: boolean;
}

/**
 * Room for `length` bytes. Short runs share a slab, since a typed array of their own costs up to a
 * microsecond. No part of a slab is given out twice.
 */
export function allocate(length: number): Room {
  if (length === 0 || length >= LONG) {
    return { bytes: new Uint8Array(length), offset: 0, pooled: false };
  }
  if (used + length > SLAB_SIZE) {
    slab = new Uint8Array(SLAB_SIZE);
    used = 0;
  }
  used += length;
  return { bytes: slab!, offset: used - length, pooled: true };
}
