import { decodeLatin1 } from "../../internal/bytes/latin1.ts";
import { Field } from "../protocol/field.ts";
import { DynamicTable } from "./dynamic_table.ts";
import { compressionError, decodedBound, decodeHuffman } from "./huffman.ts";
import * as Tag from "./representations.ts";
import { scratch } from "./scratch.ts";
import { STATIC_LENGTH, staticTable } from "./static_table.ts";

/** Five bytes of seven bits hold any 32-bit number. */
const LAST_SHIFT = 28;

const isResize = (byte: number): boolean => (byte & ~Tag.RESIZE_MASK) === Tag.RESIZE;

/** Turns header blocks into fields (RFC 7541, section 6). */
export class FieldDecoder {
  readonly #static = staticTable();
  readonly #table: DynamicTable;
  #maxTableSize: number;
  /** After our limit shrinks, the next block must begin by shrinking the table to this or less. */
  #requiredSize = Infinity;
  #at = 0;

  constructor(maxTableSize: number) {
    this.#table = new DynamicTable(maxTableSize);
    this.#maxTableSize = maxTableSize;
  }

  setMaxTableSize(size: number): void {
    this.#maxTableSize = size;
    if (size < this.#table.capacity) this.#requiredSize = Math.min(this.#requiredSize, size);
  }

  /**
   * Decodes a whole block. A list larger than `maxListSize` gives null, but is read to its end so
   * that the table stays in step with the peer's.
   */
  decode(bytes: Uint8Array, start: number, end: number, maxListSize: number): Field[] | null {
    this.#at = start;
    while (this.#at < end && isResize(bytes[this.#at]!)) {
      this.#resize(this.#integer(bytes, end, Tag.RESIZE_MASK));
    }
    if (this.#requiredSize !== Infinity) throw compressionError("a table size update is missing");

    const fields: Field[] = [];
    let size = 0;
    while (this.#at < end) {
      const field = this.#field(bytes, end);
      size += field.size;
      if (size <= maxListSize) fields.push(field);
    }
    return size <= maxListSize ? fields : null;
  }

  #resize(size: number): void {
    if (size > this.#maxTableSize) {
      throw compressionError(`a table of ${size} bytes exceeds the limit of ${this.#maxTableSize}`);
    }
    if (size <= this.#requiredSize) this.#requiredSize = Infinity;
    this.#table.resize(size);
  }

  #field(bytes: Uint8Array, end: number): Field {
    const first = bytes[this.#at]!;
    if (first >= Tag.INDEXED) return this.#lookUp(this.#integer(bytes, end, Tag.INDEXED_MASK));
    if (isResize(first)) throw compressionError("a table size update follows a field");

    const isAdded = first >= Tag.ADDED;
    const isSensitive = (first & ~Tag.LITERAL_MASK) === Tag.NEVER_ADDED;
    const index = this.#integer(bytes, end, isAdded ? Tag.ADDED_MASK : Tag.LITERAL_MASK);
    const name = index === 0 ? this.#string(bytes, end) : this.#lookUp(index).name;
    const field = new Field(name, this.#string(bytes, end), isSensitive);
    if (isAdded) this.#table.add(field);
    return field;
  }

  #lookUp(index: number): Field {
    if (index > 0 && index <= STATIC_LENGTH) return this.#static[index - 1]!;
    const field = index === 0 ? null : this.#table.at(index - STATIC_LENGTH - 1);
    if (field === null) throw compressionError(`no field has the index ${index}`);
    return field;
  }

  #integer(bytes: Uint8Array, end: number, mask: number): number {
    const prefix = bytes[this.#at++]! & mask;
    return prefix < mask ? prefix : this.#longInteger(bytes, end, mask);
  }

  #longInteger(bytes: Uint8Array, end: number, value: number): number {
    for (let shift = 0; shift <= LAST_SHIFT; shift += 7) {
      if (this.#at === end) throw compressionError("it ends inside a number");
      const byte = bytes[this.#at++]!;
      value += (byte & ~Tag.MORE_DIGITS) * (1 << shift);
      if (byte < Tag.MORE_DIGITS) return value;
    }
    throw compressionError("a number is too large");
  }

  #string(bytes: Uint8Array, end: number): string {
    if (this.#at === end) throw compressionError("it ends inside a field");
    const isHuffman = bytes[this.#at]! >= Tag.HUFFMAN_STRING;
    const length = this.#integer(bytes, end, Tag.STRING_MASK);
    const start = this.#at;
    if (length > end - start) throw compressionError("it ends inside a string");
    this.#at += length;
    if (!isHuffman) return decodeLatin1(bytes, start, start + length);
    const out = scratch(decodedBound(length));
    return decodeLatin1(out, 0, decodeHuffman(bytes, start, start + length, out));
  }
}
