import {
  type ChannelHandler,
  type ChannelHandlerContext,
  Http2DataFrame,
  Http2Exception,
  type Http2Headers,
  Http2HeadersFrame,
  Http2ResetFrame,
} from "../http2/mod.ts";
import { quote } from "../http2/internal.ts";
import { isGrpc } from "./metadata.ts";
import { GrpcError, GrpcStatus } from "./status.ts";
import { codeOfReset, missingStatus, readStatus } from "./status_mapping.ts";

/** What a stream tells its call. It ends with one `onStatus` or one `onLost`. */
export interface ResponseListener {
  onHeaders(headers: Http2Headers): void;
  onData(chunk: Uint8Array): void;
  /** The server has answered: with OK for null, and with trailers unless it broke the protocol. */
  onStatus(error: GrpcError | null, trailers: Http2Headers | null): void;
  /** The stream has failed of `cause`, which the caller should know as `error`. */
  onLost(error: unknown, cause: unknown): void;
  onWritabilityChanged(): void;
}

export function unavailable(cause: unknown): GrpcError {
  const reason = cause instanceof Error ? cause.message : "";
  return new GrpcError(GrpcStatus.UNAVAILABLE, reason || "The server cannot be reached", { cause });
}

/** Reads the response on one of a client's streams, and gives every way of ending its status. */
export class ClientStream implements ChannelHandler {
  readonly #listener: ResponseListener;
  /** The HTTP status, once the head has come. */
  #httpStatus: string | null = null;
  #wasReset = false;
  #ended = false;

  constructor(listener: ResponseListener) {
    this.#listener = listener;
  }

  channelRead(_stream: ChannelHandlerContext, frame: unknown): void {
    if (this.#ended) return;
    if (frame instanceof Http2DataFrame) {
      this.#listener.onData(frame.content);
      if (frame.endStream) this.#end(missingStatus(this.#httpStatus ?? "", "no trailers"), null);
    } else if (frame instanceof Http2HeadersFrame) {
      if (this.#httpStatus === null) this.#readHead(frame.headers, frame.endStream);
      else this.#end(readStatus(frame.headers, this.#httpStatus), frame.headers);
    }
  }

  channelWritabilityChanged(): void {
    this.#listener.onWritabilityChanged();
  }

  userEventTriggered(_stream: ChannelHandlerContext, event: unknown): void {
    if (event instanceof Http2ResetFrame) this.#wasReset = true;
  }

  exceptionCaught({ channel }: ChannelHandlerContext, cause: unknown): void {
    if (this.#ended) return;
    this.#ended = true;
    // Anything else is the caller's mistake, such as a header that HTTP/2 forbids.
    if (!(cause instanceof Http2Exception)) this.#listener.onLost(cause, cause);
    else if (cause.retryable || !(this.#wasReset || channel.parent.isActive())) {
      this.#listener.onLost(unavailable(cause), cause);
    } else {
      const error = new GrpcError(codeOfReset(cause.code), cause.message, { cause });
      this.#listener.onLost(error, cause);
    }
  }

  channelInactive(): void {
    if (this.#ended) return;
    this.#ended = true;
    this.#listener.onLost(new GrpcError(GrpcStatus.INTERNAL, "The stream closed early"), null);
  }

  /** The call wants to hear no more. */
  mute(): void {
    this.#ended = true;
  }

  #readHead(head: Http2Headers, endStream: boolean): void {
    const httpStatus = head.get(":status") ?? "";
    if (httpStatus.startsWith("1")) return;
    this.#httpStatus = httpStatus;
    if (endStream) return this.#end(readStatus(head, httpStatus), head);
    this.#listener.onHeaders(head);
    const contentType = head.get("content-type");
    if (isGrpc(contentType)) return;
    const stated = head.has("grpc-status") ? readStatus(head, httpStatus) : null;
    const flaw = contentType === null ? "no content-type" : `content-type ${quote(contentType)}`;
    this.#end(stated ?? missingStatus(httpStatus, flaw), null);
  }

  #end(error: GrpcError | null, trailers: Http2Headers | null): void {
    if (this.#ended) return;
    this.#ended = true;
    this.#listener.onStatus(error, trailers);
  }
}
