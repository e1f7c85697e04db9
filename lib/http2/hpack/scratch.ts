const KEPT_LENGTH = 16_384;

let kept: Uint8Array | undefined;

/** At least `length` bytes to work in, valid until the next call. Large ones are not kept. */
export function scratch(length: number): Uint8Array {
  if (length > KEPT_LENGTH) return new Uint8Array(length);
  kept ??= new Uint8Array(KEPT_LENGTH);
  return kept;
}
