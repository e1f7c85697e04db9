import type { Http2MultiplexCodec } from "../http2/mod.ts";
import { cancellation, resolveLimits } from "../http2/internal.ts";
import { backoffMillis } from "./backoff.ts";
import { ClientConnection } from "./connection.ts";
import {
  checkClientOptions,
  type Http2ClientOptions,
  type Http2Dial,
  type Http2Link,
  PendingDial,
  toCodec,
} from "./dial.ts";
import { OpenJobs } from "./open_jobs.ts";
import type { Pooling } from "./pooling.ts";
import { type Desk, type Job, Ticket } from "./ticket.ts";
import { Line } from "../internal/line.ts";

/** How many connections in a row may give no response while a job waits. */
const MAX_DIALS = 4;

/**
 * Finds each job a stream to one server: it dials, waits for room, backs off and retries. Without
 * `Pooling` it uses one connection at a time, and keeps that open.
 */
export class Dispatcher {
  readonly #dial: Http2Dial | null = null;
  readonly #options: Http2ClientOptions;
  readonly #pooling: Pooling | null;
  readonly #desk: Desk;
  /** Every open connection, oldest first. Some may only be finishing their streams. */
  readonly #connections = new Set<ClientConnection>();
  /** The one connection of a dispatcher that cannot dial. */
  readonly #only: ClientConnection | null = null;
  #dialing: PendingDial | null = null;
  #dials = 0;
  #dialedAt = 0;
  /** The latest dial whose connection has given a response. */
  #answeredDial = 0;
  /** What ended the latest dial or its connection. */
  #failure: unknown = null;
  #reviewDue = false;
  #closing: Promise<void> | null = null;

