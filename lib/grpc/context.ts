import type { Http2Headers } from "../http2/mod.ts";
import type { ConnectionInfo } from "../transport/connection_info.ts";
import type { GrpcCompress } from "./compression.ts";
import type { GrpcMethod } from "./definition.ts";

/** A call, as its handler and a server's interceptors see it. */
export interface GrpcContext {
  /** The method, from the service's definition. */
  readonly method: GrpcMethod;
  /** Aborts, with a `GrpcError`, if the call ends before its handler does. */
  readonly signal: AbortSignal;
  /** When the client gives up, as `Date.now()` counts. Infinity if it never does. */
  readonly deadline: number;
  /** The peer's address and certificate. Null unless the server was made by `serve`. */
  readonly peer: ConnectionInfo | null;
  /** The request's metadata, among the protocol's own fields. */
  readonly requestHeaders: Http2Headers;
  /** Whether the latest request message came compressed. */
  readonly requestCompressed: boolean;
  /** Metadata that leaves with the first message, or with `sendHeaders`. */
  readonly responseHeaders: Http2Headers;
  /** Metadata that leaves with the status, on success and on failure. */
  readonly responseTrailers: Http2Headers;
  /** Whether to gzip what is sent next. If it is false as the headers leave, nothing will be. */
  compress: GrpcCompress;
  /** Sends `responseHeaders` now, if they have not left. */
  sendHeaders(): void;
}

/** A call, as a client's interceptors see it. */
export interface GrpcClientContext {
  /** The method, from the service's definition. */
  readonly method: GrpcMethod;
  /** When the call gives up, as `Date.now()` counts. Infinity if it never does. */
  readonly deadline: number;
  /** The metadata to send, which may be changed until `next` is called. */
  readonly requestHeaders: Http2Headers;
  /** The response's headers, once they have come. A trailers-only response has none. */
  readonly responseHeaders: Http2Headers | null;
  /** The response's trailers, once they have come. */
  readonly responseTrailers: Http2Headers | null;
}
