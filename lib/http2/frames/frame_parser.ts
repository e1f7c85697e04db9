import { PRIORITY_ENTRY_LENGTH, readUnsignedInt } from "../protocol/codec_util.ts";
import { Http2Error, Http2Exception, protocolError } from "../protocol/errors.ts";
import type { SettingEntry } from "../protocol/settings.ts";
import * as frame from "./frame_type.ts";
import { readUint32 } from "./integers.ts";
import { readSettings } from "./settings_payload.ts";

/** The frame being read. One object serves every frame, so a listener must not keep it. */
export interface FrameHead {
  length: number;
  type: number;
  flags: number;
  streamId: number;
  /** Bytes of padding, with their length byte. */
  padding: number;
}

export interface Priority {
  readonly dependency: number;
  readonly exclusive: boolean;
  readonly weight: number;
}

/** Takes frames. Payloads come as ranges of arrays that stay unchanged for good. */
export interface FrameListener {
  /** Comes before the payload is awaited, so that a frame can be refused from its header. */
  onFrameHead(head: FrameHead): void;
  onData(head: FrameHead, bytes: Uint8Array, start: number, end: number): void;
  onHeaders(
    head: FrameHead,
    priority: Priority | null,
    bytes: Uint8Array,
    start: number,
    end: number,
  ): void;
  onPushPromise(
    head: FrameHead,
    promisedId: number,
    bytes: Uint8Array,
    start: number,
    end: number,
  ): void;
  onContinuation(head: FrameHead, bytes: Uint8Array, start: number, end: number): void;
  onPriority(head: FrameHead, priority: Priority): void;
  onReset(head: FrameHead, code: number): void;
  onSettings(head: FrameHead, entries: SettingEntry[]): void;
  onPing(head: FrameHead, content: bigint): void;
  onGoAway(head: FrameHead, lastStreamId: number, code: number, debugData: Uint8Array): void;
  onWindowUpdate(head: FrameHead, increment: number): void;
  onUnknown(head: FrameHead, payload: Uint8Array): void;
  /** A frame that is wrong in a way that concerns only its stream. Other faults are thrown. */
  onStreamFault(head: FrameHead, code: number, message: string): void;
}

function sizeError({ type, length }: FrameHead, expected: string): Http2Exception {
  const message = `${frame.frameName(type)} must be ${expected} bytes long, got ${length}`;
  return new Http2Exception(Http2Error.FRAME_SIZE_ERROR, message);
}

/** Checks all that a frame's header alone can show. */
export function checkFrameHead(head: FrameHead, maxFrameSize: number): void {
  const { type, length, streamId } = head;
  if (length > maxFrameSize) throw sizeError(head, `at most maxFrameSize (${maxFrameSize})`);
  if (type > frame.CONTINUATION) return;

  const ofConnection = type === frame.SETTINGS || type === frame.PING || type === frame.GOAWAY;
  if (type !== frame.WINDOW_UPDATE && ofConnection !== (streamId === 0)) {
    throw protocolError(`${frame.frameName(type)} cannot be on stream ${streamId}`);
  }
  if (type <= frame.PRIORITY) return;
  if (type === frame.RST_STREAM || type === frame.WINDOW_UPDATE) {
    if (length !== 4) throw sizeError(head, "4");
  } else if (type === frame.PING && length !== 8) throw sizeError(head, "8");
  else if (type === frame.GOAWAY && length < 8) throw sizeError(head, "at least 8");
  else if (type === frame.SETTINGS && head.flags & frame.ACK && length > 0) {
    throw sizeError(head, "0");
  }
}

/** Notes the padding, and returns the offset after its length byte. `fixed` bytes must follow. */
function readPadding(head: FrameHead, bytes: Uint8Array, at: number, fixed: number): number {
  const lengthByte = head.flags & frame.PADDED ? 1 : 0;
  if (head.length < lengthByte + fixed) throw sizeError(head, `at least ${lengthByte + fixed}`);
  if (lengthByte === 0) return at;
  head.padding = bytes[at] + 1;
  if (head.padding + fixed <= head.length) return at + 1;
  throw protocolError(`${frame.frameName(head.type)} has more padding than payload`);
}

function readPriority(bytes: Uint8Array, at: number): Priority {
  const dependency = readUnsignedInt(bytes, at);
  return { dependency, exclusive: bytes[at] >= 0x80, weight: bytes[at + 4] + 1 };
}

/** Parses the whole payload that begins at `at`, and tells the listener. */
export function parseFrame(
  head: FrameHead,
  bytes: Uint8Array,
  at: number,
  to: FrameListener,
): void {
  const { type, length } = head;
  if (type === frame.DATA) {
    const start = readPadding(head, bytes, at, 0);
    to.onData(head, bytes, start, start + length - head.padding);
  } else if (type === frame.HEADERS) {
    const fixed = head.flags & frame.HAS_PRIORITY ? PRIORITY_ENTRY_LENGTH : 0;
    const start = readPadding(head, bytes, at, fixed);
    const priority = fixed === 0 ? null : readPriority(bytes, start);
    to.onHeaders(head, priority, bytes, start + fixed, start + length - head.padding);
  } else parseRareFrame(head, bytes, at, to);
}

function parseRareFrame(head: FrameHead, bytes: Uint8Array, at: number, to: FrameListener): void {
  const end = at + head.length;
  switch (head.type) {
    case frame.PRIORITY:
      if (head.length === PRIORITY_ENTRY_LENGTH) {
        return to.onPriority(head, readPriority(bytes, at));
      }
      return to.onStreamFault(
        head,
        Http2Error.FRAME_SIZE_ERROR,
        `PRIORITY must be 5 bytes long, got ${head.length}`,
      );
    case frame.RST_STREAM:
      return to.onReset(head, readUint32(bytes, at));
    case frame.SETTINGS:
      return to.onSettings(head, readSettings(bytes, at, end));
    case frame.PUSH_PROMISE: {
      const start = readPadding(head, bytes, at, 4);
      const id = readUnsignedInt(bytes, start);
      if (id === 0 || id & 1) throw protocolError(`Stream ${id} cannot be promised`);
      return to.onPushPromise(head, id, bytes, start + 4, start + head.length - head.padding);
    }
    case frame.PING:
      return to.onPing(head, new DataView(bytes.buffer, bytes.byteOffset + at).getBigUint64(0));
    case frame.GOAWAY: {
      const debugData = bytes.subarray(at + 8, end);
      return to.onGoAway(head, readUnsignedInt(bytes, at), readUint32(bytes, at + 4), debugData);
    }
    case frame.WINDOW_UPDATE: {
      const increment = readUnsignedInt(bytes, at);
      if (increment > 0) return to.onWindowUpdate(head, increment);
      const message = "WINDOW_UPDATE must not be 0";
      if (head.streamId === 0) throw protocolError(message);
      return to.onStreamFault(head, Http2Error.PROTOCOL_ERROR, message);
    }
    case frame.CONTINUATION:
      return to.onContinuation(head, bytes, at, end);
    default:
      return to.onUnknown(head, bytes.subarray(at, end));
  }
}
