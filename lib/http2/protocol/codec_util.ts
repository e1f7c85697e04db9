/**
 * The constants of the HTTP/2 wire format and small functions over it, with Netty's names and
 * values.
 *
 * @module
 */
import { checkInteger, mustBe } from "../../internal/arguments.ts";
import { readUint32, writeUint32 } from "../../internal/bytes/integers.ts";
import { exceeds, Http2Error, Http2Exception, protocolError } from "./errors.ts";
import { isClientStream, MAX_STREAM_ID } from "./stream_id.ts";

/** The stream id of frames that concern the whole connection. */
export const CONNECTION_STREAM_ID = 0;
/** The stream that carries the response to an upgraded HTTP/1.1 request. */
export const HTTP_UPGRADE_STREAM_ID = 1;
/** The HTTP/1.1 header that holds the client's settings in an upgrade. */
export const HTTP_UPGRADE_SETTINGS_HEADER = "HTTP2-Settings";
/** The `Upgrade` token of cleartext HTTP/2. */
export const HTTP_UPGRADE_PROTOCOL_NAME = "h2c";
/** The ALPN name of HTTP/2 over TLS. */
export const TLS_UPGRADE_PROTOCOL_NAME = "h2";

/** The largest value of one byte. */
export const MAX_UNSIGNED_BYTE = 0xff;
/** The largest value of four bytes. */
export const MAX_UNSIGNED_INT = 0xffff_ffff;
/** The most padding on a frame, counting the byte that gives its length. */
export const MAX_PADDING = 256;
/** The lowest priority weight. */
export const MIN_WEIGHT = 1;
/** The highest priority weight. */
export const MAX_WEIGHT = 256;

/** Bytes in the header of every frame. */
export const FRAME_HEADER_LENGTH = 9;
/** Bytes in a PING's payload. */
export const PING_FRAME_PAYLOAD_LENGTH = 8;
/** Bytes in one setting. */
export const SETTING_ENTRY_LENGTH = 6;
/** Bytes in a stream dependency with its weight. */
export const PRIORITY_ENTRY_LENGTH = 5;
/** Bytes in a stream id, an error code or a window increment. */
export const INT_FIELD_LENGTH = 4;
/** The most bytes ahead of a DATA frame's content. */
export const DATA_FRAME_HEADER_LENGTH = 10;
/** The most bytes ahead of a HEADERS frame's block. */
export const HEADERS_FRAME_HEADER_LENGTH = 15;
/** Bytes in a whole PRIORITY frame. */
export const PRIORITY_FRAME_LENGTH = 14;
/** Bytes in a whole RST_STREAM frame. */
export const RST_STREAM_FRAME_LENGTH = 13;
/** The most bytes ahead of a PUSH_PROMISE frame's block. */
export const PUSH_PROMISE_FRAME_HEADER_LENGTH = 14;
/** Bytes ahead of a GOAWAY frame's debug data. */
export const GO_AWAY_FRAME_HEADER_LENGTH = 17;
/** Bytes in a whole WINDOW_UPDATE frame. */
export const WINDOW_UPDATE_FRAME_LENGTH = 13;
/** Room for a CONTINUATION frame's header. Netty counts a padding byte, which is never sent. */
export const CONTINUATION_FRAME_HEADER_LENGTH = 10;

/** The id of the setting `headerTableSize`. */
export const SETTINGS_HEADER_TABLE_SIZE = 1;
/** The id of the setting `enablePush`. */
export const SETTINGS_ENABLE_PUSH = 2;
/** The id of the setting `maxConcurrentStreams`. */
export const SETTINGS_MAX_CONCURRENT_STREAMS = 3;
/** The id of the setting `initialWindowSize`. */
export const SETTINGS_INITIAL_WINDOW_SIZE = 4;
/** The id of the setting `maxFrameSize`. */
export const SETTINGS_MAX_FRAME_SIZE = 5;
/** The id of the setting `maxHeaderListSize`. */
export const SETTINGS_MAX_HEADER_LIST_SIZE = 6;
/** How many settings RFC 9113 defines. */
export const NUM_STANDARD_SETTINGS = 6;

/** The lowest `headerTableSize`. */
export const MIN_HEADER_TABLE_SIZE = 0;
/** The highest `headerTableSize`. */
export const MAX_HEADER_TABLE_SIZE = 0xffff_ffff;
/** The lowest `maxConcurrentStreams`. */
export const MIN_CONCURRENT_STREAMS = 0;
/** The highest `maxConcurrentStreams`. */
export const MAX_CONCURRENT_STREAMS = 0xffff_ffff;
/** The lowest `initialWindowSize`. */
export const MIN_INITIAL_WINDOW_SIZE = 0;
/** The highest `initialWindowSize`, and the most that any window may hold. */
export const MAX_INITIAL_WINDOW_SIZE = 0x7fff_ffff;
/** The lowest `maxFrameSize`. */
export const MAX_FRAME_SIZE_LOWER_BOUND = 0x4000;
/** The highest `maxFrameSize`. */
export const MAX_FRAME_SIZE_UPPER_BOUND = 0xff_ffff;
/** The lowest `maxHeaderListSize`. */
export const MIN_HEADER_LIST_SIZE = 0;
/** The highest `maxHeaderListSize`. */
export const MAX_HEADER_LIST_SIZE = 0xffff_ffff;

