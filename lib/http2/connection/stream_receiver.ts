import type { Content } from "../frames/frame_parser.ts";
import {
  errorName,
  exceeds,
  Http2Error,
  Http2Exception,
  protocolError,
} from "../protocol/errors.ts";
import { Field } from "../protocol/field.ts";
import type { Head } from "../protocol/head.ts";
import { type Http2Headers, wrapHead } from "../protocol/headers.ts";
import { isClientStream } from "../protocol/stream_id.ts";
import type { Parts } from "./parts.ts";
import { WINDOW_OVERFLOW } from "./scheduler.ts";
import type { Stream } from "./stream.ts";
import { StreamControl } from "./stream_control.ts";
import { Http2DataFrame, Http2HeadersFrame } from "./stream_frames.ts";
import type { StreamListener } from "./stream_listener.ts";
import { isReceiving, TRANSITIONS } from "./stream_state.ts";

export const SELF_DEPENDENCY = "A stream cannot depend on itself";

/** Hears of the streams that the peer begins. */
export interface StreamAcceptor {
  /** The peer has opened a stream, which must now be given its listener. */
  onStream(stream: StreamControl): void;
  /** The same for one that it has promised on the stream of `parent`. */
  onPush(stream: StreamControl, request: Http2Headers, parent: StreamListener): void;
  /** A stream was turned away before it had a listener. */
  onRejected(error: Http2Exception): void;
}

/** What a HEADERS frame says besides its block. */
export interface HeadersStart {
  readonly streamId: number;
  readonly endStream: boolean;
  readonly padding: number;
  readonly dependsOnItself: boolean;
}

type StreamFrameName = "DATA" | "HEADERS" | "PUSH_PROMISE" | "RST_STREAM" | "WINDOW_UPDATE";

/** Applies the peer's frames to their streams. A fault of the whole connection is thrown. */
export class StreamReceiver {
  readonly #parts: Parts;
  readonly #acceptor: StreamAcceptor;

  constructor(parts: Parts, acceptor: StreamAcceptor) {
    this.#parts = parts;
    this.#acceptor = acceptor;
  }

  /** `head` is null for a list past the limit, here as in `promise`. */
  headers(start: HeadersStart, head: Head | null): void {
    const { options, streams } = this.#parts;
    const id = start.streamId;
    if (options.server && isClientStream(id) && id > streams.lastRemoteId) {
      return this.#request(start, head);
    }
    const stream = this.#findReceiving("HEADERS", id);
    if (stream === null) return;
    if (stream.state === "reservedRemote") {
      const excess = this.#streamExcess();
      if (excess !== null) return this.#fail(stream, Http2Error.REFUSED_STREAM, excess);
      streams.openPromised(stream);
    }
    if (head === null) return this.#fail(stream, Http2Error.PROTOCOL_ERROR, this.#listExcess());
    const fault = this.#headersFault(stream, start, head);
    if (fault !== null) return this.#fail(stream, Http2Error.PROTOCOL_ERROR, fault);
    this.#noteArrival(stream, start.endStream);
    this.#deliverHeaders(stream, start, head);
  }

  /** `frameLength` counts the padding too. */
  data(id: number, frameLength: number, content: Content, endStream: boolean): void {
    const { abuse, windows, streams } = this.#parts;
    const { bytes, start, end, padding } = content;
    const empty = start === end && !endStream;
    abuse.countData(empty);
    windows.chargeConnection(frameLength);

    const stream = this.#findReceiving("DATA", id);
    if (stream === null) return;
    const overrun = windows.chargeStream(stream, frameLength);
    if (overrun !== null) return this.#fail(stream, Http2Error.FLOW_CONTROL_ERROR, overrun);
    const fault = stream.inbound.data(end - start, endStream);
    if (fault !== null) return this.#fail(stream, Http2Error.PROTOCOL_ERROR, fault);
    if (!empty) this.#noteArrival(stream, endStream);
    if (padding > 0) windows.countRead(stream, padding);
    if (empty) return;
    stream.listener.onRead(new Http2DataFrame(bytes.subarray(start, end), endStream, padding));
    streams.closeIfFinished(stream);
  }

