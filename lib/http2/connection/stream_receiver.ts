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

export const SELF_DEPENDENCY = "A stream cannot depend on itself";

function misplaced(frame: Frame, why: string): string {
  return `${frameName(frame.type)} came on stream ${frame.streamId}, which ${why}`;
}

/** The stream that a frame names, or undefined if that has closed. */
export function findStream(shared: Shared, frame: Frame): Stream | undefined {
  const stream = shared.streams.get(frame.streamId);
  if (!stream && shared.streams.isIdle(frame.streamId)) {
    refusePeer(misplaced(frame, "was never opened"));
  }
  if (
    stream?.state === RESERVED && frame.type !== RST_STREAM &&
    frame.type !== (stream.local ? WINDOW_UPDATE : HEADERS)
  ) {
    refusePeer(misplaced(frame, "is only reserved"));
  }
  return stream;
}

/** Takes the block of HEADERS or PUSH_PROMISE. `fields` is null for a list past the limit. */
export function receiveHeaders(shared: Shared, frame: Frame, fields: Field[] | null): void {
  if (frame.type !== HEADERS) return receivePromise(shared, frame, fields);
  const id = frame.streamId;
  const end = (frame.flags & END_STREAM) !== 0;
  const opens = shared.server && id & 1 && id > shared.streams.lastRemoteId;
  const stream = opens
    ? shared.streams.useRemoteId(id) && new Stream(false)
    : receivingStream(shared, frame);
  if (!stream) return;

  const limit = shared.local.maxConcurrentStreams;
  if (stream.state !== ACTIVE && shared.streams.activeRemote >= limit) {
    const message = exceeds("A new stream", "maxConcurrentStreams", limit);
    return failStream(shared, id, Http2Error.REFUSED_STREAM, message);
  }
  if (stream.state === RESERVED) shared.streams.move(stream, ACTIVE);
  if (!fields) {
    const message = listTooLarge(shared);
    if (!opens) return failStream(shared, id, Http2Error.PROTOCOL_ERROR, message);
    shared.sendHeaders(id, [new Field(":status", "431")], END_STREAM);
    shared.writer.controlFrames++;
    const resetCode = end ? -1 : Http2Error.NO_ERROR;
    return failStream(shared, id, Http2Error.PROTOCOL_ERROR, message, resetCode);
  }
  const fault = frame.value === id
    ? SELF_DEPENDENCY
    : (shared.server ? stream.request : stream.response).headers(fields, end, shared.local);
  if (fault) return failStream(shared, id, Http2Error.PROTOCOL_ERROR, fault);

  stream.remoteEnded = end;
  if (opens) {
    shared.start(stream, ACTIVE, id);
    shared.listener.onStream(stream);
  }
  stream.listener.onRead(new Http2HeadersFrame(wrapFields(fields), end, frame.padding));
  if (end && stream.localEnded) shared.streams.close(stream, null);
}

export function receiveData(
  shared: Shared,
  frame: Frame,
  bytes: Uint8Array,
  start: number,
  stop: number,
): void {
  const { length } = frame;
  const end = (frame.flags & END_STREAM) !== 0;
  const empty = start === stop && !end;
  shared.emptyFrames = empty ? shared.emptyFrames + 1 : 0;
  if (shared.emptyFrames > shared.limits.maxEmptyDataFrames) {
    throw limitError("A run of empty DATA", "maxEmptyDataFrames", shared.limits.maxEmptyDataFrames);
  }
  countArrived(shared, length);

  const stream = receivingStream(shared, frame);
  if (!stream) return;
  if (length > 0 && length > stream.receiveWindow) {
    const message = exceeds("DATA", "initialWindowSize", shared.local.initialWindowSize);
    return failStream(shared, frame.streamId, Http2Error.FLOW_CONTROL_ERROR, message);
  }
  const fault = (shared.server ? stream.request : stream.response).data(stop - start, end);
  if (fault) return failStream(shared, frame.streamId, Http2Error.PROTOCOL_ERROR, fault);
  stream.receiveWindow -= length;
  stream.remoteEnded = end;
  if (frame.padding > 0) countRead(shared, stream, frame.padding);
  if (!empty) {
    stream.listener.onRead(new Http2DataFrame(bytes.subarray(start, stop), end, frame.padding));
  }
  if (end && stream.localEnded) shared.streams.close(stream, null);
}

export function receiveReset(shared: Shared, frame: Frame): void {
  const { code } = frame;
  const stream = findStream(shared, frame);
  if (!stream) return;
  if (!stream.answered && !stream.local) chargeReset(shared);
  const success = code === Http2Error.NO_ERROR && !shared.server && stream.remoteEnded;
  const retryable = code === Http2Error.REFUSED_STREAM && stream.local && !stream.response.begun;
  const message = `The peer reset the stream with ${errorName(code)}`;
  shared.streams.close(stream, success ? null : stream.error(code, message, retryable), code);
}

/** Resets a stream for the peer's fault. An idle stream cannot be reset, so that is thrown. */
export function faultStream(shared: Shared, id: number, code: number, message: string): void {
  if (shared.streams.isIdle(id)) throw new Http2Exception(code, message);
  if (shared.streams.get(id)) failStream(shared, id, code, message);
}

function receivePromise(shared: Shared, frame: Frame, fields: Field[] | null): void {
  const id = frame.value;
  if (shared.server || !shared.local.enablePush) refusePeer("PUSH_PROMISE came without enablePush");
  if (!shared.streams.isIdle(id)) refusePeer(`Stream ${id} was promised out of order`);
  const parent = findStream(shared, frame);
  if (!parent) shared.streams.checkLateFrame(frame.streamId);
  if (!(frame.streamId & 1) || parent?.remoteEnded) {
    refusePeer(misplaced(frame, "is no open request"));
  }
  if (!shared.streams.useRemoteId(id)) return;
  // The server may not yet know that we have turned pushes off.
  if (!parent || !shared.advertised.enablePush) {
    return failStream(shared, id, Http2Error.CANCEL, "The push is no longer wanted");
  }
  const limit = shared.limits.maxReservedStreams;
  if (shared.streams.reservedRemote >= limit) {
    const message = exceeds("A push", "maxReservedStreams", limit);
    return failStream(shared, id, Http2Error.REFUSED_STREAM, message);
  }
  const stream = new Stream(false);
  const fault = fields ? stream.request.promisedHeaders(fields) : listTooLarge(shared);
  if (fault) return failStream(shared, id, Http2Error.PROTOCOL_ERROR, fault);
  stream.localEnded = true;
  shared.start(stream, RESERVED, id);
  shared.listener.onStream(stream, wrapFields(fields!), parent);
}

/** The stream on which DATA or HEADERS may arrive, or nothing once the frame is dealt with. */
function receivingStream(shared: Shared, frame: Frame): Stream | void {
  const stream = findStream(shared, frame);
  if (stream && !stream.remoteEnded) return stream;
  if (stream || shared.streams.checkLateFrame(frame.streamId)) {
    const message = misplaced(frame, "the peer had ended");
    failStream(shared, frame.streamId, Http2Error.STREAM_CLOSED, message);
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
  if (!shared.server || shared.mayReset(shared.clock())) return;
  const options = `maxResetBurst (${shared.limits.maxResetBurst}) and maxResetsPerSecond`;
  throw limitError("The rate of stream resets", options, shared.limits.maxResetsPerSecond);
}

function listTooLarge(shared: Shared): string {
  return exceeds("A header list", "maxHeaderListSize", shared.local.maxHeaderListSize);
}
