import { type Field, listSize } from "../protocol/field.ts";
import { DynamicTable } from "./dynamic_table.ts";
import { encodeHuffman } from "./huffman.ts";
import { STATIC_LENGTH, staticIndexOf, staticTable } from "./static_table.ts";

/** A value in the dynamic table, linked to the one before it under the same name. */
interface Entry {
  readonly value: string;
  readonly serial: number;
  older: Entry | null;
}

/** All that is known of one name, so that a field costs one look-up and no value is hashed. */
interface Name {
  /** Its first index in the static table, or 0. */
  readonly staticIndex: number;
  /** Values shorter than this are never indexed, since a table lets them be guessed. */
  readonly secretBelow: number;
  /** Where values mostly differ, the last one sent; only a repeat is worth room in the table. */
  lastValue: string | null;
  newest: Entry | null;
}

const VOLATILE =
  /^(:path|age|content-length|etag|if-(modified-since|none-match)|location|set-cookie)$/;

function writeInteger(out: Uint8Array, at: number, tag: number, mask: number, n: number): number {
  out[at++] = tag | Math.min(n, mask);
  if (n < mask) return at;
  for (n -= mask; n >= 0x80; n >>>= 7) out[at++] = n | 0x80;
  out[at++] = n;
  return at;
}

function writeString(out: Uint8Array, at: number, text: string): number {
  // The raw length's prefix is at least as long as the coded one's, so one pass will do.
  const start = writeInteger(out, at, 0, 127, text.length);
  const end = encodeHuffman(text, out, start);
  if (end < 0) {
    for (let index = 0; index < text.length; index++) out[start + index] = text.charCodeAt(index);
    return start + text.length;
  }
  const body = writeInteger(out, at, 0x80, 127, end - start);
  if (body < start) out.copyWithin(body, start, end);
  return body + end - start;
}

/** The room that encoding needs: 32 bytes a field cover its prefixes, and 12 two size updates. */
export function encodedBound(fields: readonly Field[]): number {
  return listSize(fields) + 12;
}

/** Turns fields into header blocks (RFC 7541, section 6). */
export class FieldEncoder {
  readonly #static = staticTable();
  readonly #table: DynamicTable;
  readonly #names = new Map<string, Name>();
  /** The smallest size since the last block, which the peer has to learn of too. */
  #smallestSize = Infinity;

  constructor(maxTableSize: number) {
    this.#table = new DynamicTable(maxTableSize, (field, serial) => {
      const name = this.#names.get(field.name)!;
      if (name.newest!.serial !== serial) return;
      name.newest = null;
      if (name.staticIndex === 0) this.#names.delete(field.name);
    });
  }

  setMaxTableSize(size: number): void {
    if (size === this.#table.capacity) return;
    this.#table.resize(size);
    this.#smallestSize = Math.min(this.#smallestSize, size);
  }

  /** Writes a block at `at`, where there is room for `encodedBound`, and returns its end. */
  encode(fields: readonly Field[], out: Uint8Array, at = 0): number {
    if (this.#smallestSize !== Infinity) {
      const size = this.#table.capacity;
      if (this.#smallestSize < size) at = writeInteger(out, at, 0x20, 31, this.#smallestSize);
      at = writeInteger(out, at, 0x20, 31, size);
      this.#smallestSize = Infinity;
    }
    for (let index = 0; index < fields.length; index++) at = this.#field(fields[index], out, at);
    return at;
  }

  #field(field: Field, out: Uint8Array, at: number): number {
    const name = this.#names.get(field.name) ?? this.#meet(field.name);
    const secret = field.sensitive || field.value.length < name.secretBelow;
    const index = secret ? 0 : this.#indexOf(name, field);
    if (index !== 0) return writeInteger(out, at, 0x80, 127, index);

    const nameIndex = name.staticIndex || (name.newest ? this.#index(name.newest) : 0);
    if (!secret && this.#isWorthIndexing(name, field)) {
      at = writeInteger(out, at, 0x40, 63, nameIndex);
      this.#table.add(field);
      name.newest = { value: field.value, serial: this.#table.added - 1, older: name.newest };
      if (name.staticIndex === 0) this.#names.set(field.name, name);
    } else at = writeInteger(out, at, secret ? 0x10 : 0, 15, nameIndex);
    if (nameIndex === 0) at = writeString(out, at, field.name);
    return writeString(out, at, field.value);
  }

  /** Static names are few and stay. Any other is kept only while the table holds it. */
  #meet(text: string): Name {
    const staticIndex = staticIndexOf(text);
    const credential = text === "authorization" || text === "proxy-authorization";
    const name: Name = {
      staticIndex,
      secretBelow: credential ? Infinity : text === "cookie" || text === "set-cookie" ? 20 : 0,
      lastValue: staticIndex && VOLATILE.test(text) ? "" : null,
      newest: null,
    };
    if (staticIndex) this.#names.set(text, name);
    return name;
  }

  #indexOf(name: Name, { name: text, value }: Field): number {
    // Past index 16 no static field has a value.
    for (let index = name.staticIndex; index !== 0 && index <= 16; index++) {
      const candidate = this.#static[index - 1];
      if (index > name.staticIndex && candidate.name !== text) break;
      if (candidate.value === value) return index;
    }
    for (let entry = name.newest; entry !== null; entry = entry.older) {
      if (entry.value === value) return this.#index(entry);
      if (entry.older !== null && entry.older.serial < this.#table.oldest) entry.older = null;
    }
    return 0;
  }

  #index(entry: Entry): number {
    return STATIC_LENGTH + this.#table.added - entry.serial;
  }

  #isWorthIndexing(name: Name, field: Field): boolean {
    if (field.size * 4 > this.#table.capacity * 3) return false;
    if (name.lastValue === null || name.lastValue === field.value) return true;
    name.lastValue = field.value;
    return false;
  }
}
