import { NO_BYTES } from "../frames/byte_collector.ts";
import { errorName, Http2Error, Http2Exception, quote } from "../protocol/errors.ts";
import type { Http2GoAwayFrame } from "./channel_frames.ts";
import type { Pings } from "./pings.ts";
import type { Shared } from "./shared.ts";
import { IDLE } from "./stream.ts";
import { MAX_STREAM_ID } from "./stream_table.ts";

/** Winds a connection down, at our wish or the peer's, without losing an accepted stream. */
export class Shutdown {
  /** When our graceful shutdown runs out of patience. */
  deadline = Infinity;
  /** The fault that the peer gave in its GOAWAY, if any. */
  peerError: Http2Exception | null = null;
  readonly #shared: Shared;
  readonly #pings: Pings;
  #phase: "running" | "warned" | "due" | "announced" = "running";

  constructor(shared: Shared, pings: Pings) {
    this.#shared = shared;
    this.#pings = pings;
  }

  /** `warn` is for a server whose client may have requests on their way. */
  begin(warn: boolean): void {
    if (this.#phase !== "running") return;
    const { streams, writer, clock, limits } = this.#shared;
    this.deadline = clock() + limits.gracefulShutdownTimeoutMillis;
    this.#phase = warn ? "warned" : "due";
    if (warn) {
      // Once the PING is back, so is every request sent before the warning (RFC 9113, 6.8).
      writer.goAway(MAX_STREAM_ID, Http2Error.NO_ERROR, NO_BYTES);
      this.#pings.send(() => this.#phase = "due");
    }
    const reason = streams.refusal ??= "The connection is closing";
    for (const stream of [...streams.all]) {
      if (stream.state === IDLE && stream.flushed === 0) streams.refuse(stream, reason);
    }
  }

  /** Takes the peer's GOAWAY. Everyone hears of it before any stream fails from it. */
  received(frame: Http2GoAwayFrame): void {
    const { lastStreamId, errorCode: code, content } = frame;
    const { server, streams, listener } = this.#shared;
    const text = new TextDecoder().decode(content.subarray(0, 1024));
    const reason = `The peer sent GOAWAY with ${errorName(code)}${text && `: ${quote(text, 200)}`}`;
    streams.refusal = reason;
    if (code !== Http2Error.NO_ERROR) this.peerError = new Http2Exception(code, reason);
    for (const stream of [...streams.all]) stream.listener.onEvent(frame);
    listener.onRead(frame);
    for (const stream of [...streams.all]) {
      if (!stream.local || (stream.state !== IDLE && stream.id <= lastStreamId)) continue;
      // A peer that has begun to answer did process the stream, whatever it says now.
      const retryable = server || !stream.response.begun;
      streams.close(stream, stream.error(Http2Error.REFUSED_STREAM, reason, retryable));
    }
  }

  /** Takes any step that is due, and says whether nothing is left to wait for. */
  advance(): boolean {
    const { streams } = this.#shared;
    if (!streams.refusal) return false;
    // Some servers refuse streams that follow a client's GOAWAY, so flushed requests go first.
    if (this.#phase === "due" && streams.unstarted === 0) {
      this.announce(Http2Error.NO_ERROR, NO_BYTES);
    }
    return streams.all.length === 0 && this.#phase !== "warned";
  }

  /** Sends the GOAWAY that names the last stream we process. That id never rises. */
  announce(code: number, debugData: Uint8Array): void {
    if (this.#phase === "announced" && code === Http2Error.NO_ERROR) return;
    const { streams, writer } = this.#shared;
    this.#phase = "announced";
    streams.lastAcceptedId = Math.min(streams.lastAcceptedId, streams.lastRemoteId);
    writer.goAway(streams.lastAcceptedId, code, debugData);
  }
}
