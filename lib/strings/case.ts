/** Which letters count as the same in either case: none, A to Z, or all that Unicode pairs. */
export type Folding = typeof EXACT | typeof ASCII | typeof UNICODE;
export const EXACT = 0;
export const ASCII = 1;
export const UNICODE = 2;

export const UPPER_A = 0x41;
export const LOWER_A = 0x61;
/** The bit that is set in a to z, and clear in A to Z. */
export const CASE_BIT = 0x20;

function foldUnicode(code: number): number {
  const char = String.fromCharCode(code);
  // Through upper case, so that both small sigmas meet; but "ß" must not become "SS".
  const upper = char.toUpperCase();
  return (upper.length > 1 ? char : upper).toLowerCase().charCodeAt(0);
}

/** The one code that stands for all those that `folding` counts as the same as `code`. */
export function fold(code: number, folding: Folding): number {
  if (folding === EXACT) return code;
  if (folding === UNICODE && code > 0x7f) return foldUnicode(code);
  // No branch, as one would be mispredicted all through mixed text.
  const isUpperCase = (code - UPPER_A) >>> 0 < 26;
  return code | (+isUpperCase * CASE_BIT);
}
