/** A place in a line. */
export interface Place<T> {
  readonly value: T;
  previous: Place<T> | null;
  next: Place<T> | null;
}

/** A queue that can be left from any place in constant time, and then lets go of the value. */
export class WaitingLine<T> {
  #first: Place<T> | null = null;
  #last: Place<T> | null = null;

  get first(): T | undefined {
    return this.#first?.value;
  }

  *[Symbol.iterator](): Generator<T> {
    for (let place = this.#first; place !== null; place = place.next) yield place.value;
  }

  join(value: T): Place<T> {
    const place: Place<T> = { value, previous: this.#last, next: null };
    if (this.#last === null) this.#first = place;
    else this.#last.next = place;
    this.#last = place;
    return place;
  }

  /** Takes a place that `join` gave, once. */
  leave(place: Place<T>): void {
    const { previous, next } = place;
    if (previous === null) this.#first = next;
    else previous.next = next;
    if (next === null) this.#last = previous;
    else next.previous = previous;
    // A place that someone still holds must not hold those that came after it.
    place.previous = null;
    place.next = null;
  }
}
