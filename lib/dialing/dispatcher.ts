import { alarm } from "../internal/alarm.ts";
import { type Deferred, deferred } from "../internal/deferred.ts";
import type { Http2MultiplexCodec } from "../http2/mod.ts";
import { cancellation, resolveLimits } from "../http2/internal.ts";
import { backoffMillis } from "./backoff.ts";
import { ClientConnection, type ConnectionOwner } from "./connection.ts";
import {
  checkClientOptions,
  type Http2ClientOptions,
  type Http2Dial,
  type Http2Link,
  PendingDial,
  toCodec,
} from "./dial.ts";
import { type Desk, type Job, Ticket } from "./ticket.ts";
import { WaitingLine } from "./waiting_line.ts";

/** How many connections in a row may give no response while a job waits. */
const MAX_DIALS = 4;

/** Finds each job a stream to one server: it dials, waits for room, backs off and retries. */
export class Dispatcher {
  readonly #dial: Http2Dial | null = null;
  readonly #options: Http2ClientOptions;
  readonly #desk: Desk;
  /** Jobs that have neither a response nor an error yet. */
  readonly #unanswered = new Set<Ticket>();
  /** Every open connection. Those before the latest are finishing their streams. */
  readonly #connections = new Set<ClientConnection>();
  #latest: ClientConnection | null = null;
  #dialing: PendingDial | null = null;
  #dials = 0;
  /** What `#dials` was at the latest response. */
  #dialsAtAnswer = 0;
  #dialedAt = 0;
  #dispatchDue = false;
  #closing: Promise<void> | null = null;
  /** While it closes, resolves when no job is left unanswered. */
  #drained: Deferred<void> | null = null;

  readonly #owner: ConnectionOwner = {
    changed: () => this.#dispatchSoon(),
    closed: (connection) => {
      this.#connections.delete(connection);
      this.#dispatchSoon();
    },
  };

  /** It owns the link, or each link that the dial gives. */
  constructor(source: Http2Link | Http2Dial, options: Http2ClientOptions) {
    checkClientOptions(options);
    this.#options = options;
    this.#desk = {
      fresh: new WaitingLine(),
      retries: new WaitingLine(),
      redials: typeof source === "function",
      dispatch: () => this.#dispatch(),
      dispatchSoon: () => this.#dispatchSoon(),
      settled: (ticket, answered) => this.#settled(ticket, answered),
    };
    if (typeof source === "function") this.#dial = source;
    else this.#adopt(toCodec(source, options));
  }

  /** Throws once `close` has been called. */
  checkOpen(): void {
    if (this.#closing !== null) throw new TypeError("The client is closed");
  }

  /** Takes a job, which joins the queue at the ticket's `send`. */
  ticket(job: Job): Ticket {
    this.checkOpen();
    const ticket = new Ticket(job, this.#desk, this.#dials);
    this.#unanswered.add(ticket);
    return ticket;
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
    const abortAfter = alarm(() => {
      const error = cancellation("The wait for a response exceeds gracefulShutdownTimeoutMillis");
      for (const ticket of this.#unanswered) ticket.abort(error);
    });
    abortAfter(resolveLimits(this.#options).gracefulShutdownTimeoutMillis);
    if (this.#unanswered.size > 0) this.#drained = deferred();
    await this.#drained?.promise;
    abortAfter(Infinity);
    this.#dialing?.cancel();
    await Promise.all([...this.#connections].map(({ codec }) => codec.close()));
  }

  #settled(ticket: Ticket, answered: boolean): void {
    if (answered) this.#dialsAtAnswer = this.#dials;
    this.#unanswered.delete(ticket);
    if (this.#unanswered.size === 0) this.#drained?.resolve();
  }

  get #next(): Ticket | undefined {
    return this.#desk.retries.first ?? this.#desk.fresh.first;
  }

  /** Dispatches after the event at hand, which may be one of many that end a connection. */
  #dispatchSoon(): void {
    if (this.#dispatchDue || this.#next === undefined) return;
    this.#dispatchDue = true;
    queueMicrotask(() => {
      this.#dispatchDue = false;
      this.#dispatch();
    });
  }

  #dispatch(): void {
    for (let ticket = this.#next; ticket !== undefined; ticket = this.#next) {
      const latest = this.#latest;
      if (latest?.hasRoom) ticket.start(latest);
      else if (this.#dialing !== null || latest?.codec.canOpenStreams()) return;
      // The stream fails at once, with the reason that the one connection takes no more.
      else if (this.#dial === null) ticket.start(latest!);
      else if (this.#fruitlessSince(ticket.dials) < MAX_DIALS) this.#redial(this.#dial);
      // Why a connection has closed is known a moment later, and `closed` dispatches again then.
      else if (latest !== null && !latest.codec.isActive() && this.#connections.has(latest)) return;
      else ticket.abort(this.#whyFruitless());
    }
  }

  /** How many dials after the first `dials` have given no response, with none since. */
  #fruitlessSince(dials: number): number {
    return this.#dials - Math.max(dials, this.#dialsAtAnswer);
  }

  #whyFruitless(): Error {
    return this.#latest?.cause ??
      cancellation(`${MAX_DIALS} connections in a row gave no response`);
  }

  #redial(dial: Http2Dial): void {
    const pause = this.#dialedAt + backoffMillis(this.#fruitlessSince(0)) - performance.now();
    this.#dialing = new PendingDial(dial, pause, this.#options, {
      connected: (codec) => {
        this.#endDial();
        this.#adopt(codec);
        this.#dispatch();
      },
      failed: (error) => {
        this.#endDial();
        // A job that fails may send another, which must have a dial of its own.
        const waiting = [...this.#desk.retries, ...this.#desk.fresh];
        for (const ticket of waiting) ticket.cancel();
        for (const ticket of waiting) ticket.abort(error);
      },
    });
  }

  #endDial(): void {
    this.#dialing = null;
    this.#dials++;
    this.#dialedAt = performance.now();
  }

  #adopt(codec: Http2MultiplexCodec): void {
    this.#latest = new ClientConnection(codec, this.#dials, this.#owner);
    this.#connections.add(this.#latest);
  }
}
