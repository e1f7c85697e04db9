import type { Head } from "../protocol/head.ts";

/**
 * The latest header block, if it was nothing but indexes of one byte. Such a block leaves the table
 * as it was, so the same bytes next mean the same list. A run of calls to one method is like that.
 */
export class RepeatedBlock {
  readonly #indexes: number[] = [];
  #head: Head | null = null;

  recall(bytes: Uint8Array, start: number, end: number): Head | null {
    if (this.#head?.fields.length !== end - start) return null;
    for (let at = start; at < end; at++) if (bytes[at] !== this.#indexes[at - start]) return null;
    return this.#head;
  }

  remember(bytes: Uint8Array, start: number, end: number, head: Head): void {
    // Anything but an index takes more than one byte.
    if (head.fields.length !== end - start) return;
    for (let at = start; at < end; at++) this.#indexes[at - start] = bytes[at]!;
    this.#head = head;
  }

  forget(): void {
    this.#head = null;
  }
}
