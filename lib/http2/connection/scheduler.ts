import type { FrameWriter } from "../frames/frame_writer.ts";
import { DEFAULT_WINDOW_SIZE, MAX_INITIAL_WINDOW_SIZE } from "../protocol/codec_util.ts";
import { Http2Error, Http2Exception } from "../protocol/errors.ts";
import { formatPriority, type Http2Priority, UNSTATED_PRIORITY } from "../protocol/priority.ts";
import type { Http2Settings } from "../protocol/settings.ts";
import type { HeaderWriter } from "./header_writer.ts";
import { Line } from "../../internal/line.ts";
import type { DataWrite, HeadersWrite, Write } from "./outbox.ts";
import { SendOrder } from "./send_order.ts";
import { awaitsContinue, type StallWatch } from "./stall_watch.ts";
import type { Stream } from "./stream.ts";
import { isActive, TRANSITIONS } from "./stream_state.ts";
import type { StreamTable } from "./stream_table.ts";

/** One transport write is full at this size, so that later control frames wait behind little. */
const WRITE_BYTES = 262_144;
/** A write of this size is worth making by itself. */
const WORTHWHILE_WRITE = 32_768;
/** A stream's turn ends once it has sent this much. */
const TURN_BYTES = 16_384;
/** However large a frame the peer takes, other streams should not wait behind more than this. */
const LARGEST_DATA_FRAME = 65_536;
/** The output up to which a closing stream may still send what it has flushed. */
const PARTING_BYTES = 4_194_304;

export const WINDOW_OVERFLOW = "The peer raised a flow-control window above 2147483647";

/** Turns flushed writes into frames, stream by stream in turn, within the peer's windows. */
export class Scheduler {
  readonly #writer: FrameWriter;
  readonly #headerWriter: HeaderWriter;
  readonly #streams: StreamTable;
  readonly #stalls: StallWatch;
  readonly #peer: Readonly<Http2Settings>;
  /** Streams whose next frame needs no window. They go first, in the order of their flushes. */
  readonly #unmetered = new Line<Stream>();
  /** Streams whose next frame is DATA that their own window has room for. */
  readonly #metered = new SendOrder<Stream>();
  /** The peer's window for the whole connection. */
  #window = DEFAULT_WINDOW_SIZE;
  /** Set once any stream has stated a priority. */
  #prioritized = false;
  /** Set from when input finds the transport full until it has room. */
  #congested = false;

  constructor(
    writer: FrameWriter,
    headerWriter: HeaderWriter,
    streams: StreamTable,
    stalls: StallWatch,
    peer: Readonly<Http2Settings>,
  ) {
    this.#writer = writer;
    this.#headerWriter = headerWriter;
    this.#streams = streams;
    this.#stalls = stalls;
    this.#peer = peer;
  }

  windowOf(stream: Stream): number {
    return this.#peer.initialWindowSize + stream.sending.credit;
  }

  /** Lets all that a stream has written leave. */
  flush(stream: Stream): void {
    const { outbox } = stream;
    if (outbox.isEmpty()) return;
    if (outbox.next === null) this.#stalls.outputMoved(stream);
    outbox.flush();
    this.#schedule(stream);
  }

