// Applies the peer's frames to their streams. A fault of the whole connection is thrown.
import type { Frame } from "../frames/frame_parser.ts";
import { END_STREAM, frameName, HEADERS, RST_STREAM, WINDOW_UPDATE } from "../frames/frame_type.ts";
import {
  errorName,
  exceeds,
  Http2Error,
  Http2Exception,
  limitError,
  refusePeer,
} from "../protocol/errors.ts";
import { Field } from "../protocol/field.ts";
import { wrapFields } from "../protocol/headers.ts";
import { Http2DataFrame, Http2HeadersFrame } from "./channel_frames.ts";
import { countArrived, countRead } from "./receive_windows.ts";
import type { Shared } from "./shared.ts";
import { ACTIVE, RESERVED, Stream } from "./stream.ts";

const { PROTOCOL_ERROR, REFUSED_STREAM, STREAM_CLOSED } = Http2Error;

export const SELF_DEPENDENCY = "A stream cannot depend on itself";

function misplaced({ type, streamId }: Frame, why: string): string {
  return `${frameName(type)} came on stream ${streamId}, which ${why}`;
}

/** The stream that a frame names, or undefined if that has closed. */
export function findStream(shared: Shared, frame: Frame): Stream | undefined {
  const { type, streamId } = frame;
  const { streams } = shared;
  const stream = streams.get(streamId);
  if (!stream && streams.isIdle(streamId)) refusePeer(misplaced(frame, "was never opened"));
  if (
    stream?.state === RESERVED && type !== RST_STREAM &&
    type !== (stream.local ? WINDOW_UPDATE : HEADERS)
  ) {
    refusePeer(misplaced(frame, "is only reserved"));
  }
  return stream;
}

/** Takes the block of HEADERS or PUSH_PROMISE. `fields` is null for a list past the limit. */
export function receiveHeaders(shared: Shared, frame: Frame, fields: Field[] | null): void {
  if (frame.type !== HEADERS) return receivePromise(shared, frame, fields);
  const { server, streams, local } = shared;
  const id = frame.streamId;
  const end = (frame.flags & END_STREAM) !== 0;
  const opens = server && id & 1 && id > streams.lastRemoteId;
  const stream = opens
    ? streams.useRemoteId(id) && new Stream(false)
    : receivingStream(shared, frame);
  if (!stream) return;

  const limit = local.maxConcurrentStreams;
  if (stream.state !== ACTIVE && streams.activeRemote >= limit) {
    return failStream(
      shared,
      id,
      REFUSED_STREAM,
      exceeds("A new stream", "maxConcurrentStreams", limit),
    );
  }
  if (stream.state === RESERVED) streams.move(stream, ACTIVE);
  if (!fields) {
    if (!opens) return failStream(shared, id, PROTOCOL_ERROR, listTooLarge(shared));
    shared.sendHeaders(id, [new Field(":status", "431")], END_STREAM);
    shared.writer.controlFrames++;
    return failStream(
      shared,
      id,
      PROTOCOL_ERROR,
      listTooLarge(shared),
      end ? -1 : Http2Error.NO_ERROR,
    );
  }
  const fault = frame.value === id
    ? SELF_DEPENDENCY
    : (server ? stream.request : stream.response).headers(fields, end, local);
  if (fault) return failStream(shared, id, PROTOCOL_ERROR, fault);

  stream.remoteEnded = end;
  if (opens) {
    shared.start(stream, ACTIVE, id);
    shared.listener.onStream(stream);
  }
  stream.listener.onRead(new Http2HeadersFrame(wrapFields(fields), end, frame.padding));
  if (end && stream.localEnded) streams.close(stream, null);
}

export function receiveData(
  shared: Shared,
  frame: Frame,
  bytes: Uint8Array,
  start: number,
  stop: number,
): void {
  const { server, streams, limits, local } = shared;
  const { streamId, length, padding } = frame;
  const end = (frame.flags & END_STREAM) !== 0;
  const empty = start === stop && !end;
  shared.emptyFrames = empty ? shared.emptyFrames + 1 : 0;
  if (shared.emptyFrames > limits.maxEmptyDataFrames) {
    throw limitError("A run of empty DATA", "maxEmptyDataFrames", limits.maxEmptyDataFrames);
  }
  countArrived(shared, length);

  const stream = receivingStream(shared, frame);
  if (!stream) return;
  if (length > 0 && length > stream.receiveWindow) {
    const message = exceeds("DATA", "initialWindowSize", local.initialWindowSize);
    return failStream(shared, streamId, Http2Error.FLOW_CONTROL_ERROR, message);
  }
  const fault = (server ? stream.request : stream.response).data(stop - start, end);
  if (fault) return failStream(shared, streamId, PROTOCOL_ERROR, fault);
  stream.receiveWindow -= length;
  stream.remoteEnded = end;
  if (padding > 0) countRead(shared, stream, padding);
  if (!empty) {
    stream.listener.onRead(new Http2DataFrame(bytes.subarray(start, stop), end, padding));
  }
  if (end && stream.localEnded) streams.close(stream, null);
}

