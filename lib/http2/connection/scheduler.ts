// Turns flushed writes into frames, stream by stream in turn, within the peer's windows.
import type { LinkedQueue } from "../../queues/linked_queue.ts";
import { DATA, END_STREAM, HEADERS } from "../frames/frame_type.ts";
import {
  FRAME_HEADER_LENGTH,
  MAX_INITIAL_WINDOW_SIZE,
  streamableBytes,
} from "../protocol/codec_util.ts";
import { exceeds, Http2Error, Http2Exception } from "../protocol/errors.ts";
import type { Shared } from "./shared.ts";
import { ACTIVE, CLOSED, IDLE, type Stream, type Write } from "./stream.ts";
import { MAX_STREAM_ID } from "./stream_table.ts";

/** The output up to which a closing stream may still send what it has flushed. */
const PARTING_BYTES = 4_194_304;

export const WINDOW_OVERFLOW = "The peer raised a flow-control window above 2147483647";

export function flushStream(shared: Shared, stream: Stream): void {
  stream.flushed = stream.writes.size();
  schedule(shared, stream, shared.ready);
}

/** Moves a stream's window either way, or with no stream the connection's. */
export function credit(shared: Shared, change: number, stream?: Stream): void {
  const owner = stream ?? shared;
  if (owner.windowSize + change > MAX_INITIAL_WINDOW_SIZE) {
    throw new Http2Exception(Http2Error.FLOW_CONTROL_ERROR, WINDOW_OVERFLOW);
  }
  owner.windowSize += change;
  if (stream && stream.windowSize > 0) schedule(shared, stream, shared.ready);
}

export function fillOutput(shared: Shared): void {
  // One transport write is full at this size, so that later control frames wait behind little.
  const WRITE_BYTES = 262_144;
  // A stream's turn ends once it has sent this much.
  const TURN_BYTES = 16_384;
  for (let first = true; shared.writer.size < WRITE_BYTES; first = false) {
    const resumed = shared.windowSize > 0 ? shared.starved.peek() : null;
    const stream = resumed ?? shared.ready.poll();
    if (!stream) return;
    // It stays marked during its turn, so that a flush from a callback cannot queue it twice.
    const blocked = sendFlushed(shared, stream, shared.writer.size + TURN_BYTES);
    if (resumed) {
      // What another stream left of the credit is no turn, or one might only ever get crumbs.
      if (blocked && !first && stream.windowSize > 0) continue;
      shared.starved.poll();
    }
    stream.scheduled = false;
    if (!blocked) schedule(shared, stream, shared.ready);
    else if (stream.windowSize > 0) schedule(shared, stream, shared.starved);
  }
}

function schedule(shared: Shared, stream: Stream, queue: LinkedQueue<Stream>): void {
  if (stream.scheduled || stream.flushed === 0 || stream.state === CLOSED) return;
  stream.scheduled = true;
  queue.offer(stream);
  // Closed streams leave a queue only as it moves, and a peer can keep it from moving.
  if (queue.size() <= 2 * shared.streams.all.length + 64) return;
  for (let count = queue.size(); count > 0; count--) {
    const waiting = queue.poll()!;
    if (waiting.state !== CLOSED) queue.offer(waiting);
  }
}

/**
 * Sends what a stream has flushed, until the output reaches `limit`. True means that a window
 * stopped it first. A close calls it out of turn, with no `limit`, so as not to overtake writes.
 */
export function sendFlushed(shared: Shared, stream: Stream, limit = PARTING_BYTES): boolean {
  while (stream.flushed > 0 && stream.state !== CLOSED && shared.writer.size < limit) {
    const write = stream.writes.peek()!;
    if (write.type === DATA) {
      if (!sendData(shared, stream, write)) return true;
    } else if (write.type !== HEADERS) {
      shared.writer.frame(write.type, write.flags, stream.id, write.bytes);
      stream.pendingBytes -= FRAME_HEADER_LENGTH + write.bytes.length;
    } else if (stream.state === ACTIVE || activate(shared, stream)) {
      stream.answered = true;
      shared.sendHeaders(stream.id, write.fields!, write.flags, write.padding);
    } else break;

    if (write.type !== DATA || write.sent === write.bytes.length) finish(stream, write);
    if (stream.localEnded && stream.remoteEnded) shared.streams.close(stream, null);
    else stream.listener.onSent();
  }
  return false;
}

function finish(stream: Stream, write: Write): void {
  stream.writes.poll();
  stream.flushed--;
  if (write.type <= HEADERS && write.flags === END_STREAM) stream.localEnded = true;
  if (write.callback) stream.listener.onSettled(write.callback, null);
}

/** Sends one frame of a write, unless a window is shut. */
function sendData(shared: Shared, stream: Stream, write: Write): boolean {
  // However large a frame the peer takes, other streams should not wait behind more than this.
  const LARGEST_DATA_FRAME = 65_536;
  const pendingBytes = write.bytes.length - write.sent;
  if (pendingBytes === 0 && write.flags !== END_STREAM) return true;
  const windowSize = Math.min(
    stream.windowSize,
    shared.windowSize,
    shared.remote.maxFrameSize,
    LARGEST_DATA_FRAME,
  );
  const length = streamableBytes({ pendingBytes, windowSize });
  if (length === 0 && pendingBytes > 0) return false;

  const last = length === pendingBytes;
  // Padding counts against the windows, and yields where they or the frame have no room for it.
  const padding = last ? Math.max(0, Math.min(write.padding, windowSize - length)) : 0;
  const start = write.sent;
  write.sent += length;
  const flags = last ? write.flags : 0;
  shared.writer.frame(DATA, flags, stream.id, write.bytes, start, write.sent, padding);
  stream.pendingBytes -= length;
  stream.windowSize -= length + padding;
  shared.windowSize -= length + padding;
  return true;
}

/** Opens a stream of ours as its first HEADERS leaves, which keeps ids in order on the wire. */
function activate(shared: Shared, stream: Stream): boolean {
  const limit = shared.remote.maxConcurrentStreams;
  const refusal = shared.streams.activeLocal >= limit
    ? exceeds("A new stream", "the peer's maxConcurrentStreams", limit)
    : stream.state === IDLE && (stream.refused || shared.streams.nextLocalId > MAX_STREAM_ID)
    ? shared.streams.refusal
    : null;
  if (refusal !== null) {
    const code = Http2Error.REFUSED_STREAM;
    shared.reset(stream, code, stream.error(code, refusal, true));
  } else if (stream.state === IDLE) shared.start(stream, ACTIVE);
  else shared.streams.move(stream, ACTIVE);
  return refusal === null;
}
