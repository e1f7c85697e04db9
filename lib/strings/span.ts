/** Code units that can be read where they lie, with no conversion. */
export type Codes = string | Uint8Array;

/** A run of code units, so that one algorithm serves byte strings and native ones. */
export interface Span {
  readonly codes: Codes;
  readonly offset: number;
  readonly length: number;
}

/** The code unit at `index`, which the caller has checked. */
export function codeAt(codes: Codes, index: number): number {
  return typeof codes === "string" ? codes.charCodeAt(index) : codes[index];
}

/** Where `span` starts and ends without the codes up to 0x20 at both its ends. */
export function trimmedRange({ codes, offset, length }: Span): [start: number, end: number] {
  let start = 0;
  let end = length;
  while (start < end && codeAt(codes, offset + start) <= 0x20) start++;
  while (start < end && codeAt(codes, offset + end - 1) <= 0x20) end--;
  return [start, end];
}
