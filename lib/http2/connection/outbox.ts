// Checks what the application writes, and queues it. A write that throws changes nothing.
import { checkInteger, describe } from "../../internal/arguments.ts";
import { detach, NO_BYTES } from "../frames/byte_collector.ts";
import { DATA, END_STREAM, HEADERS } from "../frames/frame_type.ts";
import {
  DEFAULT_MAX_FRAME_SIZE,
  FRAME_HEADER_LENGTH,
  headerListSizeExceeded,
} from "../protocol/codec_util.ts";
import { refuseMistake } from "../protocol/errors.ts";
import { type Field, listSize } from "../protocol/field.ts";
import { snapshot } from "../protocol/headers.ts";
import { Http2DataFrame, Http2HeadersFrame, Http2UnknownFrame } from "./channel_frames.ts";
import type { Message } from "./message_rules.ts";
import type { Shared } from "./shared.ts";
import { RESERVED, Stream, type WriteCallback } from "./stream.ts";

export function checkBegun(stream: Stream, frame: unknown): void {
  if (stream.awaitsHead) {
    refuseMistake(`A stream's first write must be HEADERS, got ${describe(frame)}`);
  }
}

function checkExtension(frame: unknown, rule: string): asserts frame is Http2UnknownFrame {
  if (!(frame instanceof Http2UnknownFrame)) {
    return refuseMistake(`${rule}, got ${describe(frame)}`);
  }
  // The peer may lower its limit while a frame waits, so only the protocol's minimum is safe.
  checkInteger("An unknown frame's length", frame.content.length, 0, DEFAULT_MAX_FRAME_SIZE);
}

/** The message that we are sending on a stream. */
function openMessage(shared: Shared, stream: Stream): Message {
  const message = shared.server ? stream.response : stream.request;
  if (message.ended) refuseMistake("This side of the stream has already ended");
  return message;
}

function checkSize(shared: Shared, stream: Stream, fields: readonly Field[]): void {
  const limit = shared.remote.maxHeaderListSize;
  if (listSize(fields) > limit) headerListSizeExceeded(stream.id, limit, false);
}

/** Queues any stream frame but a reset, which does not wait. */
export function queueWrite(
  shared: Shared,
  stream: Stream,
  frame: unknown,
  callback: WriteCallback | undefined,
): void {
  let type = DATA;
  let flags = 0;
  let fields = null;
  let bytes = NO_BYTES;
  let padding = 0;
  if (frame instanceof Http2HeadersFrame) {
    type = HEADERS;
    fields = snapshot(frame.headers);
    const message = openMessage(shared, stream);
    checkSize(shared, stream, fields);
    refuseMistake(message.headers(fields, frame.endStream, shared.remote));
  } else if (frame instanceof Http2DataFrame) {
    checkBegun(stream, frame);
    bytes = frame.content;
    refuseMistake(openMessage(shared, stream).data(bytes.length, frame.endStream));
  } else {
    checkExtension(frame, "A stream channel writes only stream frames");
    checkBegun(stream, frame);
    ({ frameType: type, flags, content: bytes } = frame);
    stream.pendingBytes += FRAME_HEADER_LENGTH;
  }
  if (!(frame instanceof Http2UnknownFrame)) {
    flags = frame.endStream ? END_STREAM : 0;
    padding = frame.padding;
  }
  // In a backlog, tiny views that a proxy passes on must not each hold a whole input chunk.
  if (stream.writes.size() >= 16 && bytes.length < 2048) bytes = detach(bytes);
  stream.pendingBytes += bytes.length;
  stream.writes.offer({ type, flags, fields, bytes, padding, callback, sent: 0 });
}

/** Sends an unknown frame on stream 0. */
export function writeExtension(shared: Shared, frame: unknown): void {
  checkExtension(frame, "A connection writes only unknown frames");
  shared.writer.frame(frame.frameType, frame.flags, 0, frame.content);
  shared.writer.controlFrames++;
}

/** Promises a stream at once, which puts the promise ahead of any frame that refers to it. */
export function promiseStream(shared: Shared, parent: Stream, fields: readonly Field[]): Stream {
  if (!shared.server || parent.local) {
    refuseMistake("Only a server can push, on a stream that a client opened");
  }
  if (!shared.remote.enablePush) refuseMistake("The client has not set enablePush");
  openMessage(shared, parent);
  checkSize(shared, parent, fields);
  const stream = new Stream(true);
  refuseMistake(stream.request.promisedHeaders(fields));

  shared.streams.add(stream);
  if (stream.refused) return stream;
  stream.remoteEnded = true;
  shared.start(stream, RESERVED);
  shared.sendHeaders(parent.id, fields, 0, 0, stream.id);
  shared.writer.controlFrames++;
  return stream;
}
