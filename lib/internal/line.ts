/** An item's place in a line. It is in one line at most, and can leave from anywhere at once. */
export class Place<T> {
  readonly item: T;
  /** When it joined, in whatever count its line's owner keeps. */
  ticket = 0;
  line: Line<T> | null = null;
  previous: Place<T> | null = null;
  next: Place<T> | null = null;

  constructor(item: T) {
    this.item = item;
  }

  leave(): void {
    this.line?.remove(this);
  }
}

/** A queue that can be left from any place in constant time, and then lets go of the item. */
export class Line<T> {
  #first: Place<T> | null = null;
  #last: Place<T> | null = null;

  get first(): Place<T> | null {
    return this.#first;
  }

  get last(): Place<T> | null {
    return this.#last;
  }

  *[Symbol.iterator](): Generator<T> {
    for (let place = this.#first; place !== null; place = place.next) yield place.item;
  }

  /** Puts an item last, in a new place. */
  join(item: T): Place<T> {
    const place = new Place(item);
    this.append(place);
    return place;
  }

  append(place: Place<T>): void {
    this.insertAfter(this.#last, place);
  }

  /** After null means first. */
  insertAfter(previous: Place<T> | null, place: Place<T>): void {
    const next = previous === null ? this.#first : previous.next;
    place.line = this;
    this.#link(previous, place);
    this.#link(place, next);
  }

  remove(place: Place<T>): void {
    this.#link(place.previous, place.next);
    place.line = null;
    place.previous = null;
    place.next = null;
  }

  #link(before: Place<T> | null, after: Place<T> | null): void {
    if (before === null) this.#first = after;
    else before.next = after;
    if (after === null) this.#last = before;
    else after.previous = before;
  }
}
