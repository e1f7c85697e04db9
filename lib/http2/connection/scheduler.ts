import { LinkedQueue } from "../../queues/linked_queue.ts";
import { DATA, END_STREAM, HEADERS } from "../frames/frame_type.ts";
import {
  DEFAULT_WINDOW_SIZE,
  FRAME_HEADER_LENGTH,
  MAX_INITIAL_WINDOW_SIZE,
  streamableBytes,
} from "../protocol/codec_util.ts";
import { exceeds, Http2Error, Http2Exception } from "../protocol/errors.ts";
import type { Shared } from "./shared.ts";
import { ACTIVE, CLOSED, IDLE, type Stream, type Write } from "./stream.ts";

/** A stream's turn ends once it has sent this much. */
const TURN_BYTES = 16_384;
/** However large a frame the peer takes, other streams should not wait behind more than this. */
const LARGEST_DATA_FRAME = 65_536;
/** The output at which one transport write is full, so that later control frames wait behind little. */
const WRITE_BYTES = 262_144;
/** The output up to which a closing stream may still send what it has flushed. */
const PARTING_BYTES = 4_194_304;

export const WINDOW_OVERFLOW = "The peer raised a flow-control window above 2147483647";

/** Turns flushed writes into frames, stream by stream in turn, within the peer's windows. */
export class Scheduler {
  /** The peer's window for the whole connection. */
  windowSize = DEFAULT_WINDOW_SIZE;
  readonly #shared: Shared;
  readonly #ready = new LinkedQueue<Stream>();
  /** Streams that wait for the connection's window alone. */
  readonly #starved = new LinkedQueue<Stream>();

  constructor(shared: Shared) {
    this.#shared = shared;
  }

  flush(stream: Stream): void {
    stream.flushed = stream.writes.size();
    this.#schedule(stream, this.#ready);
  }

  creditConnection(increment: number): void {
    if (this.windowSize + increment > MAX_INITIAL_WINDOW_SIZE) {
      throw new Http2Exception(Http2Error.FLOW_CONTROL_ERROR, WINDOW_OVERFLOW);
    }
    this.windowSize += increment;
  }

  /** Moves a stream's window either way. False means that it would overflow. */
  credit(stream: Stream, change: number): boolean {
    if (stream.windowSize + change > MAX_INITIAL_WINDOW_SIZE) return false;
    stream.windowSize += change;
    if (stream.windowSize > 0) this.#schedule(stream, this.#ready);
    return true;
  }

  /** Fills the output. */
  run(): void {
    const { output } = this.#shared.writer;
    for (let first = true; output.size < WRITE_BYTES; first = false) {
      const resumed = this.windowSize > 0 ? this.#starved.peek() : null;
      const stream = resumed ?? this.#ready.poll();
      if (!stream) return;
      // It stays marked during its turn, so that a flush from a callback cannot queue it twice.
      const blocked = this.#send(stream, output.size + TURN_BYTES);
      if (resumed) {
        // What another stream left of the credit is no turn, or one might only ever get crumbs.
        if (blocked && !first && stream.windowSize > 0) continue;
        this.#starved.poll();
      }
      stream.scheduled = false;
      if (!blocked) this.#schedule(stream, this.#ready);
      else if (stream.windowSize > 0) this.#schedule(stream, this.#starved);
    }
  }

  /** Sends what a stream has flushed, out of turn, so that a close does not overtake it. */
  sendNow(stream: Stream): void {
    this.#send(stream, PARTING_BYTES);
  }

  #schedule(stream: Stream, queue: LinkedQueue<Stream>): void {
    if (stream.scheduled || stream.flushed === 0 || stream.state === CLOSED) return;
    stream.scheduled = true;
    queue.offer(stream);
    // Closed streams leave a queue only as it moves, and a peer can keep it from moving.
    if (queue.size() <= 2 * this.#shared.streams.all.length + 64) return;
    for (let count = queue.size(); count > 0; count--) {
      const waiting = queue.poll()!;
      if (waiting.state !== CLOSED) queue.offer(waiting);
    }
  }

  /** Sends until the output reaches `limit`. True means that a window stopped it first. */
  #send(stream: Stream, limit: number): boolean {
    const { writer, streams } = this.#shared;
    while (stream.flushed > 0 && stream.state !== CLOSED && writer.output.size < limit) {
      const write = stream.writes.peek()!;
      if (write.type === DATA) {
        if (!this.#sendData(stream, write)) return true;
      } else if (write.type !== HEADERS) {
        writer.frame(write.type, write.flags, stream.id, write.bytes);
        stream.pendingBytes -= FRAME_HEADER_LENGTH + write.bytes.length;
      } else if (stream.state === ACTIVE || this.#activate(stream)) {
        stream.answered = true;
        this.#shared.sendHeaders(stream.id, write.fields!, write.flags, write.padding);
      } else break;

      if (write.type !== DATA || write.sent === write.bytes.length) this.#finish(stream, write);
      if (stream.localEnded && stream.remoteEnded) streams.close(stream, null);
      else stream.listener.onSent();
    }
    return false;
  }

  #finish(stream: Stream, write: Write): void {
    stream.writes.poll();
    stream.flushed--;
    if (write.type <= HEADERS && write.flags === END_STREAM) stream.localEnded = true;
    if (write.callback) stream.listener.onSettled(write.callback, null);
  }

  /** Sends one frame of a write, unless a window is shut. */
  #sendData(stream: Stream, write: Write): boolean {
    const { writer } = this.#shared;
    const pendingBytes = write.bytes.length - write.sent;
    if (pendingBytes === 0 && write.flags !== END_STREAM) return true;
    const windowSize = Math.min(
      stream.windowSize,
      this.windowSize,
      writer.maxFrameSize,
      LARGEST_DATA_FRAME,
    );
    const length = streamableBytes({ pendingBytes, windowSize });
    if (length === 0 && pendingBytes > 0) return false;

    const last = length === pendingBytes;
    // Padding counts against the windows, and yields where they or the frame have no room for it.
    const padding = last ? Math.max(0, Math.min(write.padding, windowSize - length)) : 0;
    const start = write.sent;
    write.sent += length;
    writer.frame(DATA, last ? write.flags : 0, stream.id, write.bytes, start, write.sent, padding);
    stream.pendingBytes -= length;
    stream.windowSize -= length + padding;
    this.windowSize -= length + padding;
    return true;
  }

  /** Opens a stream of ours as its first HEADERS leaves, which keeps ids in order on the wire. */
  #activate(stream: Stream): boolean {
    const shared = this.#shared;
    const { streams, remote: { maxConcurrentStreams: limit } } = shared;
    const refusal = streams.activeLocal >= limit
      ? exceeds("A new stream", "the peer's maxConcurrentStreams", limit)
      : stream.state === IDLE && (stream.refused || streams.exhausted)
      ? streams.refusal
      : null;
    if (refusal) {
      const code = Http2Error.REFUSED_STREAM;
      shared.reset(stream, code, stream.error(code, refusal, true));
    } else if (stream.state === IDLE) shared.start(stream, ACTIVE);
    else streams.move(stream, ACTIVE);
    return !refusal;
  }
}