  /** It owns the link, or each link that the dial gives. */
  constructor(
    source: Http2Link | Http2Dial,
    options: Http2ClientOptions,
    pooling: Pooling | null = null,
  ) {
    checkClientOptions(options);
    this.#options = options;
    this.#pooling = pooling;
    this.#desk = {
      unanswered: new OpenJobs(),
      fresh: new Line(),
      retries: new Line(),
      redials: typeof source === "function",
      dispatch: () => this.#dispatch(),
      dispatchSoon: this.#reviewSoon,
      answered: ({ dial }) => {
        this.#answeredDial = Math.max(this.#answeredDial, dial);
      },
    };
    if (typeof source === "function") this.#dial = source;
    else this.#only = this.#adopt(toCodec(source, options));
  }

  /** Throws once `close` has been called. */
  checkOpen(): void {
    if (this.#closing !== null) throw new TypeError("The client is closed");
  }

  /** Takes a job, which joins the queue at the ticket's `send`. */
  ticket(job: Job): Ticket {
    this.checkOpen();
    return new Ticket(job, this.#desk, this.#dials);
  }

  /**
   * Takes no more jobs, and closes once the others have finished. It waits
   * `gracefulShutdownTimeoutMillis` at most for their responses, and as long again for the bodies.
   */
  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
  }

  async #close(): Promise<void> {
    await this.#desk.unanswered.drain(resolveLimits(this.#options).gracefulShutdownTimeoutMillis);
    this.#cancelDial();
    await Promise.all([...this.#connections].map((connection) => connection.close()));
  }

  get #next(): Ticket | undefined {
    return (this.#desk.retries.first ?? this.#desk.fresh.first)?.item;
  }

  /** Looks again after the event at hand, which may be one of many that end a connection. */
  readonly #reviewSoon = (): void => {
    if (this.#reviewDue || (this.#pooling === null && this.#next === undefined)) return;
    this.#reviewDue = true;
    // On Node this costs a fraction of `queueMicrotask`.
    Promise.resolve().then(this.#review);
  };

  readonly #review = (): void => {
    this.#reviewDue = false;
    this.#dispatch();
    if (this.#pooling !== null && this.#next === undefined) this.#rest(this.#pooling);
  };

  /** Lets go of what no job is waiting for. */
  #rest(pooling: Pooling): void {
    let busy = !this.#desk.unanswered.isEmpty;
    for (const connection of this.#connections) {
      if (connection.codec.streamCount > 0) busy = true;
      connection.rest();
    }
    if (busy) return;
    this.#cancelDial();
    if (this.#connections.size === 0) pooling.emptied(this.#answeredDial > 0);
  }

  #dispatch(): void {
    for (let ticket = this.#next; ticket !== undefined; ticket = this.#next) {
      const connection = this.#withRoom();
      if (connection !== null) {
        ticket.start(connection);
      } else if (this.#dial === null || !this.#needsConnection()) {
        // The job may be waiting for something to come on any of them.
        for (const connection of this.#connections) connection.wake();
        return;
      } else if (this.#isHopeless(ticket)) {
        const message = `${MAX_DIALS} connections in a row gave no response`;
        ticket.abort(this.#failure ?? cancellation(message));
      } else {
        this.#redial(this.#dial);
      }
    }
  }

  #withRoom(): ClientConnection | null {
    // The oldest is filled first, so that the others fall idle when the load drops.
    for (const connection of this.#connections) {
      if (connection.hasRoom) return connection;
    }
    // With no other to be had, a stream on it fails at once, and says why it takes no more.
    return this.#only?.codec.canOpenStreams() === false ? this.#only : null;
  }

  /** For when none has room: whether to dial. It may drop a dead connection to make way. */
  #needsConnection(): boolean {
    if (this.#dialing !== null) return false;
    let usable = 0;
    let dead: ClientConnection | null = null;
    for (const connection of this.#connections) {
      const { codec } = connection;
      // Why it has closed is known in a moment, and there is a review then.
      if (!codec.isActive()) return false;
      if (!codec.canOpenStreams()) continue;
      if (connection.isPromising) return false;
      if (connection.isSilent && codec.streamCount === 0) dead = connection;
      usable++;
    }
    if (usable < (this.#pooling?.maxConnections ?? 1)) return true;
    dead?.codec.abort();
    return false;
  }

  /** Whether a connection that is full now will have room when one of its streams ends. */
  #hasBusyConnection(): boolean {
    return [...this.#connections].some(({ codec, isSilent }) =>
      codec.canOpenStreams() && !isSilent
    );
  }

  #isHopeless(ticket: Ticket): boolean {
    const fruitless = Math.min(this.#fruitlessDials(), this.#dials - ticket.dials);
    return fruitless >= MAX_DIALS && !this.#hasBusyConnection();
  }

  /** How many of the latest dials have given no response, and show no sign that they will. */
  #fruitlessDials(): number {
    let fruitful = this.#answeredDial;
    for (const connection of this.#connections) {
      if (connection.isWorking) fruitful = Math.max(fruitful, connection.dial);
    }
    return this.#dials - fruitful;
  }

  #redial(dial: Http2Dial): void {
    this.#dialing = new PendingDial(dial, this.#options, {
      connected: (codec) => {
        this.#endDial(null);
        this.#adopt(codec);
        this.#review();
      },
      failed: (error) => {
        this.#endDial(error);
        if (!this.#pooling?.isPassing(error, this.#answeredDial > 0)) this.#abortWaiting(error);
        this.#review();
      },
    });
    this.#dialing.start(this.#dialedAt + backoffMillis(this.#fruitlessDials()) - performance.now());
  }

  #endDial(failure: unknown): void {
    this.#dialing = null;
    this.#dials++;
    this.#dialedAt = performance.now();
    this.#failure = failure;
  }

  #cancelDial(): void {
    const dialing = this.#dialing;
    this.#dialing = null;
    dialing?.cancel();
  }

  /** Fails the jobs that wait for a connection which cannot be had, unless they have another. */
  #abortWaiting(error: unknown): void {
    if (this.#hasBusyConnection()) return;
    const waiting = [...this.#desk.retries, ...this.#desk.fresh];
    // All leave first, since a job that fails may send another, which gets a dial of its own.
    for (const ticket of waiting) ticket.cancel();
    for (const ticket of waiting) ticket.abort(error);
  }

  #adopt(codec: Http2MultiplexCodec): ClientConnection {
    const connection = new ClientConnection(codec, this.#dials, this.#reviewSoon, this.#pooling);
    this.#connections.add(connection);
    codec.closed.then((cause) => this.#closed(connection, cause));
    return connection;
  }

  #closed(connection: ClientConnection, cause: Error | null): void {
    this.#connections.delete(connection);
    this.#pooling?.idle.forget(connection.codec);
    if (connection.dial === this.#dials) {
      this.#failure = cause;
      if (cause !== null && this.#pooling?.awaitsGreeting && !connection.isGreeted) {
        const { error, final } = this.#pooling.explainNoGreeting(cause);
        this.#failure = error;
        if (final) this.#abortWaiting(error);
      }
    }
    this.#reviewSoon();
  }
}
