// Winds a connection down, at our wish or the peer's, without losing an accepted stream.
import { NO_BYTES } from "../frames/byte_collector.ts";
import { errorName, Http2Error, Http2Exception, quote } from "../protocol/errors.ts";
import type { Http2GoAwayFrame } from "./channel_frames.ts";
import type { Parts } from "./parts.ts";
import { IDLE } from "./stream.ts";
import { MAX_STREAM_ID } from "./stream_table.ts";

/** `warn` is for a server whose client may have requests on their way. */
export function beginShutdown(parts: Parts, warn: boolean): void {
  if (parts.shutdown !== "running") return;
  const { streams, writer, clock, limits } = parts;
  parts.shutdownDeadline = clock() + limits.gracefulShutdownTimeoutMillis;
  parts.shutdown = warn ? "warned" : "due";
  if (warn) {
    // Once the PING is back, so is every request sent before the warning (RFC 9113, 6.8).
    writer.goAway(MAX_STREAM_ID, Http2Error.NO_ERROR, NO_BYTES);
    parts.pings.send(() => parts.shutdown = "due");
  }
  const reason = streams.refusal ??= "The connection is closing";
  for (const stream of [...streams.all]) {
    if (stream.state === IDLE && stream.flushed === 0) streams.refuse(stream, reason);
  }
}

/** Takes the peer's GOAWAY. Everyone hears of it before any stream fails from it. */
export function receiveGoAway(parts: Parts, frame: Http2GoAwayFrame): void {
  const { lastStreamId, errorCode: code, content } = frame;
  const { server, streams, listener } = parts;
  const text = new TextDecoder().decode(content.subarray(0, 1024));
  const reason = `The peer sent GOAWAY with ${errorName(code)}${text && `: ${quote(text, 200)}`}`;
  streams.refusal = reason;
  if (code !== Http2Error.NO_ERROR) parts.peerError = new Http2Exception(code, reason);
  for (const stream of [...streams.all]) stream.listener.onEvent(frame);
  listener.onRead(frame);
  for (const stream of [...streams.all]) {
    if (!stream.local || (stream.state !== IDLE && stream.id <= lastStreamId)) continue;
    // A peer that has begun to answer did process the stream, whatever it says now.
    streams.refuse(stream, reason, server || !stream.response.begun);
  }
}

/** Takes any step that is due, and says whether nothing is left to wait for. */
export function advanceShutdown(parts: Parts): boolean {
  const { streams } = parts;
  if (!streams.refusal) return false;
  // Some servers refuse streams that follow a client's GOAWAY, so flushed requests go first.
  if (parts.shutdown === "due" && streams.unstarted === 0) {
    sendGoAway(parts, Http2Error.NO_ERROR);
  }
  return streams.all.length === 0 && parts.shutdown !== "warned";
}

/** Sends the GOAWAY that names the last stream we process. That id never rises. */
export function sendGoAway(parts: Parts, code: number, debugData = NO_BYTES): void {
  if (parts.shutdown === "announced" && code === Http2Error.NO_ERROR) return;
  const { streams, writer } = parts;
  parts.shutdown = "announced";
  streams.lastAcceptedId = Math.min(streams.lastAcceptedId, streams.lastRemoteId);
  writer.goAway(streams.lastAcceptedId, code, debugData);
}
