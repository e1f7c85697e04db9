/** Up to this length a call with one argument a byte beats the fixed cost of a `TextDecoder`. */
const SHORT = 64;

/** Arguments for `fromCharCode`, reused by length: engines spread a typed array far more slowly. */
const argumentLists: number[][] = [];
let utf8: TextDecoder | undefined;

function decodeShort(bytes: Uint8Array, start: number, length: number): string {
  const codes = argumentLists[length] ??= [];
  for (let index = 0; index < length; index++) codes[index] = bytes[start + index]!;
  return String.fromCharCode.apply(null, codes);
}

/**
 * Maps each byte to the character with the same code, in a flat string. `TextDecoder("latin1")`
 * cannot do this: it means windows-1252.
 */
export function decodeLatin1(bytes: Uint8Array, start: number, end: number): string {
  if (end - start <= SHORT) return decodeShort(bytes, start, end - start);

  // ASCII is also UTF-8. Any higher byte either shortens the text or leaves a replacement mark.
  utf8 ??= new TextDecoder();
  const text = utf8.decode(bytes.subarray(start, end));
  if (text.length === end - start && !text.includes("\ufffd")) return text;

  const parts = [];
  for (let at = start; at < end; at += SHORT) {
    parts.push(decodeShort(bytes, at, Math.min(SHORT, end - at)));
  }
  return parts.join("");
}
