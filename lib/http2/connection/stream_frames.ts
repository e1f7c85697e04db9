import { checkBoolean, checkBytes, checkInteger } from "../../internal/arguments.ts";
import { NO_BYTES } from "../frames/byte_collector.ts";
import { FIRST_EXTENSION } from "../frames/frame_type.ts";
import { MAX_UNSIGNED_BYTE, MAX_UNSIGNED_INT, verifyPadding } from "../protocol/codec_util.ts";
import { Http2Headers, type Http2HeadersInit } from "../protocol/headers.ts";

/** The head of a request or response, or its trailers. */
export class Http2HeadersFrame {
  /** The fields. A write takes them as they are at that moment. */
  readonly headers: Http2Headers;
  /** Whether the sender has nothing more for this stream. */
  readonly endStream: boolean;
  /** Bytes of padding, from 0 to 256, counting the one that gives their length. */
  readonly padding: number;

  /** Creates the frame. Anything but an `Http2Headers` is copied into one. */
  constructor(headers: Http2HeadersInit, endStream = false, padding = 0) {
    verifyPadding(padding);
    this.headers = headers instanceof Http2Headers ? headers : new Http2Headers(headers);
    this.endStream = checkBoolean("endStream", endStream);
    this.padding = padding;
  }
}

/** A piece of a body. The pieces that arrive need not be cut as they were written. */
export class Http2DataFrame {
  /** The bytes. They are shared and not copied, so neither side may change them. */
  readonly content: Uint8Array;
  /** Whether the sender has nothing more for this stream. */
  readonly endStream: boolean;
  /** Bytes of padding, from 0 to 256. Less is sent where a window or the frame has no room. */
  readonly padding: number;

  /** Creates the frame. */
  constructor(content: Uint8Array = NO_BYTES, endStream = false, padding = 0) {
    verifyPadding(padding);
    this.content = checkBytes("content", content);
    this.endStream = checkBoolean("endStream", endStream);
    this.padding = padding;
  }
}

/** The abrupt end of a stream. Written, it closes the channel; received, it is a user event. */
export class Http2ResetFrame {
  /** One of `Http2Error`, or a code of the sender's own. */
  readonly errorCode: number;

  /** Creates the frame. */
  constructor(errorCode: number) {
    this.errorCode = checkInteger("errorCode", errorCode, 0, MAX_UNSIGNED_INT);
  }
}

/** A frame of an extension, on a stream or on the connection. */
export class Http2UnknownFrame {
  /** The frame's type, from 10 to 255. */
  readonly frameType: number;
  /** The frame's flags. */
  readonly flags: number;
  /** The payload, shared as a DATA frame's is. At most 16,384 bytes can be written. */
  readonly content: Uint8Array;

  /** Creates the frame. */
  constructor(frameType: number, flags = 0, content: Uint8Array = NO_BYTES) {
    this.frameType = checkInteger("frameType", frameType, FIRST_EXTENSION, MAX_UNSIGNED_BYTE);
    this.flags = checkInteger("flags", flags, 0, MAX_UNSIGNED_BYTE);
    this.content = checkBytes("content", content);
  }
}

/** What a stream channel reads and writes. */
export type Http2StreamFrame =
  | Http2HeadersFrame
  | Http2DataFrame
  | Http2ResetFrame
  | Http2UnknownFrame;
