import type { FrameHead } from "../frames/frame_parser.ts";
import { END_STREAM, frameName } from "../frames/frame_type.ts";
import {
  errorName,
  Http2Error,
  Http2Exception,
  limitError,
  protocolError,
} from "../protocol/errors.ts";
import { Field } from "../protocol/field.ts";
import { wrapFields } from "../protocol/headers.ts";
import { Http2DataFrame, Http2HeadersFrame } from "./channel_frames.ts";
import type { ConnectionListener } from "./events.ts";
import type { ReceiveWindows } from "./receive_windows.ts";
import type { Shared } from "./shared.ts";
import { ACTIVE, RESERVED, Stream } from "./stream.ts";
import { MAX_STREAM_ID } from "./stream_table.ts";
import { TokenBucket } from "./token_bucket.ts";

const { PROTOCOL_ERROR, REFUSED_STREAM, STREAM_CLOSED } = Http2Error;

/** Applies the peer's frames to their streams. A fault of the whole connection is thrown. */
export class StreamReceiver {
  /** The last stream id in our GOAWAY. Streams above it are ignored. */
  lastAcceptedId = MAX_STREAM_ID;
  readonly #shared: Shared;
  readonly #windows: ReceiveWindows;
  readonly #listener: ConnectionListener;
  readonly #resets: TokenBucket;
  #emptyFrames = 0;

  constructor(shared: Shared, windows: ReceiveWindows, listener: ConnectionListener) {
    this.#shared = shared;
    this.#windows = windows;
    this.#listener = listener;
    this.#resets = new TokenBucket(shared.limits.maxResetBurst, shared.limits.maxResetsPerSecond);
  }

  /** The stream that a frame names, or undefined if that has closed. */
  find({ type, streamId }: FrameHead): Stream | undefined {
    const { streams } = this.#shared;
    const stream = streams.get(streamId);
    if (stream !== undefined || !streams.isIdle(streamId)) return stream;
    throw protocolError(`${frameName(type)} came on stream ${streamId}, which was never opened`);
  }

