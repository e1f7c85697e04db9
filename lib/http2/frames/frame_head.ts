import { readUint32 } from "../../internal/bytes/integers.ts";
import {
  INT_FIELD_LENGTH,
  PING_FRAME_PAYLOAD_LENGTH,
  PRIORITY_ENTRY_LENGTH,
  SETTING_ENTRY_LENGTH,
} from "../protocol/codec_util.ts";
import { Http2Error, Http2Exception, protocolError } from "../protocol/errors.ts";
import { MAX_STREAM_ID } from "../protocol/stream_id.ts";
import * as Type from "./frame_type.ts";

/** The nine bytes that begin a frame. One object serves every frame, so no one may keep it. */
export interface FrameHead {
  length: number;
  type: number;
  flags: number;
  streamId: number;
}

export function hasFlag(head: FrameHead, flag: number): boolean {
  return (head.flags & flag) !== 0;
}

/** Reads a stream id or a window increment, without the bit that HTTP/2 reserves. */
export function readUint31(bytes: Uint8Array, at: number): number {
  return readUint32(bytes, at) & MAX_STREAM_ID;
}

export function readHead(head: FrameHead, bytes: Uint8Array, at: number): void {
  const lengthAndType = readUint32(bytes, at);
  head.length = lengthAndType >>> 8;
  head.type = lengthAndType & 0xff;
  head.flags = bytes[at + 4]!;
  head.streamId = readUint31(bytes, at + 5);
}

export function wrongLength({ type, length }: FrameHead, expected: string | number): string {
  return `${Type.frameName(type)} must be ${expected} bytes long, got ${length}`;
}

/** Checks all that a head alone can show, so that a bad frame's payload is never awaited. */
export function checkHead(head: FrameHead, maxFrameSize: number): void {
  if (head.length > maxFrameSize) throw sizeError(head, `at most maxFrameSize (${maxFrameSize})`);
  const padLength = hasFlag(head, Type.PADDED) ? 1 : 0;
  switch (head.type) {
    case Type.DATA:
      requireStream(head);
      return requireAtLeast(head, padLength);
    case Type.HEADERS:
      requireStream(head);
      return requireAtLeast(
        head,
        padLength + (hasFlag(head, Type.HAS_PRIORITY) ? PRIORITY_ENTRY_LENGTH : 0),
      );
    // A PRIORITY of the wrong length is a fault of its stream alone, which the parser reports.
    case Type.PRIORITY:
    case Type.CONTINUATION:
      return requireStream(head);
    case Type.RST_STREAM:
      requireStream(head);
      return requireExactly(head, INT_FIELD_LENGTH);
    case Type.SETTINGS:
      requireConnection(head);
      if (hasFlag(head, Type.ACK)) requireExactly(head, 0);
      if (head.length % SETTING_ENTRY_LENGTH !== 0) throw sizeError(head, "a multiple of 6");
      return;
    case Type.PUSH_PROMISE:
      requireStream(head);
      return requireAtLeast(head, padLength + INT_FIELD_LENGTH);
    case Type.PING:
      requireConnection(head);
      return requireExactly(head, PING_FRAME_PAYLOAD_LENGTH);
    case Type.GOAWAY:
      requireConnection(head);
      return requireAtLeast(head, 2 * INT_FIELD_LENGTH);
    case Type.WINDOW_UPDATE:
      return requireExactly(head, INT_FIELD_LENGTH);
  }
}

export function requireConnection(head: FrameHead): void {
  if (head.streamId !== 0) throw misplacedError(head);
}

export function requireAtLeast(head: FrameHead, length: number): void {
  if (head.length < length) throw sizeError(head, `at least ${length}`);
}

function requireStream(head: FrameHead): void {
  if (head.streamId === 0) throw misplacedError(head);
}

function requireExactly(head: FrameHead, length: number): void {
  if (head.length !== length) throw sizeError(head, length);
}

function misplacedError({ type, streamId }: FrameHead): Http2Exception {
  return protocolError(`${Type.frameName(type)} cannot be on stream ${streamId}`);
}

function sizeError(head: FrameHead, expected: string | number): Http2Exception {
  return new Http2Exception(Http2Error.FRAME_SIZE_ERROR, wrongLength(head, expected));
}
