/** A power of two, above the usual limit on streams. */
const SLOTS = 128;

/**
 * Streams by id, each in the slot that its id picks, or else in a map. A Map alone would keep
 * replacing its storage as streams come and go, which in V8 makes them all outlive a collection.
 */
export class StreamIndex<T extends { readonly id: number }> {
  readonly #slots: (T | undefined)[] = new Array(SLOTS).fill(undefined);
  readonly #crowdedOut = new Map<number, T>();

  get(id: number): T | undefined {
    const stream = this.#slots[slotOf(id)];
    return stream?.id === id ? stream : this.#crowdedOut.get(id);
  }

  add(stream: T): void {
    const slot = slotOf(stream.id);
    if (this.#slots[slot] === undefined) this.#slots[slot] = stream;
    else this.#crowdedOut.set(stream.id, stream);
  }

  delete(stream: T): void {
    const slot = slotOf(stream.id);
    if (this.#slots[slot] === stream) this.#slots[slot] = undefined;
    else this.#crowdedOut.delete(stream.id);
  }
}

function slotOf(id: number): number {
  return (id >> 1) & (SLOTS - 1);
}