  /** `fields` is null for a list past the limit. `fault` is what the frame itself had wrong. */
  headers(head: FrameHead, fields: Field[] | null, fault: string | null): void {
    const { server, streams, local } = this.#shared;
    const id = head.streamId;
    const end = (head.flags & END_STREAM) !== 0;
    if (server && id & 1 && id > streams.lastRemoteId) return this.#request(head, fields, fault);

    const stream = this.#receiving(head);
    if (stream === undefined) return;
    if (stream.state === RESERVED) {
      if (this.#isFull()) return this.fault(id, REFUSED_STREAM, this.#tooManyStreams());
      streams.move(stream, ACTIVE);
    }
    if (fields === null) return this.fault(id, PROTOCOL_ERROR, this.#listTooLarge());
    fault ??= server
      ? stream.request.requestHeaders(fields, end, local.enableConnectProtocol)
      : stream.response.responseHeaders(fields, end, stream.request);
    if (fault !== null) return this.fault(id, PROTOCOL_ERROR, fault);
    stream.remoteEnded = end;
    stream.listener.onRead(new Http2HeadersFrame(wrapFields(fields), end, head.padding));
    if (end && stream.localEnded) streams.close(stream, null);
  }

  data(head: FrameHead, bytes: Uint8Array, start: number, stop: number): void {
    const { server, streams, limits, local } = this.#shared;
    const { streamId, length, padding } = head;
    const end = (head.flags & END_STREAM) !== 0;
    const empty = start === stop && !end;
    this.#emptyFrames = empty ? this.#emptyFrames + 1 : 0;
    if (this.#emptyFrames > limits.maxEmptyDataFrames) {
      throw limitError("A run of empty DATA", "maxEmptyDataFrames", limits.maxEmptyDataFrames);
    }
    this.#windows.arrived(length);

    const stream = this.#receiving(head);
    if (stream === undefined) return;
    if (stream.state === RESERVED) throw protocolError(`Stream ${streamId} is only reserved`);
    if (length > 0 && length > stream.receiveWindow) {
      const message = `DATA exceeds initialWindowSize (${local.initialWindowSize})`;
      return this.fault(streamId, Http2Error.FLOW_CONTROL_ERROR, message);
    }
    const fault = (server ? stream.request : stream.response).data(stop - start, end);
    if (fault !== null) return this.fault(streamId, PROTOCOL_ERROR, fault);
    stream.receiveWindow -= length;
    stream.remoteEnded = end;
    if (padding > 0) this.#windows.consumed(stream, padding);
    if (!empty) {
      stream.listener.onRead(new Http2DataFrame(bytes.subarray(start, stop), end, padding));
    }
    if (end && stream.localEnded) streams.close(stream, null);
  }

  /** `welcome` is false while the server may not yet know that we have turned pushes off. */
  promise(head: FrameHead, id: number, fields: Field[] | null, welcome: boolean): void {
    const { server, streams, limits, local } = this.#shared;
    if (server || !local.enablePush) throw protocolError("PUSH_PROMISE came without enablePush");
    if (!streams.isIdle(id)) throw protocolError(`Stream ${id} was promised out of order`);
    const parent = this.find(head);
    if (parent === undefined) streams.checkLateFrame(head.streamId);
    if (!(head.streamId & 1) || parent?.remoteEnded) {
      throw protocolError(`PUSH_PROMISE cannot come on stream ${head.streamId}`);
    }
    streams.useRemoteId(id);
    if (id > this.lastAcceptedId) return;
    if (parent === undefined || !welcome) {
      return this.#reject(id, Http2Error.CANCEL, "The push is no longer wanted");
    }
    if (streams.reservedRemote >= limits.maxReservedStreams) {
      const { message } = limitError("A push", "maxReservedStreams", limits.maxReservedStreams);
      return this.#reject(id, REFUSED_STREAM, message);
    }
    const stream = new Stream(false);
    const fault = fields === null ? this.#listTooLarge() : stream.request.promisedHeaders(fields);
    if (fault !== null) return this.#reject(id, PROTOCOL_ERROR, fault);
    stream.localEnded = true;
    this.#shared.start(stream, id, RESERVED);
    this.#listener.onStream(stream, wrapFields(fields!), parent);
  }

  reset(head: FrameHead, code: number): void {
    const stream = this.find(head);
    if (stream === undefined) return;
    if (!stream.answered && !stream.local) this.#chargeReset();
    const success = code === Http2Error.NO_ERROR && !this.#shared.server && stream.remoteEnded;
    const retryable = code === REFUSED_STREAM && stream.local && !stream.response.begun;
    const message = `The peer reset the stream with ${errorName(code)}`;
    const cause = success ? null : stream.error(code, message, retryable);
    this.#shared.streams.close(stream, cause, code);
  }

  /** Resets a stream for the peer's fault. An idle stream cannot be reset, so that is thrown. */
  fault(id: number, code: number, message: string): void {
    const { streams } = this.#shared;
    if (streams.isIdle(id)) throw new Http2Exception(code, message);
    const stream = streams.get(id);
    if (stream === undefined) return;
    this.#chargeReset();
    this.#shared.reset(stream, code, stream.error(code, message));
  }

  #request(head: FrameHead, fields: Field[] | null, fault: string | null): void {
    const shared = this.#shared;
    const id = head.streamId;
    const end = (head.flags & END_STREAM) !== 0;
    shared.streams.useRemoteId(id);
    if (id > this.lastAcceptedId) return;
    if (this.#isFull()) return this.#reject(id, REFUSED_STREAM, this.#tooManyStreams());
    if (fields === null) {
      shared.sendHeaders(id, [new Field(":status", "431")], true, 0);
      shared.writer.controlFrames++;
      return this.#reject(id, PROTOCOL_ERROR, this.#listTooLarge(), end ? -1 : Http2Error.NO_ERROR);
    }

    const stream = new Stream(false);
    fault ??= stream.request.requestHeaders(fields, end, shared.local.enableConnectProtocol);
    if (fault !== null) return this.#reject(id, PROTOCOL_ERROR, fault);
    stream.remoteEnded = end;
    shared.start(stream, id, ACTIVE);
    this.#listener.onStream(stream);
    stream.listener.onRead(new Http2HeadersFrame(wrapFields(fields), end, head.padding));
  }

  /** The stream on which DATA or HEADERS may arrive, or undefined once the frame is dealt with. */
  #receiving(head: FrameHead): Stream | undefined {
    const stream = this.find(head);
    if (stream !== undefined && !stream.remoteEnded) return stream;
    const id = head.streamId;
    const message = `${frameName(head.type)} came on stream ${id} after its end`;
    if (stream?.state === RESERVED) throw protocolError(message);
    if (stream !== undefined) this.fault(id, STREAM_CLOSED, message);
    else if (this.#shared.streams.checkLateFrame(id)) this.#reject(id, STREAM_CLOSED, message);
    return undefined;
  }

  /** Turns away a stream that has no listener, with `resetCode` unless that is -1. */
  #reject(streamId: number, code: number, message: string, resetCode = code): void {
    this.#chargeReset();
    if (resetCode >= 0) this.#shared.writer.reset(streamId, resetCode);
    this.#listener.onRejected(new Http2Exception(code, message, { streamId }));
  }

  /** A reset frees a place under the stream limit, so without a rate it makes work unbounded. */
  #chargeReset(): void {
    const { server, clock, limits: { maxResetBurst, maxResetsPerSecond } } = this.#shared;
    if (!server || this.#resets.take(clock())) return;
    const options = `maxResetBurst (${maxResetBurst}) and maxResetsPerSecond`;
    throw limitError("The rate of stream resets", options, maxResetsPerSecond);
  }

  #isFull(): boolean {
    const { streams, local } = this.#shared;
    return streams.activeRemote + streams.lingeringRemote >= local.maxConcurrentStreams;
  }

  #tooManyStreams(): string {
    const limit = this.#shared.local.maxConcurrentStreams;
    return limitError("A new stream", "maxConcurrentStreams", limit).message;
  }

  #listTooLarge(): string {
    const limit = this.#shared.local.maxHeaderListSize;
    return limitError("A header list", "maxHeaderListSize", limit).message;
  }
}
