import { Http2Exception, type Http2MultiplexCodec, type Http2StreamChannel } from "../http2/mod.ts";
import type { ClientConnection } from "./connection.ts";
import type { OpenJobs } from "./open_jobs.ts";
import type { StreamWatcher } from "./stream_watcher.ts";
import type { Line, Place } from "../internal/line.ts";

/** How many times a connection that goes on may refuse a job. */
const MAX_REFUSALS = 4;

/** A request of any protocol, through however many streams it takes. */
export interface Job {
  /** Opens one stream now, and gives its channel. It must not throw. */
  start(connection: Http2MultiplexCodec): Http2StreamChannel;
  /** Fails the job: it can have no connection, or the client has closed and will wait no longer. */
  abort(reason: unknown): void;
}

/** What a ticket needs of its dispatcher. */
export interface Desk {
  readonly unanswered: OpenJobs<Ticket>;
  /** Jobs that have not been sent yet. */
  readonly fresh: Line<Ticket>;
  /** Jobs to send again, which have waited their turn once and so go first. */
  readonly retries: Line<Ticket>;
  /** Whether a connection that goes away can be replaced. */
  readonly redials: boolean;
  dispatch(): void;
  dispatchSoon(): void;
  answered(by: ClientConnection): void;
}

/** A job's way from the queue to the head of its response. It ends in `answered` or `cancel`. */
export class Ticket {
  /** How many dials the client had made before it. */
  readonly dials: number;
  readonly #job: Job;
  readonly #desk: Desk;
  #place: Place<Ticket> | null = null;
  /** Where its latest stream was opened. */
  #connection: ClientConnection | null = null;
  #watcher: StreamWatcher | null = null;
  #refusals = 0;
  /** Its place among the unanswered, until it has a response or has failed. */
  #open: Place<Ticket> | null;

  constructor(job: Job, desk: Desk, dials: number) {
    this.#job = job;
    this.#desk = desk;
    this.dials = dials;
    this.#open = desk.unanswered.join(this);
  }

  /** Joins the queue. The job may start before this returns. */
  send(): void {
    if (this.#open === null) return;
    this.#place = this.#desk.fresh.join(this);
    this.#desk.dispatch();
  }

  /** For a stream that failed before its response: queues the job again if that is safe. */
  retry(error: unknown): boolean {
    if (this.#open === null) return false;
    if (!(error instanceof Http2Exception && error.retryable)) return false;
    if (this.#place !== null) return true;
    // A connection that is going away refuses all alike, and the limit on dials bounds how often.
    const goingAway = this.#desk.redials && !this.#connection?.codec.canOpenStreams();
    if (!goingAway) this.#refusals++;
    if (this.#refusals >= MAX_REFUSALS) return false;
    this.#place = this.#desk.retries.join(this);
    this.#desk.dispatchSoon();
    return true;
  }

  /** The head of the response has come. */
  answered(): void {
    this.#settle();
    if (this.#connection !== null) this.#desk.answered(this.#connection);
  }

  /** The job has failed or been given up, at any stage. */
  cancel(): void {
    this.#settle();
    this.#desk.dispatchSoon();
  }

  /** Whether anyone waits on the stream, as at first. If not, a pool lets the process end. */
  attend(awaited: boolean): void {
    this.#watcher?.attend(awaited);
  }

  /** For the dispatcher: its turn has come. */
  start(connection: ClientConnection): void {
    // It leaves the queue first, since reading its body may send another request.
    this.#leave();
    this.#connection = connection;
    connection.wake();
    this.#watcher = connection.watch(this.#job.start(connection.codec));
  }

  /** For the dispatcher: fails the job. */
  abort(reason: unknown): void {
    this.cancel();
    this.#job.abort(reason);
  }

  #settle(): void {
    if (this.#open !== null) this.#desk.unanswered.leave(this.#open);
    this.#open = null;
    this.#leave();
  }

  #leave(): void {
    this.#place?.leave();
    this.#place = null;
  }
}
