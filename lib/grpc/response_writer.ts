import {
  type ChannelHandlerContext,
  Http2DataFrame,
  Http2Headers,
  Http2HeadersFrame,
  type Http2HeadersInit,
} from "../http2/mod.ts";
import { ACCEPTED_ENCODINGS } from "./compression.ts";
import { addMetadata, CONTENT_TYPE } from "./metadata.ts";
import { GrpcError, GrpcStatus } from "./status.ts";
import { writeStatus } from "./status_mapping.ts";

// Responses start from copies of these, whose fields are then checked only once.
const HEAD = /* @__PURE__ */ new Http2Headers({
  ":status": "200",
  "content-type": CONTENT_TYPE,
  "grpc-accept-encoding": ACCEPTED_ENCODINGS,
});
const SUCCESS = /* @__PURE__ */ new Http2Headers({ "grpc-status": "0" });

/** Writes a response: its head, its messages and its status, or the status alone. */
export class ResponseWriter {
  /** The application's metadata. Most calls have none, so each is made on first use. */
  headers: Http2Headers | null = null;
  trailers: Http2Headers | null = null;
  /** Set by whoever reads the request. */
  requestEnded = false;
  readonly #stream: ChannelHandlerContext;
  #begun = false;
  #gzip = false;

  constructor(stream: ChannelHandlerContext) {
    this.#stream = stream;
  }

  get begun(): boolean {
    return this.#begun;
  }

  /** Whether the head has said that messages may be compressed. */
  get gzip(): boolean {
    return this.#gzip;
  }

  writeHead(gzip: boolean): void {
    const head = new Http2Headers(HEAD);
    if (gzip) head.add("grpc-encoding", "gzip");
    addMetadata(head, this.headers);
    this.#begun = true;
    this.#gzip = gzip;
    this.#stream.write(new Http2HeadersFrame(head));
  }

  writeMessage(framed: Uint8Array): void {
    this.#stream.write(new Http2DataFrame(framed));
  }

  /** Sends the status, which is OK for null. `unexpected` is what the handler threw, if anything. */
  end(error: GrpcError | null, unexpected: unknown[] = []): void {
    const sent = (): void => {
      for (const each of unexpected) this.report(each);
      this.#stopRequest();
    };
    try {
      if (!this.#begun && this.headers?.size) this.writeHead(false);
      this.#writeOrThrow(this.#statusFrame(error, this.trailers), sent);
    } catch (mistake) {
      unexpected.push(mistake);
      // The code is what a client acts on, so it leaves even if the rest is past the peer's limit.
      const code = error?.code ?? GrpcStatus.INTERNAL;
      const bare = new GrpcError(code, "The response's metadata could not be sent");
      this.#stream.write(this.#statusFrame(bare, null), sent);
    }
    this.#stream.flush();
  }

  /** Answers a request that is not gRPC's. */
  refuse(head: Http2HeadersInit): void {
    this.#stream.writeAndFlush(new Http2HeadersFrame(head, true), () => this.#stopRequest());
  }

  /** Passes on an error of the application's. That resets the stream, if it is still open. */
  report(error: unknown): void {
    queueMicrotask(() => this.#stream.fireExceptionCaught(error));
  }

  /** Once the response has left, tells a client that is still sending to stop. */
  #stopRequest(): void {
    if (!this.requestEnded) this.#stream.close();
  }

  /** Throws if the frame is refused at once. Otherwise `sent` hears that it has left or never will. */
  #writeOrThrow(frame: Http2HeadersFrame, sent: () => void): void {
    let queued = false;
    let refusal: Error | null = null;
    this.#stream.write(frame, (error) => {
      if (queued || error === null) sent();
      else refusal = error;
    });
    queued = true;
    if (refusal !== null) throw refusal;
  }

  #statusFrame(error: GrpcError | null, metadata: Http2Headers | null): Http2HeadersFrame {
    let trailers: Http2Headers;
    if (error !== null) trailers = writeStatus(new Http2Headers(this.#begun ? [] : HEAD), error);
    else if (this.#begun) trailers = new Http2Headers(SUCCESS);
    else trailers = new Http2Headers(HEAD).add("grpc-status", "0");
    return new Http2HeadersFrame(addMetadata(trailers, metadata), true);
  }
}
