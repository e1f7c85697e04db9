// RFC 7541 in the plainest way, on arrays and strings of bits. It shares only the two fixed tables
// with the library, and tables.test.js pins those.
import { huffmanCode } from "../../../../lib/http2/hpack/huffman_code.ts";
import { HpackDecoder } from "../../../../lib/http2/mod.ts";

export const STATIC_TABLE = Array.from(
  { length: 61 },
  (_, at) => [...new HpackDecoder().decode(Uint8Array.of(0x81 + at))][0],
);

const { codes, lengths } = huffmanCode();
const toBits = (value, length) => value.toString(2).padStart(length, "0");
export const HUFFMAN_BITS = Array.from(codes, (code, symbol) => toBits(code, lengths[symbol]));
const SYMBOLS = new Map(HUFFMAN_BITS.slice(0, 256).map((bits, symbol) => [bits, symbol]));

export const fromHex = (hex) => Uint8Array.from(hex.match(/\w\w/g) ?? [], (h) => parseInt(h, 16));
export const fromBits = (bits) => (bits.match(/.{8}/g) ?? []).map((byte) => parseInt(byte, 2));
export const sizeOf = (fields) =>
  fields.reduce((sum, [name, value]) => sum + name.length + value.length + 32, 0);

/** An integer whose first byte begins with the bits of `tag`. */
export function integer(tag, value) {
  const full = 2 ** (8 - tag.length) - 1;
  const bytes = fromBits(tag + toBits(Math.min(value, full), 8 - tag.length));
  if (value < full) return bytes;
  const digits = (value - full).toString(2).match(/.{1,7}(?=(.{7})*$)/g).reverse();
  return [...bytes, ...digits.map((d, at) => parseInt(d, 2) + (at < digits.length - 1 ? 128 : 0))];
}

export function string(text, huffman = false) {
  const raw = Array.from(text, (char) => char.charCodeAt(0));
  const bytes = huffman
    ? fromBits(raw.map((byte) => HUFFMAN_BITS[byte]).join("") + "1111111")
    : raw;
  return [...integer(huffman ? "1" : "0", bytes.length), ...bytes];
}

export class BadBlock extends Error {}

function demand(condition) {
  if (!condition) throw new BadBlock();
}

class Bits {
  constructor(bytes) {
    this.rest = Array.from(bytes, (byte) => toBits(byte, 8)).join("");
  }

  take(count) {
    demand(count <= this.rest.length);
    const bits = this.rest.slice(0, count);
    this.rest = this.rest.slice(count);
    return bits;
  }

  integer(prefixBits) {
    const prefix = this.take(prefixBits);
    const digits = [];
    for (let more = !prefix.includes("0"); more; digits.unshift(this.take(7))) {
      more = this.take(1) === "1";
    }
    // The RFC leaves this bound to the decoder. Five bytes hold any 32-bit value.
    demand(digits.length <= 5);
    return parseInt(prefix, 2) + parseInt(`0${digits.join("")}`, 2);
  }

  string() {
    const huffman = this.take(1) === "1";
    const bits = this.take(8 * this.integer(7));
    if (!huffman) return String.fromCharCode(...fromBits(bits));
    let [text, code] = ["", ""];
    for (const bit of bits) {
      code += bit;
      if (SYMBOLS.has(code)) [text, code] = [text + String.fromCharCode(SYMBOLS.get(code)), ""];
    }
    demand(/^1{0,7}$/.test(code));
    return text;
  }
}

export const TAGS = { indexed: "1", added: "01", resize: "001", never: "0001", plain: "0000" };

export class ModelDecoder {
  dynamic = [];

  constructor(limit = 4096) {
    this.limit = this.capacity = limit;
  }

  get table() {
    return [...STATIC_TABLE, ...this.dynamic];
  }

  /** Gives `{ fields, kinds, sizes }`: the pairs, how each was sent, and the table size updates. */
  decode(bytes) {
    const bits = new Bits(bytes);
    const [fields, kinds, sizes] = [[], [], []];
    while (bits.rest !== "") {
      const [kind, tag] = Object.entries(TAGS).find(([, tag]) => bits.rest.startsWith(tag));
      const number = bits.integer(8 - bits.take(tag.length).length);
      if (kind === "resize") {
        demand(fields.length === 0 && number <= this.limit);
        sizes.push(this.capacity = number);
      } else {
        const known = this.table[number - 1];
        demand(known || number === 0 && kind !== "indexed");
        fields.push(kind === "indexed" ? known : [known?.[0] ?? bits.string(), bits.string()]);
        kinds.push(kind);
        if (kind === "added") this.dynamic.unshift(fields.at(-1));
      }
      while (sizeOf(this.dynamic) > this.capacity) this.dynamic.pop();
    }
    return { fields, kinds, sizes };
  }
}
