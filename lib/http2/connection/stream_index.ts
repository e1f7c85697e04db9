/** A power of two, above the usual limit on streams. */
const FIRST_SLOTS = 128;

/**
 * Streams by id, each in the slot that its id picks, or else in a map. A Map alone would keep
 * replacing its storage as streams come and go, which in V8 makes them all outlive a collection.
 */
export class StreamIndex<T extends { readonly id: number }> {
  #slots: (T | undefined)[] = new Array(FIRST_SLOTS).fill(undefined);
  readonly #crowdedOut = new Map<number, T>();

  get(id: number): T | undefined {
    const stream = this.#slots[this.#slotOf(id)];
    return stream?.id === id ? stream : this.#crowdedOut.get(id);
  }

  add(stream: T): void {
    const slot = this.#slotOf(stream.id);
    if (this.#slots[slot] === undefined) this.#slots[slot] = stream;
    else this.#crowdedOut.set(stream.id, stream);
    if (this.#crowdedOut.size > this.#slots.length) this.#grow();
  }

  delete(stream: T): void {
    const slot = this.#slotOf(stream.id);
    if (this.#slots[slot] === stream) this.#slots[slot] = undefined;
    else this.#crowdedOut.delete(stream.id);
  }

  #slotOf(id: number): number {
    return (id >> 1) & (this.#slots.length - 1);
  }

  #grow(): void {
    const streams = [...this.#slots, ...this.#crowdedOut.values()];
    this.#slots = new Array(this.#slots.length * 4).fill(undefined);
    this.#crowdedOut.clear();
    for (const stream of streams) if (stream !== undefined) this.add(stream);
  }
}
