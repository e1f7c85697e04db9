import { readUint32 } from "../../internal/bytes/integers.ts";
import { decodeLatin1 } from "../../internal/bytes/latin1.ts";
import { INT_FIELD_LENGTH, PRIORITY_ENTRY_LENGTH } from "../protocol/codec_util.ts";
import { Http2Error, protocolError } from "../protocol/errors.ts";
import type { SettingEntry } from "../protocol/settings.ts";
import {
  type FrameHead,
  hasFlag,
  readUint31,
  requireAtLeast,
  requireConnection,
  wrongLength,
} from "./frame_head.ts";
import * as Type from "./frame_type.ts";
import { readSettings } from "./settings_payload.ts";

/** A place in the priority tree of RFC 7540. */
export interface TreePriority {
  readonly dependency: number;
  readonly exclusive: boolean;
  /** From 1 to 256. */
  readonly weight: number;
}

/**
 * The part of a frame between its fields and its padding. The bytes never change, but one object
 * serves every frame: a view for each would cost more than the rest of the parsing.
 */
export interface Content {
  bytes: Uint8Array;
  start: number;
  end: number;
  /** Bytes of padding, counting the one that gives their length. */
  padding: number;
}

/** Takes frames. A fault of the whole connection is thrown, by the parser or by the listener. */
export interface FrameListener {
  /** Comes before the payload is awaited, so that a frame can be refused from its head. */
  onFrameHead(head: FrameHead): void;
  onData(head: FrameHead, content: Content): void;
  onHeaders(head: FrameHead, priority: TreePriority | null, fragment: Content): void;
  onPushPromise(head: FrameHead, promisedId: number, fragment: Content): void;
  onContinuation(head: FrameHead, fragment: Content): void;
  onPriority(head: FrameHead, priority: TreePriority): void;
  onReset(head: FrameHead, code: number): void;
  onSettings(head: FrameHead, entries: SettingEntry[]): void;
  onSettingsAck(head: FrameHead): void;
  onPing(head: FrameHead, content: bigint, ack: boolean): void;
  onGoAway(head: FrameHead, lastStreamId: number, code: number, debugData: Uint8Array): void;
  onWindowUpdate(head: FrameHead, increment: number): void;
  onExtension(head: FrameHead, payload: Uint8Array): void;
  /** A frame that is wrong in a way that concerns only its stream. */
  onStreamFault(head: FrameHead, code: number, message: string): void;
}

/** Parses the whole payload of a frame whose head has been checked, and tells the listener. */
export function parsePayload(head: FrameHead, payload: Content, listener: FrameListener): void {
  switch (head.type) {
    case Type.DATA:
      unpad(head, payload, 0);
      return listener.onData(head, payload);
    case Type.HEADERS: {
      const prioritized = hasFlag(head, Type.HAS_PRIORITY);
      const fieldsAt = unpad(head, payload, prioritized ? PRIORITY_ENTRY_LENGTH : 0);
      const priority = prioritized ? readTreePriority(payload.bytes, fieldsAt) : null;
      return listener.onHeaders(head, priority, payload);
    }
    default:
      // Apart, so that engines find the path of a request small enough to inline.
      return parseRarePayload(head, payload, listener);
  }
}

function parseRarePayload(head: FrameHead, payload: Content, listener: FrameListener): void {
  const { bytes, start, end } = payload;
  switch (head.type) {
    case Type.PRIORITY: {
      if (head.length === PRIORITY_ENTRY_LENGTH) {
        return listener.onPriority(head, readTreePriority(bytes, start));
      }
      const message = wrongLength(head, PRIORITY_ENTRY_LENGTH);
      return listener.onStreamFault(head, Http2Error.FRAME_SIZE_ERROR, message);
    }
    case Type.RST_STREAM:
      return listener.onReset(head, readUint32(bytes, start));
    case Type.SETTINGS:
      if (hasFlag(head, Type.ACK)) return listener.onSettingsAck(head);
      return listener.onSettings(head, readSettings(bytes, start, end));
    case Type.PUSH_PROMISE: {
      const id = readUint31(bytes, unpad(head, payload, INT_FIELD_LENGTH));
      if (id === 0 || id % 2 === 1) throw protocolError(`Stream ${id} cannot be promised`);
      return listener.onPushPromise(head, id, payload);
    }
    case Type.PING: {
      const content = new DataView(bytes.buffer, bytes.byteOffset + start).getBigUint64(0);
      return listener.onPing(head, content, hasFlag(head, Type.ACK));
    }
    case Type.GOAWAY: {
      const code = readUint32(bytes, start + INT_FIELD_LENGTH);
      const debugData = bytes.subarray(start + 2 * INT_FIELD_LENGTH, end);
      return listener.onGoAway(head, readUint31(bytes, start), code, debugData);
    }
    case Type.WINDOW_UPDATE: {
      const increment = readUint31(bytes, start);
      if (increment > 0) return listener.onWindowUpdate(head, increment);
      const message = "WINDOW_UPDATE must not be 0";
      if (head.streamId === 0) throw protocolError(message);
      return listener.onStreamFault(head, Http2Error.PROTOCOL_ERROR, message);
    }
    case Type.CONTINUATION:
      return listener.onContinuation(head, payload);
    default:
      return listener.onExtension(head, bytes.subarray(start, end));
  }
}

/** The fields of a PRIORITY_UPDATE (RFC 9218, section 7.1), which comes as an extension. */
export function parsePriorityUpdate(
  head: FrameHead,
  payload: Uint8Array,
): { streamId: number; value: string } {
  requireConnection(head);
  requireAtLeast(head, INT_FIELD_LENGTH);
  const streamId = readUint31(payload, 0);
  if (streamId === 0) throw protocolError("PRIORITY_UPDATE cannot name stream 0");
  return { streamId, value: decodeLatin1(payload, INT_FIELD_LENGTH, payload.length) };
}

/** Narrows a payload to its content, and gives the offset of the fields just ahead of that. */
function unpad(head: FrameHead, payload: Content, fieldBytes: number): number {
  let fieldsAt = payload.start;
  if (hasFlag(head, Type.PADDED)) {
    const padLength = payload.bytes[fieldsAt]!;
    fieldsAt++;
    payload.padding = padLength + 1;
    payload.end -= padLength;
  }
  payload.start = fieldsAt + fieldBytes;
  if (payload.end < payload.start) {
    throw protocolError(`${Type.frameName(head.type)} has more padding than payload`);
  }
  return fieldsAt;
}

function readTreePriority(bytes: Uint8Array, at: number): TreePriority {
  return {
    dependency: readUint31(bytes, at),
    exclusive: bytes[at]! >= 0x80,
    weight: bytes[at + INT_FIELD_LENGTH]! + 1,
  };
}