  reset(id: number, code: number): void {
    const { options, streams, abuse } = this.#parts;
    const stream = this.#find("RST_STREAM", id);
    if (stream === null) return;
    const success = code === Http2Error.NO_ERROR && !options.server && stream.inbound.ended;
    const retryable = code === Http2Error.REFUSED_STREAM && stream.local && !stream.response.begun;
    const message = `The peer reset the stream with ${errorName(code)}`;
    streams.closeForPeerReset(
      stream,
      code,
      success ? null : stream.error(code, message, retryable),
    );
    if (!stream.local && stream.sending.head !== "final") abuse.countReset();
  }

  windowUpdate(id: number, increment: number): void {
    const stream = this.#find("WINDOW_UPDATE", id);
    if (stream === null || this.#parts.scheduler.creditStream(stream, increment)) return;
    this.#fail(stream, Http2Error.FLOW_CONTROL_ERROR, WINDOW_OVERFLOW);
  }

  promise(parentId: number, id: number, head: Head | null): void {
    const { options, settings, streams } = this.#parts;
    if (!settings.local.enablePush) throw protocolError("PUSH_PROMISE came without enablePush");
    if (!streams.isIdle(id)) throw protocolError(`Stream ${id} was promised out of order`);
    const parent = this.#find("PUSH_PROMISE", parentId);
    if (parent === null) streams.closed.judgeLateFrame(parentId);
    if (!isClientStream(parentId) || parent?.inbound.ended) {
      throw protocolError(misplaced("PUSH_PROMISE", parentId, "is no open request"));
    }
    if (!this.#useId(id)) return;
    // The server may not yet know that we have turned pushes off.
    if (parent === null || !settings.advertised.enablePush) {
      return this.#reject(id, Http2Error.CANCEL, "The push is no longer wanted");
    }
    const limit = options.limits.maxReservedStreams;
    if (streams.counts.reservedRemote >= limit) {
      const message = exceeds("A push", "maxReservedStreams", limit);
      return this.#reject(id, Http2Error.REFUSED_STREAM, message);
    }
    if (head === null) return this.#reject(id, Http2Error.PROTOCOL_ERROR, this.#listExcess());
    const stream = streams.create("remote");
    const fault = stream.request.promisedHeaders(head) ?? this.#originFault(stream, parent);
    if (fault !== null) return this.#reject(id, Http2Error.PROTOCOL_ERROR, fault);
    streams.addRemote(stream, id, TRANSITIONS.promiseReceived);
    const control = new StreamControl(this.#parts, stream);
    this.#acceptor.onPush(control, wrapHead(head), parent.listener);
  }

  /** Resets a stream for a malformed frame. An idle stream cannot be reset, so that is thrown. */
  fault(id: number, code: number, message: string): void {
    if (this.#parts.streams.isIdle(id)) throw new Http2Exception(code, message);
    const stream = this.#parts.streams.get(id);
    if (stream) this.#fail(stream, code, message);
  }

  /** The head of a new request. */
  #request(start: HeadersStart, head: Head | null): void {
    const { streams, priorities } = this.#parts;
    const id = start.streamId;
    if (!this.#useId(id)) return;
    const excess = this.#streamExcess();
    if (excess !== null) return this.#refuseRequest(id, excess);
    if (head === null) return this.#answerTooLarge(start);
    const stream = streams.create("remote");
    const fault = this.#headersFault(stream, start, head);
    if (fault !== null) return this.#reject(id, Http2Error.PROTOCOL_ERROR, fault);

    streams.addRemote(stream, id, TRANSITIONS.firstHeaders);
    priorities.takeRequest(stream, head);
    this.#noteArrival(stream, start.endStream);
    this.#acceptor.onStream(new StreamControl(this.#parts, stream));
    this.#deliverHeaders(stream, start, head);
  }

  #headersFault(stream: Stream, start: HeadersStart, head: Head): string | null {
    if (start.dependsOnItself) return SELF_DEPENDENCY;
    const { enableConnectProtocol } = this.#parts.settings.local;
    return stream.inbound.headers(head, start.endStream, enableConnectProtocol);
  }

  /** The codec cannot know what else a server may speak for (RFC 9113, section 8.4). */
  #originFault(pushed: Stream, parent: Stream): string | null {
    if (this.#parts.options.allowCrossOriginPush) return null;
    if (pushed.request.origin === parent.request.origin) return null;
    return "A push for another origin than that of its request needs allowCrossOriginPush";
  }

  #noteArrival(stream: Stream, endStream: boolean): void {
    if (endStream) stream.advance(TRANSITIONS.endReceived);
    else this.#parts.stalls.inputMoved(stream);
  }

  #deliverHeaders(stream: Stream, { endStream, padding }: HeadersStart, head: Head): void {
    stream.listener.onRead(new Http2HeadersFrame(wrapHead(head), endStream, padding));
    this.#parts.streams.closeIfFinished(stream);
  }

  /** Notes that the peer has used an id, and says whether our GOAWAY leaves its stream in. */
  #useId(id: number): boolean {
    const { streams, shutdown, abuse } = this.#parts;
    streams.useRemoteId(id);
    if (shutdown.accepts(id)) return true;
    abuse.countIgnoredStream();
    return false;
  }