/** The size of every window until a setting or an update changes it. */
export const DEFAULT_WINDOW_SIZE = 65_535;
/** The weight of a stream that states none. */
export const DEFAULT_PRIORITY_WEIGHT = 16;
/** The size of an HPACK table until a setting changes it. */
export const DEFAULT_HEADER_TABLE_SIZE = 4096;
/** Netty's limit on a header list. The codec's own default is 64 KiB. */
export const DEFAULT_HEADER_LIST_SIZE = 8192;
/** The largest payload until a setting changes it. */
export const DEFAULT_MAX_FRAME_SIZE = 0x4000;
/** The stream limit that a client assumes until the server states its own. */
export const SMALLEST_MAX_CONCURRENT_STREAMS = 100;
/** How long a graceful shutdown waits for open streams. */
export const DEFAULT_GRACEFUL_SHUTDOWN_TIMEOUT_MILLIS = 30_000;
/** How many control frames may wait for a peer that does not read. */
export const DEFAULT_MAX_QUEUED_CONTROL_FRAMES = 10_000;

/** The size of an encoded header block that ends the connection: 1.25 times the list limit. */
export function calculateMaxHeaderListSizeGoAway(maxHeaderListSize: number): number {
  checkInteger("maxHeaderListSize", maxHeaderListSize, MIN_HEADER_LIST_SIZE, MAX_HEADER_LIST_SIZE);
  return maxHeaderListSize + (maxHeaderListSize >>> 2);
}

/** Whether this side opens the stream: servers open the even ids and clients the odd ones. */
export function isOutboundStream(server: boolean, streamId: number): boolean {
  return streamId !== 0 && isStreamIdValid(streamId) && server === !isClientStream(streamId);
}

/** Whether a number can stand in a frame's stream field, as the connection's 0 can. */
export function isStreamIdValid(streamId: number): boolean {
  return Number.isInteger(streamId) && streamId >= 0 && streamId <= MAX_STREAM_ID;
}

/** Whether a number is allowed as the setting `maxFrameSize`. */
export function isMaxFrameSizeValid(maxFrameSize: number): boolean {
  return Number.isInteger(maxFrameSize) && maxFrameSize >= MAX_FRAME_SIZE_LOWER_BOUND &&
    maxFrameSize <= MAX_FRAME_SIZE_UPPER_BOUND;
}

/** A new copy of the 24 bytes with which a client begins. */
export function connectionPrefaceBuf(): Uint8Array {
  return new TextEncoder().encode("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n");
}

/** The first {@link Http2Exception} along a chain of `cause`s, which may be circular, or null. */
export function getEmbeddedHttp2Exception(cause: unknown): Http2Exception | null {
  const seen = new Set<unknown>();
  while (typeof cause === "object" && cause !== null && !seen.has(cause)) {
    if (cause instanceof Http2Exception) return cause;
    seen.add(cause);
    cause = (cause as Error).cause;
  }
  return null;
}

/** An error's message as UTF-8, or no bytes where there is no error. */
export function toByteBuf(cause: Error | null): Uint8Array {
  return new TextEncoder().encode(cause?.message);
}

/** Reads four big-endian bytes and drops the top bit, which HTTP/2 reserves. */
export function readUnsignedInt(buf: Uint8Array, offset = 0): number {
  checkInteger("offset", offset, 0, buf.length - INT_FIELD_LENGTH);
  return readUint32(buf, offset) & 0x7fff_ffff;
}

/** Writes a frame's nine-byte header and returns the offset after it. */
export function writeFrameHeader(
  out: Uint8Array,
  payloadLength: number,
  type: number,
  flags: number,
  streamId: number,
  offset = 0,
): number {
  checkInteger("payloadLength", payloadLength, 0, MAX_FRAME_SIZE_UPPER_BOUND);
  checkInteger("type", type, 0, MAX_UNSIGNED_BYTE);
  checkInteger("flags", flags, 0, MAX_UNSIGNED_BYTE);
  checkInteger("streamId", streamId, 0, MAX_STREAM_ID);
  checkInteger("offset", offset, 0, out.length - FRAME_HEADER_LENGTH);
  writeUint32(out, offset, payloadLength << 8 | type);
  out[offset + 4] = flags;
  writeUint32(out, offset + 5, streamId);
  return offset + FRAME_HEADER_LENGTH;
}

/** How many pending bytes a window lets through. Never below 0, though a window can be. */
export function streamableBytes(state: { pendingBytes: number; windowSize: number }): number {
  const pendingBytes = checkNumber("pendingBytes", state.pendingBytes);
  return Math.max(0, Math.min(pendingBytes, checkNumber("windowSize", state.windowSize)));
}

function checkNumber(name: string, value: number): number {
  if (typeof value !== "number" || Number.isNaN(value)) mustBe(name, "a number", value);
  return value;
}

/** Throws the connection error for a header block too large to decode. */
export function headerListSizeExceeded(maxHeaderListSize: number): never;
/** Throws the stream error for a header list that is too large to accept or to send. */
export function headerListSizeExceeded(
  streamId: number,
  maxHeaderListSize: number,
  onDecode: boolean,
): never;
export function headerListSizeExceeded(first: number, limit?: number, onDecode?: boolean): never {
  if (limit === undefined) {
    throw protocolError(exceeds("A header block", "maxHeaderListSize", first));
  }
  const option = onDecode ? "maxHeaderListSize" : "the peer's maxHeaderListSize";
  const message = exceeds("A header list", option, limit);
  throw new Http2Exception(Http2Error.PROTOCOL_ERROR, message, { streamId: first });
}

/** Throws unless `padding`, which counts its length byte, is from 0 to 256. */
export function verifyPadding(padding: number): void {
  checkInteger("padding", padding, 0, MAX_PADDING);
}
