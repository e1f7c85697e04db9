/** Bytes with no short period, so that a lost, repeated or moved piece shows. */
export function noise(length) {
  const words = new Int32Array(Math.ceil(length / 4));
  for (let index = 0; index < words.length; index++) {
    words[index] = Math.imul(index + 1, 0x9e3779b1);
  }
  return new Uint8Array(words.buffer, 0, length);
}

/** Throws unless the chunks hold exactly these bytes. It prints no megabytes when it does. */
export function assertBytes(chunks, expected) {
  let at = 0;
  for (const chunk of chunks) {
    for (let index = 0; index < chunk.length; index++, at++) {
      if (chunk[index] === expected[at]) continue;
      throw new Error(`Expected ${expected[at]} at byte ${at}, got ${chunk[index]}`);
    }
  }
  if (at !== expected.length) throw new Error(`Expected ${expected.length} bytes, got ${at}`);
}
