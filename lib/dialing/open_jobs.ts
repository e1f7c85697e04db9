import { alarm } from "../internal/alarm.ts";
import { type Deferred, deferred } from "../internal/deferred.ts";
import { cancellation } from "../http2/internal.ts";
import { Line, type Place } from "../internal/line.ts";

/** The jobs that have neither a response nor an error yet, for which a closing client waits. */
export class OpenJobs<J extends { abort(reason: unknown): void }> {
  /** A Set would cost several times as much for each job. */
  readonly #jobs = new Line<J>();
  #drained: Deferred<void> | null = null;

  get isEmpty(): boolean {
    return this.#jobs.first === null;
  }

  join(job: J): Place<J> {
    return this.#jobs.join(job);
  }

  /** Takes a place that `join` gave, once. */
  leave(place: Place<J>): void {
    place.leave();
    if (this.isEmpty) this.#drained?.resolve();
  }

  /** Waits for them all, and aborts those that are left after `timeoutMillis`. Call it once. */
  async drain(timeoutMillis: number): Promise<void> {
    if (this.isEmpty) return;
    const abortAfter = alarm(() => {
      const error = cancellation("The wait for a response exceeds gracefulShutdownTimeoutMillis");
      for (const job of [...this.#jobs]) job.abort(error);
    });
    abortAfter(timeoutMillis);
    this.#drained = deferred();
    await this.#drained.promise;
    abortAfter(Infinity);
  }
}
