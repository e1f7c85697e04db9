import { type Deferred, deferred } from "../internal/deferred.ts";
import { LinkedQueue } from "../queues/linked_queue.ts";
import type { GrpcMethod } from "./definition.ts";
import { type Direction, Inbound } from "./inbound.ts";

/** The call whose messages a stream gives. */
export interface StreamOwner {
  /** While this is false, no chunk may be pushed. The peer stops once its window is used. */
  setReading(reading: boolean): void;
  /** The application has left the loop early. The owner must `finish` or `fail` the stream. */
  left(): void;
  /** Settles as the loop should end, once `done` has. */
  outcome(): Promise<unknown>;
}

type Result = IteratorResult<unknown, undefined>;

const over = (): Result => ({ done: true, value: undefined });

/** Messages that are read from the peer no faster than the application takes them. */
export class MessageStream extends Inbound {
  /**
   * What the application sees. It is no generator, whose `return` would wait behind a `next` that
   * is pending.
   */
  readonly messages: AsyncIterableIterator<unknown> = {
    [Symbol.asyncIterator]: () => this.messages,
    next: () => this.#next(),
    return: () => this.#return(),
  };
  readonly #owner: StreamOwner;
  /** The calls of `next` that have no result yet. */
  readonly #waiting = new LinkedQueue<Deferred<Result>>();
  #inflating = false;
  /** How the body ended, once it has. */
  #ending: { error: Error | null } | null = null;
  /** Set once the loop has been given its end, or has been left. */
  #over = false;

  constructor(method: GrpcMethod, direction: Direction, maxSize: number, owner: StreamOwner) {
    super(method, direction, maxSize);
    this.#owner = owner;
  }

  push(chunk: Uint8Array): void {
    if (this.settled) return;
    this.reader.push(chunk);
    this.#serve();
  }

  end(error: Error | null): void {
    this.#ending ??= { error };
    this.#serve();
  }

  override fail(error: unknown): void {
    super.fail(error);
    this.#serve();
  }

  #next(): Promise<Result> {
    const waiter = deferred<Result>();
    this.#waiting.offer(waiter);
    this.#serve();
    return waiter.promise;
  }

  #return(): Promise<Result> {
    this.#over = true;
    if (!this.settled) this.#owner.left();
    this.#serve();
    return Promise.resolve(over());
  }

  #serve(): void {
    try {
      this.#giveMessages();
    } catch (error) {
      super.fail(error);
    }
    if (this.settled) this.#giveEnd();
    // This comes last, since reading may push the next chunk at once.
    else this.#owner.setReading(this.#isCaughtUp);
  }

  get #isCaughtUp(): boolean {
    return this.reader.isDrained && !this.#inflating;
  }

  #giveMessages(): void {
    while (!this.settled && !this.#inflating && !this.#waiting.isEmpty()) {
      const bytes = this.reader.next();
      if (bytes === null) break;
      if (this.compressed) this.#giveInflated(bytes);
      else this.#give(this.deserialize(bytes));
    }
    if (this.settled || this.#ending === null || !this.#isCaughtUp) return;
    if (this.#ending.error !== null) throw this.#ending.error;
    this.checkWhole();
    this.finish();
  }

  #give(message: unknown): void {
    this.#waiting.poll()?.resolve({ done: false, value: message });
  }

  #giveInflated(bytes: Uint8Array): void {
    this.#inflating = true;
    this.inflate(bytes).then((message) => {
      this.#inflating = false;
      this.#give(message);
      this.#serve();
    }, (error) => this.fail(error));
  }

  /** As with a generator, an error is thrown once, and every later `next` is done. */
  #giveEnd(): void {
    for (let waiter = this.#waiting.poll(); waiter !== null; waiter = this.#waiting.poll()) {
      if (this.#over) waiter.resolve(over());
      else this.#owner.outcome().then(over).then(waiter.resolve, waiter.reject);
      this.#over = true;
    }
  }
}
