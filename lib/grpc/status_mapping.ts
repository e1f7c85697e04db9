// A status as trailers, and the status that stands in where a response brings none.
import { Http2Error, type Http2Headers } from "../http2/mod.ts";
import { quote } from "../http2/internal.ts";
import { decodeBase64, encodeBinaryHeader } from "./metadata.ts";
import { GrpcError, GrpcStatus } from "./status.ts";

/** `%`, all but printable ASCII, and a space at either end, where HTTP/2 allows none. */
const UNSAFE = /[^ -$&-~]+|^ | $/g;
const ESCAPES = /(?:%[0-9a-f]{2})+/gi;

function escapeByte(byte: number): string {
  return `%${byte.toString(16).toUpperCase().padStart(2, "0")}`;
}

function percentEncode(message: string): string {
  const utf8 = new TextEncoder();
  return message.replace(UNSAFE, (run) => Array.from(utf8.encode(run), escapeByte).join(""));
}

/** A broken escape must not cost the message, so it stays as it is. */
function percentDecode(value: string): string {
  const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });
  return value.replace(ESCAPES, (run) => {
    return utf8.decode(Uint8Array.from(run.slice(1).split("%"), (hex) => parseInt(hex, 16)));
  });
}

export function writeStatus(trailers: Http2Headers, error: GrpcError): Http2Headers {
  trailers.add("grpc-status", error.code);
  if (error.message !== "") trailers.add("grpc-message", percentEncode(error.message));
  if (error.details) trailers.add("grpc-status-details-bin", encodeBinaryHeader(error.details));
  return trailers;
}

/** The failure that trailers tell of, or null for OK. */
export function readStatus(trailers: Http2Headers, httpStatus: string): GrpcError | null {
  const status = trailers.get("grpc-status");
  if (status === "0") return null;
  if (status === null) return missingStatus(httpStatus, "no grpc-status");
  const message = percentDecode(trailers.get("grpc-message") ?? "");
  if (!/^([1-9]|1[0-6])$/.test(status)) {
    return new GrpcError(GrpcStatus.UNKNOWN, message || `Unknown grpc-status ${quote(status)}`);
  }
  const encoded = trailers.get("grpc-status-details-bin");
  const details = encoded === null ? null : decodeBase64(encoded);
  return new GrpcError(Number(status), message, { details: details ?? undefined });
}

/** The failure of a response that is not gRPC's, such as a proxy's error page. */
export function missingStatus(httpStatus: string, flaw: string): GrpcError {
  const message = `The response has HTTP status ${httpStatus} and ${flaw}`;
  return new GrpcError(codeOfHttpStatus(httpStatus), message);
}

function codeOfHttpStatus(httpStatus: string): number {
  switch (httpStatus) {
    case "400":
      return GrpcStatus.INTERNAL;
    case "401":
      return GrpcStatus.UNAUTHENTICATED;
    case "403":
      return GrpcStatus.PERMISSION_DENIED;
    case "404":
      return GrpcStatus.UNIMPLEMENTED;
    case "429":
    case "502":
    case "503":
    case "504":
      return GrpcStatus.UNAVAILABLE;
    default:
      return GrpcStatus.UNKNOWN;
  }
}

export function codeOfReset(errorCode: number): number {
  switch (errorCode) {
    case Http2Error.REFUSED_STREAM:
      return GrpcStatus.UNAVAILABLE;
    case Http2Error.CANCEL:
      return GrpcStatus.CANCELLED;
    case Http2Error.ENHANCE_YOUR_CALM:
      return GrpcStatus.RESOURCE_EXHAUSTED;
    case Http2Error.INADEQUATE_SECURITY:
      return GrpcStatus.PERMISSION_DENIED;
    default:
      return GrpcStatus.INTERNAL;
  }
}
