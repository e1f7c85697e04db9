import { deferred } from "../internal/deferred.ts";
import { joinChunks, quietly } from "./chunks.ts";
import { fillHeaders } from "./headers.ts";
import { fetchTakesByob } from "./runtime.ts";
import { keepTrailers, type Message } from "./trailers.ts";
import type { HeaderField, Inflow } from "./wire.ts";

/** How much of a body is read for one who asks for its trailers without having read it. */
const TRAILERS_READ_AHEAD = 131_072;
/** What a chunk counts for at least in that, since each takes memory however short it is. */
const MIN_CHUNK_COST = 1024;

/**
 * - `open`: more may come.
 * - `cut`: no more will, and the error waits for what has come to be read.
 * - `closed`: it has ended, failed or been cancelled.
 */
type State = { name: "open" } | { name: "cut"; reason: unknown } | { name: "closed" };

/** What the controllers of a byte stream and of a plain one have in common. */
interface Controller {
  readonly desiredSize: number | null;
  readonly byobRequest?: { respond(length: number): void } | null;
  enqueue(chunk: Uint8Array<ArrayBuffer>): void;
  close(): void;
  error(reason: unknown): void;
}

interface Source {
  start?(controller: Controller): void;
  pull(controller: Controller): void;
  cancel?(reason: unknown): void;
}

const OPEN: State = { name: "open" };
const CLOSED: State = { name: "closed" };

/**
 * An inbound body, as a stream. It takes a chunk only while the application is waiting for one, so
 * the rest stays with the protocol, whose flow control bounds it.
 */
export class BodyReceiver {
  readonly stream: ReadableStream<Uint8Array>;
  readonly #inflow: Inflow;
  readonly #trailers = deferred<Headers>();
  #forgetTrailers: (() => void) | null = null;
  #controller!: Controller;
  #state = OPEN;
  /** How much more may be taken unasked. Null until the trailers have been asked for. */
  #readAhead: number | null = null;
  #awaited = false;

  /**
   * `onCancel` hears that the application has cancelled the body. A BYOB reader needs a byte
   * stream, whose chunks cost more.
   */
  constructor(inflow: Inflow, takesByob: boolean, onCancel: (reason: unknown) => void) {
    this.#inflow = inflow;
    quietly(this.#trailers.promise);
    this.stream = createStream(takesByob, {
      start: (controller) => {
        this.#controller = controller;
      },
      pull: () => this.#pull(),
      cancel: (reason) => {
        this.#state = CLOSED;
        this.#trailers.reject(reason);
        onCancel(reason);
      },
    });
    inflow.pause();
  }

  /** Whether more of the body may come. */
  get isOpen(): boolean {
    return this.#state === OPEN;
  }

  /** Whether a read is waiting for the next chunk. */
  get isAwaited(): boolean {
    return this.#awaited;
  }

  /** Makes the body's trailers those of `message`. */
  belongTo(message: Message): void {
    const trailers = { headers: this.#trailers.promise, onAsk: () => this.#readOn() };
    this.#forgetTrailers = keepTrailers(message, trailers);
  }

  data(chunks: readonly Uint8Array[]): void {
    if (!this.isOpen) return;
    // The chunks share their buffers with other streams, and the enqueue takes a buffer over.
    const bytes = joinChunks(chunks);
    if (bytes.length === 0) return;
    if (this.#readAhead !== null && !this.#awaited) {
      this.#readAhead -= Math.max(bytes.length, MIN_CHUNK_COST);
    }
    this.#awaited = false;
    // Before the enqueue, which pulls again if another read is waiting.
    if ((this.#readAhead ?? 0) <= 0) this.#inflow.pause();
    this.#controller.enqueue(bytes);
  }

  /** Throws if the trailers make no `Headers`, and then the body has yet to be failed. */
  end(trailers: readonly HeaderField[]): void {
    if (!this.isOpen) return;
    const headers = fillHeaders(new Headers(), trailers);
    this.#state = CLOSED;
    closeBytes(this.#controller);
    this.#trailers.resolve(headers);
    // To have no entry is to have no trailers, and V8 keeps what a WeakMap's entry leads to, here
    // the whole exchange, until a major collection.
    if (trailers.length === 0) this.#forgetTrailers?.();
  }

  /** Fails the body once what has arrived has been read. */
  cut(reason: unknown): void {
    if (!this.isOpen) return;
    if (this.#controller.desiredSize === 0) return this.fail(reason);
    this.#state = { name: "cut", reason };
    this.#trailers.reject(reason);
  }

  /** Fails the body now, and drops what is unread. */
  fail(reason: unknown): void {
    if (this.#state === CLOSED) return;
    this.#state = CLOSED;
    this.#controller.error(reason);
    this.#trailers.reject(reason);
  }

  #readOn(): void {
    this.#readAhead ??= TRAILERS_READ_AHEAD;
    if (this.isOpen && this.#readAhead > 0) this.#inflow.resume();
  }

  #pull(): void {
    if (this.#state.name === "cut") return this.fail(this.#state.reason);
    this.#awaited = true;
    this.#inflow.resume();
  }
}

/** A stream that pulls only for a read that is waiting. */
function createStream(takesByob: boolean, source: Source): ReadableStream<Uint8Array> {
  if (takesByob) return new ReadableStream({ type: "bytes", ...source } as never);
  return new ReadableStream(source as never, { highWaterMark: 0 });
}

/** Closes a stream. A BYOB reader has to be told, or it would go on waiting. */
export function closeBytes(controller: Controller): void {
  try {
    controller.close();
    controller.byobRequest?.respond(0);
  } catch {
    // The body ends inside an element of the reader's array, and the read has failed for that.
  }
}

/**
 * A body that arrived whole, which takes over the buffer of `bytes`. An abort still fails it while
 * it is unread, with no listener.
 */
export function arrivedBody(
  bytes: Uint8Array<ArrayBuffer>,
  signal: AbortSignal | null,
): ReadableStream<Uint8Array> {
  return createStream(fetchTakesByob(), {
    pull(controller) {
      if (signal?.aborted) return controller.error(signal.reason);
      if (bytes.length > 0) controller.enqueue(bytes);
      closeBytes(controller);
    },
  });
}
