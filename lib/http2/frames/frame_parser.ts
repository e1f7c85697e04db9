import { readUint32 } from "../../internal/bytes/integers.ts";
import { isOutboundStream, readUnsignedInt, SETTING_ENTRY_LENGTH } from "../protocol/codec_util.ts";
import { Http2Error, Http2Exception, refusePeer } from "../protocol/errors.ts";
import * as Type from "./frame_type.ts";

/** The frame being read. One object serves every frame, so a listener must not keep it. */
export interface Frame {
  length: number;
  type: number;
  flags: number;
  streamId: number;
  /** Bytes of padding, with their length byte. */
  padding: number;
  /** Bytes in the fields that come just ahead of the content. */
  fixed: number;
  /** The first of those fields, or 0: a dependency, a promised or last stream, or an increment. */
  value: number;
  /** The error code of RST_STREAM or GOAWAY. */
  code: number;
}

/** Takes frames. Their content is a range of an array that stays unchanged for good. */
export interface FrameListener {
  /** Comes before the payload is awaited, so that a frame can be refused from its header. */
  onFrameHead?(frame: Frame): void;
  onFrame(frame: Frame, bytes: Uint8Array, start: number, end: number): void;
  /** A frame that is wrong in a way that concerns only its stream. Other faults are thrown. */
  onStreamFault(frame: Frame, code: number, message: string): void;
}

/** `Frame.fixed` by type. HEADERS has those of PRIORITY if a flag says so. */
const FIXED = [0, 0, 5, 4, 0, 4, 8, 8, 4, 0];

function sizeFault(frame: Frame, expected: string | number): string {
  return `${Type.frameName(frame.type)} must be ${expected} bytes long, got ${frame.length}`;
}

function refuseSize(frame: Frame, expected: string | number): never {
  throw new Http2Exception(Http2Error.FRAME_SIZE_ERROR, sizeFault(frame, expected));
}

/** Reads a frame's header into `frame`, and checks all that it alone can show. */
export function parseHead(frame: Frame, bytes: Uint8Array, at: number, maxFrameSize: number): void {
  const length = frame.length = readUint32(bytes, at) >>> 8;
  const type = frame.type = bytes[at + 3];
  const flags = frame.flags = bytes[at + 4];
  const streamId = frame.streamId = readUnsignedInt(bytes, at + 5);
  frame.padding = frame.fixed = frame.value = 0;
  if (length > maxFrameSize) refuseSize(frame, `at most maxFrameSize (${maxFrameSize})`);
  if (type > Type.CONTINUATION) return;

  const ofConnection = type === Type.SETTINGS || type === Type.PING || type === Type.GOAWAY;
  if (type !== Type.WINDOW_UPDATE && ofConnection !== (streamId === 0)) {
    refusePeer(`${Type.frameName(type)} cannot be on stream ${streamId}`);
  }
  frame.fixed = FIXED[type === Type.HEADERS && flags & Type.HAS_PRIORITY ? Type.PRIORITY : type];
  if (type <= Type.HEADERS || type === Type.PUSH_PROMISE || type === Type.GOAWAY) {
    if (flags & Type.PADDED && !ofConnection) frame.padding = 1;
    const least = frame.padding + frame.fixed;
    if (length < least) refuseSize(frame, `at least ${least}`);
  } else if (type === Type.SETTINGS && !(flags & Type.ACK)) {
    if (length % SETTING_ENTRY_LENGTH) refuseSize(frame, "a multiple of 6");
  } else if (type !== Type.PRIORITY && type !== Type.CONTINUATION && length !== frame.fixed) {
    refuseSize(frame, frame.fixed);
  }
}

/** Parses the whole payload that begins at `at`, and tells the listener. */
export function parsePayload(frame: Frame, bytes: Uint8Array, at: number, to: FrameListener): void {
  const { type, fixed } = frame;
  if (type === Type.PRIORITY && frame.length !== fixed) {
    return to.onStreamFault(frame, Http2Error.FRAME_SIZE_ERROR, sizeFault(frame, fixed));
  }
  if (frame.padding) frame.padding += bytes[at++];
  const start = at + fixed;
  const end = at + frame.length - frame.padding;
  if (end < start) refusePeer(`${Type.frameName(type)} has more padding than payload`);
  if (fixed) {
    const value = frame.value = readUnsignedInt(bytes, at);
    frame.code = readUint32(bytes, start - 4);
    if (type === Type.PUSH_PROMISE && !isOutboundStream(true, value)) {
      refusePeer(`Stream ${value} cannot be promised`);
    }
    if (type === Type.WINDOW_UPDATE && value === 0) {
      const message = "WINDOW_UPDATE must not be 0";
      if (frame.streamId === 0) refusePeer(message);
      return to.onStreamFault(frame, Http2Error.PROTOCOL_ERROR, message);
    }
  }
  to.onFrame(frame, bytes, start, end);
}

/** The eight bytes of a PING, which end at `end`, as one number. */
export function readPing(bytes: Uint8Array, end: number): bigint {
  return BigInt(readUint32(bytes, end - 8)) << 32n | BigInt(readUint32(bytes, end - 4));
}
