import { NO_BYTES } from "../frames/byte_collector.ts";
import type { FrameWriter } from "../frames/frame_writer.ts";
import { toByteBuf } from "../protocol/codec_util.ts";
import { errorName, Http2Error, Http2Exception, quote } from "../protocol/errors.ts";
import type { Limits } from "../protocol/limits.ts";
import { MAX_STREAM_ID } from "../protocol/stream_id.ts";
import type { Http2GoAwayFrame } from "./control_frames.ts";
import type { Pings } from "./pings.ts";
import type { StreamTable } from "./stream_table.ts";

const DEBUG_BYTES_READ = 1024;
const DEBUG_CHARACTERS_SHOWN = 200;

/** How far our own side has come. */
type Stage =
  | "running"
  /** The application has sent a warning, and the rest is up to it. */
  | "forewarned"
  /** We have sent a warning, and wait for the PING behind it. */
  | "warned"
  /** The GOAWAY that names the last stream leaves once our own streams have started. */
  | "due"
  | "announced";

/** Winds a connection down, at our wish or the peer's, without losing an accepted stream. */
export class Shutdown {
  readonly #writer: FrameWriter;
  readonly #streams: StreamTable;
  readonly #pings: Pings;
  readonly #limits: Limits;
  #stage: Stage = "running";
  #lastAcceptedId = MAX_STREAM_ID;
  #deadline = Infinity;
  #warningDeadline = Infinity;
  #cause: Http2Exception | null = null;

  constructor(writer: FrameWriter, streams: StreamTable, pings: Pings, limits: Limits) {
    this.#writer = writer;
    this.#streams = streams;
    this.#pings = pings;
    this.#limits = limits;
  }

  /** The fault that either side gave in its GOAWAY, if any. */
  get cause(): Http2Exception | null {
    return this.#cause;
  }

  get deadline(): number {
    return Math.min(this.#deadline, this.#warningDeadline);
  }

  /** Whether our GOAWAY, if any, leaves this stream of the peer's in. */
  accepts(streamId: number): boolean {
    return streamId <= this.#lastAcceptedId;
  }

  /** Closes within the grace period. `warn` is for a server whose client may be sending requests. */
  close(now: number, warn: boolean): void {
    this.#deadline = Math.min(this.#deadline, now + this.#limits.gracefulShutdownTimeoutMillis);
    this.#begin(warn);
    for (const stream of this.#streams.all()) {
      if (stream.state === "idle" && stream.outbox.next === null) this.#streams.refuse(stream);
    }
  }

  /** Takes no more streams, and lets those that there are take as long as they like. */
  retire(now: number, warn: boolean): void {
    this.#begin(warn);
    if (this.#stage === "warned") this.#warningDeadline = now + this.#limits.settingsTimeoutMillis;
  }

  /** The same for a peer that has passed a limit, which gets no warning. */
  retireFor(cause: Http2Exception): void {
    this.#cause ??= cause;
    this.#stopOpening();
    this.announce(cause.code, toByteBuf(cause));
  }

  /** Sends the application's own GOAWAY. */
  write({ lastStreamId, errorCode, content }: Http2GoAwayFrame): void {
    this.#stopOpening();
    if (lastStreamId === MAX_STREAM_ID) {
      if (this.#stage === "running") this.#stage = "forewarned";
      this.#writer.goAway(this.#lastAcceptedId, errorCode, content);
    } else {
      this.#sendFinal(errorCode, content);
    }
  }

  /** Sends the GOAWAY that names the last stream we process, unless it would say nothing new. */
  announce(code: number, debugData = NO_BYTES): void {
    if (this.#stage !== "announced" || code !== Http2Error.NO_ERROR) {
      this.#sendFinal(code, debugData);
    }
  }

  /** Takes the peer's GOAWAY. `tellAll` lets everyone hear of it before any stream fails from it. */
  receive(frame: Http2GoAwayFrame, tellAll: () => void): void {
    const { errorCode, lastStreamId } = frame;
    const reason = describe(frame);
    this.#streams.refuseNewStreams(reason);
    if (errorCode !== Http2Error.NO_ERROR) this.#cause = new Http2Exception(errorCode, reason);
    tellAll();
    for (const stream of this.#streams.all()) {
      if (!stream.local || (stream.state !== "idle" && stream.id <= lastStreamId)) continue;
      // A server that has begun to answer did process the stream, whatever it says now.
      const answered = stream.inbound === stream.response && stream.response.begun;
      this.#streams.refuse(stream, !answered);
    }
  }

  check(now: number): "waiting" | "overdue" {
    if (now >= this.#warningDeadline) this.#endWarning();
    return now >= this.#deadline ? "overdue" : "waiting";
  }

  /** Takes any step that is due, and says whether nothing is left to wait for. */
  advance(): boolean {
    const streams = this.#streams;
    if (streams.refusal === null) return false;
    // Some servers refuse streams that follow a client's GOAWAY, so flushed requests go first.
    if (this.#stage === "due" && streams.counts.unstarted === 0) this.announce(Http2Error.NO_ERROR);
    return streams.size === 0 && this.#stage !== "warned" && this.#stage !== "forewarned";
  }

  #begin(warn: boolean): void {
    if (this.#stage !== "running" && this.#stage !== "forewarned") return;
    this.#stopOpening();
    this.#stage = warn ? "warned" : "due";
    if (!warn) return;
    // Once the PING is back, so is every request sent before the warning (RFC 9113, 6.8).
    this.#writer.goAway(MAX_STREAM_ID, Http2Error.NO_ERROR, NO_BYTES);
    this.#pings.send(() => this.#endWarning());
  }

  #endWarning(): void {
    this.#warningDeadline = Infinity;
    if (this.#stage === "warned") this.#stage = "due";
  }

  #stopOpening(): void {
    if (this.#streams.refusal === null) this.#streams.refuseNewStreams("The connection is closing");
  }

  /** The id that it names never rises. */
  #sendFinal(code: number, debugData: Uint8Array): void {
    this.#stage = "announced";
    this.#lastAcceptedId = Math.min(this.#lastAcceptedId, this.#streams.lastRemoteId);
    this.#writer.goAway(this.#lastAcceptedId, code, debugData);
  }
}

function describe({ errorCode, content }: Http2GoAwayFrame): string {
  const reason = `The peer sent GOAWAY with ${errorName(errorCode)}`;
  const text = new TextDecoder().decode(content.subarray(0, DEBUG_BYTES_READ));
  return text === "" ? reason : `${reason}: ${quote(text, DEBUG_CHARACTERS_SHOWN)}`;
}