  /** `announce` is for a client, which has to tell the server. */
  prioritize(stream: Stream, priority: Http2Priority, announce: boolean): void {
    const { sending } = stream;
    this.#prioritized = true;
    sending.priority = priority;
    sending.owesPriorityUpdate = announce;
    if (stream.state !== "idle") this.#announcePriority(stream);
    if (sending.place.line !== this.#unmetered) this.#reschedule(stream);
  }

  creditConnection(increment: number): void {
    if (this.#window + increment > MAX_INITIAL_WINDOW_SIZE) throw overflowError();
    this.#window += increment;
  }

  /** Raises a stream's window, or gives false if that would overflow. */
  creditStream(stream: Stream, increment: number): boolean {
    if (this.windowOf(stream) + increment > MAX_INITIAL_WINDOW_SIZE) return false;
    stream.sending.credit += increment;
    this.#schedule(stream);
    return true;
  }

  /** The peer has changed its initial window, and so that of every stream. */
  initialWindowChanged(): void {
    for (const stream of this.#streams.all()) {
      if (this.windowOf(stream) > MAX_INITIAL_WINDOW_SIZE) throw overflowError();
      this.#schedule(stream);
    }
  }

  /** Input has come while the transport is full, so whatever it causes may wait long. */
  noteCongestion(): void {
    this.#congested = true;
  }

  /** Writes frames until one transport write is full, or nothing more may leave. */
  fill(): void {
    const firstWindow = this.#window;
    /** The best urgency among streams that have sent all that they had, and have more to come. */
    let awaitedUrgency = Infinity;
    this.#congested = false;
    while (this.#writer.size < WRITE_BYTES) {
      const unmetered = this.#unmetered.first;
      if (unmetered !== null) {
        // With no one to go ahead of, a small response leaves in one turn.
        this.#takeTurn(unmetered.item, !this.#prioritized && this.#metered.isEmpty());
        this.#reschedule(unmetered.item);
        continue;
      }
      const stream = this.#window > 0 ? this.#metered.next() : null;
      if (stream === null) break;
      const { urgency } = stream.sending.priority ?? UNSTATED_PRIORITY;
      // A streamed body is refilled between writes. Filling up with others' would make them equals.
      if (urgency > awaitedUrgency && this.#writer.size >= WORTHWHILE_WRITE) break;
      this.#takeMeteredTurn(stream, this.#window < firstWindow);
      if (stream.outbox.next === null && !stream.outbound.ended) {
        awaitedUrgency = Math.min(awaitedUrgency, urgency);
      }
    }
    if (this.#window < firstWindow) this.#stalls.connectionMoved();
  }

  /** Sends what a closing stream has flushed, out of turn, so that its reset overtakes nothing. */
  sendParting(stream: Stream): void {
    this.#send(stream, PARTING_BYTES, true);
  }

  #takeMeteredTurn(stream: Stream, followsAnother: boolean): void {
    const window = this.#window;
    this.#takeTurn(stream, true);
    this.#metered.countSent(window - this.#window);
    // What another stream left of the credit is no turn, or one might only ever get crumbs.
    const hadCrumbs = followsAnother && window < TURN_BYTES && this.#window === 0;
    if (!hadCrumbs || !needsWindow(stream.outbox.next)) this.#reschedule(stream);
  }

  /** A stream keeps its place during its turn, so that a callback's flush cannot queue it twice. */
  #takeTurn(stream: Stream, metered: boolean): void {
    const before = this.#writer.size;
    this.#send(stream, before + TURN_BYTES, metered);
    if (stream.outbox.next !== null && this.#writer.size > before) this.#stalls.outputMoved(stream);
  }

  #reschedule(stream: Stream): void {
    stream.sending.place.leave();
    this.#schedule(stream);
  }

  #schedule(stream: Stream): void {
    const write = stream.outbox.next;
    if (write === null || stream.state === "closed") return;
    const { place, priority } = stream.sending;
    const metered = needsWindow(write);
    const shut = metered && this.windowOf(stream) <= 0;
    if (shut || this.#window === 0 || this.#congested) stream.outbox.holdBack();
    if (shut || place.line !== null) return;
    if (metered) this.#metered.add(place, priority);
    else this.#unmetered.append(place);
  }

  /** Sends a stream's frames until the output reaches `limit`, or a window stops it. */
  #send(stream: Stream, limit: number, metered: boolean): void {
    while (this.#writer.size < limit && stream.state !== "closed") {
      const write = stream.outbox.next;
      if (write === null) return;
      if (write.kind === "headers") {
        this.#sendHeaders(stream, write);
      } else if (write.kind === "extension") {
        this.#writer.extension(write.frameType, write.flags, stream.id, write.bytes);
        this.#complete(stream, write, false);
      } else {
        const room = this.#roomFor(stream);
        if (needsWindow(write) && (!metered || room === 0)) return;
        this.#sendData(stream, write, room);
      }
    }
  }

  #sendHeaders(stream: Stream, write: HeadersWrite): void {
    if (!isActive(stream.state)) {
      this.#streams.openLocal(stream, this.#peer.maxConcurrentStreams);
      if (stream.state === "closed") return;
      this.#announcePriority(stream);
    }
    if (awaitsContinue(stream)) this.#stalls.inputMoved(stream);
    stream.sending.head = write.interim ? "interim" : "final";
    this.#headerWriter.headers(stream.id, write.head.fields, write.endStream, write.padding);
    this.#complete(stream, write, write.endStream);
  }

  #roomFor(stream: Stream): number {
    const frameSize = Math.min(this.#peer.maxFrameSize, LARGEST_DATA_FRAME);
    return Math.max(0, Math.min(this.windowOf(stream), this.#window, frameSize));
  }

  /** Sends one frame of a write. */
  #sendData(stream: Stream, write: DataWrite, room: number): void {
    const { bytes, sent, endStream } = write;
    const length = Math.min(bytes.length - sent, room);
    const last = sent + length === bytes.length;
    if (length > 0 || endStream) {
      // Padding counts against the windows, and yields where they or the frame have no room for it.
      const padding = last ? Math.min(write.padding, room - length) : 0;
      this.#writer.data(stream.id, bytes, sent, sent + length, last && endStream, padding);
      stream.outbox.countSent(write, length);
      stream.sending.credit -= length + padding;
      this.#window -= length + padding;
    }
    if (last) this.#complete(stream, write, endStream);
    else stream.listener.onSent();
  }

  #complete(stream: Stream, write: Write, endStream: boolean): void {
    stream.outbox.remove(write);
    if (endStream) stream.advance(TRANSITIONS.endSent);
    if (write.callback) stream.listener.onSettled(write.callback, null);
    if (stream.state === "finished") this.#streams.closeIfFinished(stream);
    else stream.listener.onSent();
  }

  #announcePriority({ id, sending }: Stream): void {
    if (!sending.owesPriorityUpdate || sending.priority === null) return;
    sending.owesPriorityUpdate = false;
    this.#writer.priorityUpdate(id, formatPriority(sending.priority));
  }
}

function needsWindow(write: Write | null): boolean {
  return write?.kind === "data" && write.sent < write.bytes.length;
}

function overflowError(): Http2Exception {
  return new Http2Exception(Http2Error.FLOW_CONTROL_ERROR, WINDOW_OVERFLOW);
}
