import { checkBytes, checkInteger, mustBe } from "../internal/arguments.ts";
import type { Http2Headers } from "../http2/mod.ts";

/** The status codes with which a call can end. */
export const GrpcStatus = {
  /** Success. */
  OK: 0,
  /** The call was cancelled, usually by its caller. */
  CANCELLED: 1,
  /** A failure of no known kind, such as an unexpected error in the handler. */
  UNKNOWN: 2,
  /** The request is wrong, whatever state the system is in. */
  INVALID_ARGUMENT: 3,
  /** The deadline passed first. The work may have been done all the same. */
  DEADLINE_EXCEEDED: 4,
  /** What was asked for does not exist. */
  NOT_FOUND: 5,
  /** What was to be created exists. */
  ALREADY_EXISTS: 6,
  /** The caller is known, and may not do this. */
  PERMISSION_DENIED: 7,
  /** A quota or a limit was passed, such as that on a message's size. */
  RESOURCE_EXHAUSTED: 8,
  /** The system is not in the state that the call needs. */
  FAILED_PRECONDITION: 9,
  /** The call lost to a concurrent one, as a transaction can. */
  ABORTED: 10,
  /** The call went past the end of a valid range. */
  OUT_OF_RANGE: 11,
  /** The server does not have the method, or does not support this use of it. */
  UNIMPLEMENTED: 12,
  /** Something that the protocol or the system relies on is broken. */
  INTERNAL: 13,
  /** The server cannot be reached or cannot serve for now. */
  UNAVAILABLE: 14,
  /** Data is lost or corrupt for good. */
  DATA_LOSS: 15,
  /** The call has no valid credentials. */
  UNAUTHENTICATED: 16,
} as const;

/** What a {@link GrpcError} says besides its code and message. */
export interface GrpcErrorOptions {
  /** Sent as `grpc-status-details-bin`: by convention, a serialized `google.rpc.Status`. */
  details?: Uint8Array | undefined;
  /** The error behind this one. It is never sent. */
  cause?: unknown;
}

/** A status other than OK. A handler throws one to end its call, and a client's call fails with one. */
export class GrpcError extends Error {
  /** Always "GrpcError". */
  override readonly name: string = "GrpcError";
  /** One of {@link GrpcStatus}. */
  readonly code: number;
  /** The status's details, or null. */
  readonly details: Uint8Array | null;
  /** On a client, the response's headers, if they came. A server does not send these. */
  headers: Http2Headers | null = null;
  /** On a client, the response's trailers, if they came. A server does not send these. */
  trailers: Http2Headers | null = null;

  /** Creates the error. The message may be any text. */
  constructor(code: number, message = "", options: GrpcErrorOptions = {}) {
    const { details, cause } = options;
    super(message, cause === undefined ? undefined : { cause });
    if (typeof message !== "string") mustBe("message", "a string", message);
    this.code = checkInteger("code", code, GrpcStatus.CANCELLED, GrpcStatus.UNAUTHENTICATED);
    this.details = details === undefined ? null : checkBytes("details", details);
  }
}
