import { type Field, listSize } from "../protocol/field.ts";
import { DynamicTable } from "./dynamic_table.ts";
import { encodeHuffman } from "./huffman.ts";
import { type NameRules, NO_INDEX, rulesFor } from "./name_rules.ts";
import * as Tag from "./representations.ts";
import { STATIC_LENGTH } from "./static_table.ts";

/** The most that the two table size updates at the start of a block can take. */
const SIZE_UPDATE_BYTES = 12;
/** A field that took more of the table than this would push out more than it saves. */
const LARGEST_SHARE = 3 / 4;

/** A value in the dynamic table, linked to the one before it under the same name. */
interface Entry {
  readonly value: string;
  readonly serial: number;
  older: Entry | null;
}

/** All that is known of one name, so that a field costs one look-up and no value is hashed. */
interface Name {
  readonly rules: NameRules;
  /** For a volatile name, the last value that was not indexed. */
  lastValue: string;
  newest: Entry | null;
}

/** Writes a number after a tag (RFC 7541, section 5.1), and returns the offset after it. */
function writeInteger(
  out: Uint8Array,
  at: number,
  tag: number,
  mask: number,
  value: number,
): number {
  if (value < mask) {
    out[at] = tag | value;
    return at + 1;
  }
  out[at] = tag | mask;
  return writeDigits(out, at + 1, value - mask);
}

function writeDigits(out: Uint8Array, at: number, value: number): number {
  for (; value >= Tag.MORE_DIGITS; value >>>= 7) out[at++] = value | Tag.MORE_DIGITS;
  out[at] = value;
  return at + 1;
}

function writeString(out: Uint8Array, at: number, text: string): number {
  // The raw length's prefix is at least as long as the coded one's, so one pass will do.
  const start = writeInteger(out, at, Tag.RAW_STRING, Tag.STRING_MASK, text.length);
  const end = encodeHuffman(text, out, start);
  if (end === null) {
    for (let index = 0; index < text.length; index++) out[start + index] = text.charCodeAt(index);
    return start + text.length;
  }
  const body = writeInteger(out, at, Tag.HUFFMAN_STRING, Tag.STRING_MASK, end - start);
  if (body < start) out.copyWithin(body, start, end);
  return body + end - start;
}

/** The room that encoding needs. The 32 bytes in each field's size cover its prefixes. */
export function encodedBound(fields: readonly Field[]): number {
  return listSize(fields) + SIZE_UPDATE_BYTES;
}

/** Turns fields into header blocks (RFC 7541, section 6). */
export class FieldEncoder {
  readonly #table: DynamicTable;
  /** Static names are few and stay. Any other is kept only while the table holds it. */
  readonly #names = new Map<string, Name>();
  /** The smallest size since the last block, if it changed. The peer has to learn of that too. */
  #smallestSize: number | null = null;

  constructor(maxTableSize: number) {
    this.#table = new DynamicTable(maxTableSize, (field, serial) => this.#forget(field, serial));
  }

  setMaxTableSize(size: number): void {
    if (size === this.#table.capacity) return;
    this.#table.resize(size);
    this.#smallestSize = Math.min(this.#smallestSize ?? size, size);
  }

  /** Writes a block at `at`, where there is room for `encodedBound`, and returns its end. */
  encode(fields: readonly Field[], out: Uint8Array, at = 0): number {
    if (this.#smallestSize !== null) at = this.#writeSizes(this.#smallestSize, out, at);
    for (let index = 0; index < fields.length; index++) {
      at = this.#writeField(fields[index]!, out, at);
    }
    return at;
  }

  #writeSizes(smallest: number, out: Uint8Array, at: number): number {
    this.#smallestSize = null;
    const size = this.#table.capacity;
    if (smallest < size) at = writeInteger(out, at, Tag.RESIZE, Tag.RESIZE_MASK, smallest);
    return writeInteger(out, at, Tag.RESIZE, Tag.RESIZE_MASK, size);
  }

  #writeField(field: Field, out: Uint8Array, at: number): number {
    const name = this.#names.get(field.name) ?? this.#meet(field.name);
    const isSecret = field.sensitive || field.value.length < name.rules.secretBelow;
    const index = isSecret ? NO_INDEX : this.#indexOfValue(name, field.value);
    if (index !== NO_INDEX) return writeInteger(out, at, Tag.INDEXED, Tag.INDEXED_MASK, index);

    const nameIndex = this.#indexOfName(name);
    if (isSecret) {
      at = writeInteger(out, at, Tag.NEVER_ADDED, Tag.LITERAL_MASK, nameIndex);
    } else if (this.#isWorthAdding(name, field)) {
      at = writeInteger(out, at, Tag.ADDED, Tag.ADDED_MASK, nameIndex);
      this.#add(name, field);
    } else {
      at = writeInteger(out, at, Tag.NOT_ADDED, Tag.LITERAL_MASK, nameIndex);
    }
    if (nameIndex === NO_INDEX) at = writeString(out, at, field.name);
    return writeString(out, at, field.value);
  }

  #meet(text: string): Name {
    const name: Name = { rules: rulesFor(text), lastValue: "", newest: null };
    if (name.rules.staticIndex !== NO_INDEX) this.#names.set(text, name);
    return name;
  }

  #add(name: Name, field: Field): void {
    const serial = this.#table.added;
    this.#table.add(field);
    const older = name.newest;
    name.newest = { value: field.value, serial, older };
    if (older === null && name.rules.staticIndex === NO_INDEX) this.#names.set(field.name, name);
  }

  #forget(evicted: Field, serial: number): void {
    const name = this.#names.get(evicted.name)!;
    // Older entries are unlinked when a search reaches them.
    if (name.newest!.serial !== serial) return;
    name.newest = null;
    if (name.rules.staticIndex === NO_INDEX) this.#names.delete(evicted.name);
  }

  #indexOfValue({ rules, newest }: Name, value: string): number {
    const { staticValues } = rules;
    for (let offset = 0; offset < staticValues.length; offset++) {
      if (staticValues[offset] === value) return rules.staticIndex + offset;
    }
    for (let entry = newest; entry !== null; entry = entry.older) {
      if (entry.value === value) return this.#indexOfEntry(entry);
      if (entry.older !== null && entry.older.serial < this.#table.oldest) entry.older = null;
    }
    return NO_INDEX;
  }

  #indexOfName({ rules, newest }: Name): number {
    if (rules.staticIndex !== NO_INDEX || newest === null) return rules.staticIndex;
    return this.#indexOfEntry(newest);
  }

  #indexOfEntry(entry: Entry): number {
    return STATIC_LENGTH + this.#table.added - entry.serial;
  }

  #isWorthAdding(name: Name, field: Field): boolean {
    if (field.size > this.#table.capacity * LARGEST_SHARE) return false;
    if (!name.rules.isVolatile || name.lastValue === field.value) return true;
    name.lastValue = field.value;
    return false;
  }
}
