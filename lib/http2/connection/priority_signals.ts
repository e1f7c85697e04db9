import { exceeds, protocolError } from "../protocol/errors.ts";
import type { Head } from "../protocol/head.ts";
import { type Http2Priority, parsePriority } from "../protocol/priority.ts";
import type { Http2Settings } from "../protocol/settings.ts";
import { isClientStream } from "../protocol/stream_id.ts";
import type { Scheduler } from "./scheduler.ts";
import type { Stream } from "./stream.ts";
import type { StreamTable } from "./stream_table.ts";

/** Takes the signals of RFC 9218, from heads and from PRIORITY_UPDATE, to the scheduler. */
export class PrioritySignals {
  readonly #server: boolean;
  readonly #streams: StreamTable;
  readonly #scheduler: Scheduler;
  readonly #settings: Readonly<Http2Settings>;
  /** Updates that came ahead of their streams. Most connections never have one. */
  #early: Map<number, Http2Priority> | null = null;

  constructor(
    server: boolean,
    streams: StreamTable,
    scheduler: Scheduler,
    settings: Readonly<Http2Settings>,
  ) {
    this.#server = server;
    this.#streams = streams;
    this.#scheduler = scheduler;
    this.#settings = settings;
  }

  /** A request's head has been written or has come. An update that overtook it is the newer. */
  takeRequest(stream: Stream, { priority: value }: Head): void {
    const early = this.#early?.get(stream.id);
    this.#early?.delete(stream.id);
    if (early !== undefined) this.#scheduler.prioritize(stream, early, false);
    else if (value !== null) this.#scheduler.prioritize(stream, parsePriority(value), false);
  }

  /** Our response's head changes only what it names (section 8). */
  takeResponse(stream: Stream, { priority: value }: Head): void {
    if (value === null) return;
    this.#scheduler.prioritize(stream, parsePriority(value, stream.sending.priority), false);
  }

  /** Section 7.1. */
  takeUpdate(streamId: number, value: string): void {
    if (!this.#server) throw protocolError("A server cannot send PRIORITY_UPDATE");
    const stream = this.#streams.get(streamId);
    if (stream) return this.#scheduler.prioritize(stream, parsePriority(value), false);
    if (!this.#streams.isIdle(streamId)) return;
    if (!isClientStream(streamId)) {
      throw protocolError(`PRIORITY_UPDATE names stream ${streamId}, which was never promised`);
    }
    this.#keepEarly(streamId, parsePriority(value));
  }

  #keepEarly(streamId: number, priority: Http2Priority): void {
    this.#early ??= new Map();
    const early = this.#early;
    const limit = this.#settings.maxConcurrentStreams;
    const isOverLimit = (): boolean => early.size + this.#streams.counts.activeRemote > limit;
    early.set(streamId, priority);
    if (!isOverLimit()) return;
    for (const id of early.keys()) if (!this.#streams.isIdle(id)) early.delete(id);
    if (!isOverLimit()) return;
    const what = "The number of streams that are open or have had a PRIORITY_UPDATE";
    throw protocolError(exceeds(what, "maxConcurrentStreams", limit));
  }
}
