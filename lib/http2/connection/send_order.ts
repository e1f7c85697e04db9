import { type Http2Priority, UNSTATED_PRIORITY } from "../protocol/priority.ts";
import { Line, type Place } from "../../internal/line.ts";

/** After this much DATA, one turn goes to whoever has waited longest, so that no one starves. */
const RELIEF_BYTES = 262_144;

/** The streams of one urgency (RFC 9218, section 10). */
interface Level<T> {
  readonly urgency: number;
  /** In the order of their ids. */
  readonly oneByOne: Line<T>;
  readonly inTurns: Line<T>;
}

/** Decides whose DATA goes next, among the streams that have some and a window for it. */
export class SendOrder<T extends { readonly id: number }> {
  /** The most urgent first. Only those that have been used are here. */
  readonly #levels: Level<T>[] = [];
  #tickets = 0;
  #bytesSinceRelief = 0;

  add(place: Place<T>, priority: Http2Priority | null): void {
    const { urgency, incremental } = priority ?? UNSTATED_PRIORITY;
    const level = this.#level(urgency);
    this.#tickets++;
    place.ticket = this.#tickets;
    if (incremental) level.inTurns.append(place);
    else insertById(level.oneByOne, place);
  }

  /** The stream whose turn it is. It keeps its place until it leaves. */
  next(): T | null {
    if (this.#bytesSinceRelief >= RELIEF_BYTES) {
      this.#bytesSinceRelief = 0;
      return this.#longestWaiting()?.item ?? null;
    }
    for (const { oneByOne, inTurns } of this.#levels) {
      // The two kinds alternate, as each gets a new ticket after its turn.
      const place = earlier(oneByOne.first, inTurns.first);
      if (place !== null) return place.item;
    }
    return null;
  }

  isEmpty(): boolean {
    for (const { oneByOne, inTurns } of this.#levels) {
      if (oneByOne.first !== null || inTurns.first !== null) return false;
    }
    return true;
  }

  countSent(bytes: number): void {
    this.#bytesSinceRelief += bytes;
  }

  #level(urgency: number): Level<T> {
    for (const level of this.#levels) if (level.urgency === urgency) return level;
    const level = { urgency, oneByOne: new Line<T>(), inTurns: new Line<T>() };
    this.#levels.push(level);
    this.#levels.sort((a, b) => a.urgency - b.urgency);
    return level;
  }

  #longestWaiting(): Place<T> | null {
    let longest: Place<T> | null = null;
    for (const { oneByOne, inTurns } of this.#levels) {
      longest = earlier(longest, inTurns.first);
      for (let place = oneByOne.first; place !== null; place = place.next) {
        longest = earlier(longest, place);
      }
    }
    return longest;
  }
}

function earlier<T>(a: Place<T> | null, b: Place<T> | null): Place<T> | null {
  if (a === null || b === null) return a ?? b;
  return a.ticket < b.ticket ? a : b;
}

/** A stream is nearly always the newest, or the oldest coming back from its turn. */
function insertById<T extends { readonly id: number }>(line: Line<T>, place: Place<T>): void {
  const { id } = place.item;
  let previous = line.first !== null && id < line.first.item.id ? null : line.last;
  while (previous !== null && previous.item.id > id) previous = previous.previous;
  line.insertAfter(previous, place);
}
