/** The error codes of RST_STREAM and GOAWAY (RFC 9113, section 7). */
export const Http2Error = {
  /** Not a fault: a graceful shutdown, or an early answer. */
  NO_ERROR: 0,
  /** A rule of the protocol was broken. */
  PROTOCOL_ERROR: 1,
  /** The endpoint itself failed. */
  INTERNAL_ERROR: 2,
  /** A flow-control window was overrun. */
  FLOW_CONTROL_ERROR: 3,
  /** SETTINGS were not acknowledged in time. */
  SETTINGS_TIMEOUT: 4,
  /** A frame came after its stream had ended. */
  STREAM_CLOSED: 5,
  /** A frame had an impossible length. */
  FRAME_SIZE_ERROR: 6,
  /** The stream was turned away unprocessed. */
  REFUSED_STREAM: 7,
  /** The stream is no longer wanted. */
  CANCEL: 8,
  /** A header block could not be decoded. */
  COMPRESSION_ERROR: 9,
  /** The connection behind a CONNECT tunnel failed. */
  CONNECT_ERROR: 10,
  /** A limit was passed. */
  ENHANCE_YOUR_CALM: 11,
  /** The transport is not secure enough. */
  INADEQUATE_SECURITY: 12,
  /** The request must be made over HTTP/1.1. */
  HTTP_1_1_REQUIRED: 13,
} as const;

/** What an {@link Http2Exception} says besides its code and message. */
export interface Http2ExceptionOptions {
  /** The stream that failed. Absent where the whole connection did, or the stream had no id. */
  streamId?: number | null;
  /** Whether the peer is certain not to have processed the request. */
  retryable?: boolean;
  /** The error behind this one. */
  cause?: unknown;
}

/** The failure of a stream or a connection. A caller's mistake is a TypeError or RangeError. */
export class Http2Exception extends Error {
  /** Always "Http2Exception". */
  override readonly name: string = "Http2Exception";
  /** One of {@link Http2Error}, or a code of the peer's own. */
  readonly code: number;
  /** The stream that failed, or null. */
  readonly streamId: number | null;
  /** Whether the request is safe to send again, because the peer did not process it. */
  readonly retryable: boolean;

  /** Creates the error. */
  constructor(code: number, message: string, options: Http2ExceptionOptions = {}) {
    super(message, options.cause === undefined ? undefined : { cause: options.cause });
    this.code = code;
    this.streamId = options.streamId || null;
    this.retryable = options.retryable ?? false;
  }
}

export function errorName(code: number): string {
  const entry = Object.entries(Http2Error).find(([, value]) => value === code);
  return entry?.[0] ?? `error 0x${code.toString(16)}`;
}

export function protocolError(message: string): Http2Exception {
  return new Http2Exception(Http2Error.PROTOCOL_ERROR, message);
}

export function cancellation(message: string, cause?: unknown): Http2Exception {
  return new Http2Exception(Http2Error.CANCEL, message, { cause });
}

/** The message for a limit that was passed. */
export function exceeds(what: string, option: string, limit: number): string {
  return `${what} exceeds ${option} (${limit})`;
}

export function limitError(what: string, option: string, limit: number): Http2Exception {
  return new Http2Exception(Http2Error.ENHANCE_YOUR_CALM, exceeds(what, option, limit));
}

/** Makes text from outside safe to put in a message: short, and with no control character. */
export function quote(text: string, limit = 100): string {
  return JSON.stringify(text.length > limit ? `${text.slice(0, limit)}...` : text)
    .replace(/[\x7f-\x9f]/g, (control) => `\\u00${control.charCodeAt(0).toString(16)}`);
}