export function receiveReset(shared: Shared, frame: Frame): void {
  const { server, streams } = shared;
  const { code } = frame;
  const stream = findStream(shared, frame);
  if (!stream) return;
  if (!stream.answered && !stream.local) chargeReset(shared);
  const success = code === Http2Error.NO_ERROR && !server && stream.remoteEnded;
  const retryable = code === REFUSED_STREAM && stream.local && !stream.response.begun;
  const message = `The peer reset the stream with ${errorName(code)}`;
  streams.close(stream, success ? null : stream.error(code, message, retryable), code);
}

/** Resets a stream for the peer's fault. An idle stream cannot be reset, so that is thrown. */
export function faultStream(shared: Shared, id: number, code: number, message: string): void {
  const { streams } = shared;
  if (streams.isIdle(id)) throw new Http2Exception(code, message);
  if (streams.get(id)) failStream(shared, id, code, message);
}

function receivePromise(shared: Shared, frame: Frame, fields: Field[] | null): void {
  const { server, streams, limits: { maxReservedStreams: limit } } = shared;
  const { streamId, value: id } = frame;
  if (server || !shared.local.enablePush) refusePeer("PUSH_PROMISE came without enablePush");
  if (!streams.isIdle(id)) refusePeer(`Stream ${id} was promised out of order`);
  const parent = findStream(shared, frame);
  if (!parent) streams.checkLateFrame(streamId);
  if (!(streamId & 1) || parent?.remoteEnded) refusePeer(misplaced(frame, "is no open request"));
  if (!streams.useRemoteId(id)) return;
  // The server may not yet know that we have turned pushes off.
  if (!parent || !shared.advertised.enablePush) {
    return failStream(shared, id, Http2Error.CANCEL, "The push is no longer wanted");
  }
  if (streams.reservedRemote >= limit) {
    return failStream(shared, id, REFUSED_STREAM, exceeds("A push", "maxReservedStreams", limit));
  }
  const stream = new Stream(false);
  const fault = fields ? stream.request.promisedHeaders(fields) : listTooLarge(shared);
  if (fault) return failStream(shared, id, PROTOCOL_ERROR, fault);
  stream.localEnded = true;
  shared.start(stream, RESERVED, id);
  shared.listener.onStream(stream, wrapFields(fields!), parent);
}

/** The stream on which DATA or HEADERS may arrive, or nothing once the frame is dealt with. */
function receivingStream(shared: Shared, frame: Frame): Stream | void {
  const stream = findStream(shared, frame);
  if (stream && !stream.remoteEnded) return stream;
  if (stream || shared.streams.checkLateFrame(frame.streamId)) {
    failStream(shared, frame.streamId, STREAM_CLOSED, misplaced(frame, "the peer had ended"));
  }
}

/** Fails a stream. One that has no listener is reset with `resetCode`, unless that is -1. */
function failStream(
  shared: Shared,
  streamId: number,
  code: number,
  message: string,
  resetCode = code,
): void {
  const stream = shared.streams.get(streamId);
  chargeReset(shared);
  const error = new Http2Exception(code, message, { streamId });
  if (stream) return shared.reset(stream, code, error);
  if (resetCode >= 0) shared.writer.reset(streamId, resetCode);
  shared.listener.onRejected(error);
}

/** A reset frees a place under the stream limit, so without a rate it makes work unbounded. */
function chargeReset(shared: Shared): void {
  const { server, clock, limits: { maxResetBurst, maxResetsPerSecond } } = shared;
  if (!server || shared.mayReset(clock())) return;
  const options = `maxResetBurst (${maxResetBurst}) and maxResetsPerSecond`;
  throw limitError("The rate of stream resets", options, maxResetsPerSecond);
}

function listTooLarge(shared: Shared): string {
  return exceeds("A header list", "maxHeaderListSize", shared.local.maxHeaderListSize);
}
