// Gives the peer credit to send, half a window at a time so that updates are few.
import { exceeds, Http2Error, Http2Exception } from "../protocol/errors.ts";
import type { Shared } from "./shared.ts";
import { ACTIVE, type Stream } from "./stream.ts";

/** Raises the connection's window to its configured size, which no setting can do. */
export function replenish(shared: Shared): void {
  const increment = shared.limits.connectionWindowSize - shared.receiveWindow;
  if (increment > 0) shared.writer.windowUpdate(0, increment);
  shared.receiveWindow += increment;
}

/** The connection's credit returns on arrival, so that an unread stream blocks no other. */
export function countArrived(shared: Shared, length: number): void {
  const limit = shared.limits.connectionWindowSize;
  if (length > shared.receiveWindow) {
    const message = exceeds("DATA", "connectionWindowSize", limit);
    throw new Http2Exception(Http2Error.FLOW_CONTROL_ERROR, message);
  }
  shared.receiveWindow -= length;
  if (shared.receiveWindow <= limit >> 1) replenish(shared);
}

/** A stream's credit returns as the application reads, which is what slows the sender. */
export function countRead(shared: Shared, stream: Stream, length: number): void {
  if (stream.state !== ACTIVE || stream.remoteEnded) return;
  const unreturned = stream.unreturned += length;
  if (unreturned === 0 || unreturned < shared.local.initialWindowSize >> 1) return;
  shared.writer.windowUpdate(stream.id, unreturned);
  stream.receiveWindow += unreturned;
  stream.unreturned = 0;
}
