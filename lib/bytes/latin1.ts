/** Well below every engine's limit on the number of arguments to a call. */
const CHUNK = 4096;

/**
 * Maps each byte to the character with the same code. `TextDecoder("latin1")` cannot do this: it
 * means windows-1252.
 */
export function decodeLatin1(bytes: Uint8Array, start: number, end: number): string {
  let text = "";
  for (let at = start; at < end; at += CHUNK) {
    const chunk = bytes.subarray(at, Math.min(at + CHUNK, end));
    text += String.fromCharCode.apply(null, chunk as unknown as number[]);
  }
  return text;
}