  /** The stream that a frame names, or null if that has closed. */
  #find(frame: StreamFrameName, id: number): Stream | null {
    const stream = this.#parts.streams.get(id);
    if (stream === undefined) {
      if (!this.#parts.streams.isIdle(id)) return null;
      throw protocolError(misplaced(frame, id, "was never opened"));
    }
    const tooEarly = (stream.state === "reservedLocal" && frame !== "WINDOW_UPDATE") ||
      (stream.state === "reservedRemote" && frame !== "HEADERS");
    if (tooEarly && frame !== "RST_STREAM") {
      throw protocolError(misplaced(frame, id, "is only reserved"));
    }
    return stream;
  }

  /** The stream on which DATA or HEADERS may arrive, or null once the frame is dealt with. */
  #findReceiving(frame: "DATA" | "HEADERS", id: number): Stream | null {
    const stream = this.#find(frame, id);
    if (stream && (isReceiving(stream.state) || stream.state === "reservedRemote")) return stream;
    const message = misplaced(frame, id, "the peer had ended");
    if (stream) {
      this.#fail(stream, Http2Error.STREAM_CLOSED, message);
    } else if (this.#parts.streams.closed.judgeLateFrame(id) === "overtaken") {
      this.#reject(id, Http2Error.STREAM_CLOSED, message);
    }
    return null;
  }

  #streamExcess(): string | null {
    const limit = this.#parts.settings.local.maxConcurrentStreams;
    const { activeRemote, lingeringRemote } = this.#parts.streams.counts;
    if (activeRemote + lingeringRemote < limit) return null;
    return exceeds("A new stream", "maxConcurrentStreams", limit);
  }

  #listExcess(): string {
    const limit = this.#parts.settings.local.maxHeaderListSize;
    return exceeds("A header list", "maxHeaderListSize", limit);
  }

  #fail(stream: Stream, code: number, message: string): void {
    this.#parts.streams.reset(stream, code, stream.error(code, message));
    this.#parts.abuse.countReset();
  }

  /** Resets a stream that has no listener. */
  #reject(id: number, code: number, message: string): void {
    this.#parts.writer.reset(id, code);
    this.#report(id, code, message);
    this.#parts.abuse.countReset();
  }

  #refuseRequest(id: number, message: string): void {
    const { writer, settings, abuse } = this.#parts;
    writer.reset(id, Http2Error.REFUSED_STREAM);
    this.#report(id, Http2Error.REFUSED_STREAM, message);
    // A client that has yet to acknowledge our limit cannot know that it has passed it.
    if (settings.waitingSince === Infinity) abuse.countReset();
  }

  #answerTooLarge({ streamId, endStream }: HeadersStart): void {
    const { writer, headerWriter, abuse } = this.#parts;
    headerWriter.headers(streamId, [new Field(":status", "431")], true);
    writer.countAsControl();
    if (!endStream) writer.reset(streamId, Http2Error.NO_ERROR);
    this.#report(streamId, Http2Error.PROTOCOL_ERROR, this.#listExcess());
    abuse.countReset();
  }

  #report(streamId: number, code: number, message: string): void {
    this.#acceptor.onRejected(new Http2Exception(code, message, { streamId }));
  }
}

function misplaced(frame: StreamFrameName, id: number, why: string): string {
  return `${frame} came on stream ${id}, which ${why}`;
}
