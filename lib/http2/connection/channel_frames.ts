import { checkBoolean, checkBytes, checkInteger } from "../../internal/arguments.ts";
import { NO_BYTES } from "../frames/byte_collector.ts";
import { CONTINUATION } from "../frames/frame_type.ts";
import { MAX_UNSIGNED_BYTE, MAX_UNSIGNED_INT, verifyPadding } from "../protocol/codec_util.ts";
import { Http2Headers, type Http2HeadersInit } from "../protocol/headers.ts";
import type { Http2Settings } from "../protocol/settings.ts";

/** The head of a request or response, or its trailers. */
export class Http2HeadersFrame {
  /** The fields. A write takes them as they are at that moment. */
  declare readonly headers: Http2Headers;
  /** Whether the sender has nothing more for this stream. */
  declare readonly endStream: boolean;
  /** Bytes of padding, from 0 to 256, counting the one that gives their length. */
  declare readonly padding: number;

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
  declare readonly content: Uint8Array;
  /** Whether the sender has nothing more for this stream. */
  declare readonly endStream: boolean;
  /** Bytes of padding, from 0 to 256. Less is sent where a window or the frame has no room. */
  declare readonly padding: number;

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
  declare readonly errorCode: number;

  /** Creates the frame. */
  constructor(errorCode: number) {
    this.errorCode = checkInteger("errorCode", errorCode, 0, MAX_UNSIGNED_INT);
  }
}

/** A frame of an extension, on a stream or on the connection. */
export class Http2UnknownFrame {
  /** The frame's type, from 10 to 255. */
  declare readonly frameType: number;
  /** The frame's flags. */
  declare readonly flags: number;
  /** The payload, shared as a DATA frame's is. At most 16,384 bytes can be written. */
  declare readonly content: Uint8Array;

  /** Creates the frame. */
  constructor(frameType: number, flags = 0, content: Uint8Array = NO_BYTES) {
    this.frameType = checkInteger("frameType", frameType, CONTINUATION + 1, MAX_UNSIGNED_BYTE);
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

/** The peer's notice that it is closing the connection. */
export class Http2GoAwayFrame {
  /** Our streams above this id were not processed. The others go on. */
  declare readonly lastStreamId: number;
  /** One of `Http2Error`, or a code of the peer's own. */
  declare readonly errorCode: number;
  /** The peer's debug data. */
  declare readonly content: Uint8Array;

  /** Creates the notice. To send one, use the codec's `close` or `abort`. */
  constructor(lastStreamId: number, errorCode: number, content: Uint8Array = NO_BYTES) {
    this.lastStreamId = lastStreamId;
    this.errorCode = errorCode;
    this.content = content;
  }
}

/** Settings from the peer, which the codec has already applied and acknowledged. */
export class Http2SettingsFrame {
  /** The settings that the frame named. */
  declare readonly settings: Partial<Http2Settings>;

  /** Creates the notice. To send one, use the codec's `updateSettings`. */
  constructor(settings: Partial<Http2Settings>) {
    this.settings = settings;
  }
}

/** A PING from the peer, which the codec has already answered, or the answer to one of ours. */
export class Http2PingFrame {
  /** Its eight bytes, as an unsigned number. */
  declare readonly content: bigint;
  /** Whether it is an answer. */
  declare readonly ack: boolean;

  /** Creates the notice. To send one, use the codec's `ping`. */
  constructor(content: bigint, ack = false) {
    this.content = content;
    this.ack = ack;
  }
}
