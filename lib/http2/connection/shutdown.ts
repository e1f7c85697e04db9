// Winds a connection down, at our wish or the peer's, without losing an accepted stream.
import { NO_BYTES } from "../frames/byte_collector.ts";
import { errorName, Http2Error, Http2Exception, quote } from "../protocol/errors.ts";
import type { Http2GoAwayFrame } from "./channel_frames.ts";
import type { Shared } from "./shared.ts";
import { IDLE } from "./stream.ts";
import { MAX_STREAM_ID } from "./stream_table.ts";

/** `warn` is for a server whose client may have requests on their way. */
export function beginShutdown(shared: Shared, warn: boolean): void {
  if (shared.shutdown !== "running") return;
  shared.shutdownDeadline = shared.clock() + shared.limits.gracefulShutdownTimeoutMillis;
  shared.shutdown = warn ? "warned" : "due";
  if (warn) {
    // Once the PING is back, so is every request sent before the warning (RFC 9113, 6.8).
    shared.writer.goAway(MAX_STREAM_ID, Http2Error.NO_ERROR, NO_BYTES);
    shared.pings.send(() => shared.shutdown = "due");
  }
  const reason = shared.streams.refusal ??= "The connection is closing";
  for (const stream of [...shared.streams.all]) {
    if (stream.state === IDLE && stream.flushed === 0) shared.streams.refuse(stream, reason);
  }
}

/** Takes the peer's GOAWAY. Everyone hears of it before any stream fails from it. */
export function receiveGoAway(shared: Shared, frame: Http2GoAwayFrame): void {
  const code = frame.errorCode;
  const text = new TextDecoder().decode(frame.content.subarray(0, 1024));
  const reason = `The peer sent GOAWAY with ${errorName(code)}${text && `: ${quote(text, 200)}`}`;
  shared.streams.refusal = reason;
  if (code !== Http2Error.NO_ERROR) shared.peerError = new Http2Exception(code, reason);
  for (const stream of [...shared.streams.all]) stream.listener.onEvent(frame);
  shared.listener.onRead(frame);
  for (const stream of [...shared.streams.all]) {
    if (!stream.local || (stream.state !== IDLE && stream.id <= frame.lastStreamId)) continue;
    // A peer that has begun to answer did process the stream, whatever it says now.
    shared.streams.refuse(stream, reason, shared.server || !stream.response.begun);
  }
}

/** Takes any step that is due, and says whether nothing is left to wait for. */
export function advanceShutdown(shared: Shared): boolean {
  if (shared.streams.refusal === null) return false;
  // Some servers refuse streams that follow a client's GOAWAY, so flushed requests go first.
  if (shared.shutdown === "due" && shared.streams.unstarted === 0) {
    sendGoAway(shared, Http2Error.NO_ERROR);
  }
  return shared.streams.all.length === 0 && shared.shutdown !== "warned";
}

/** Sends the GOAWAY that names the last stream we process. That id never rises. */
export function sendGoAway(shared: Shared, code: number, debugData = NO_BYTES): void {
  if (shared.shutdown === "announced" && code === Http2Error.NO_ERROR) return;
  shared.shutdown = "announced";
  shared.streams.lastAcceptedId = Math.min(
    shared.streams.lastAcceptedId,
    shared.streams.lastRemoteId,
  );
  shared.writer.goAway(shared.streams.lastAcceptedId, code, debugData);
}
