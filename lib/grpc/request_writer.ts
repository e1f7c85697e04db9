import {
  Http2DataFrame,
  type Http2Headers,
  Http2HeadersFrame,
  type Http2StreamChannel,
} from "../http2/mod.ts";
import { ByteCollector, NO_BYTES } from "../http2/internal.ts";

/** The most of a request stream that is kept for a retry. */
const MAX_KEPT_BYTES = 262_144;

/** Writes a request to one stream, and to another if the server never saw that one. */
export class RequestWriter {
  #channel: Http2StreamChannel | null = null;
  /** The message of a request that does not stream, which is kept whatever its size. */
  #only: Uint8Array | null = null;
  /** The messages of a request stream so far. */
  #kept: ByteCollector | null = null;
  #ended = false;
  #repeatable = true;

  /** Whether `open` can write all of the request again. */
  get isRepeatable(): boolean {
    return this.#repeatable;
  }

  isWritable(): boolean {
    return this.#channel?.isWritable() ?? false;
  }

  /** Takes a whole request, before any stream is open. */
  setOnly(framed: Uint8Array): void {
    this.#only = framed;
    this.#ended = true;
  }

  /** Writes the head, and all that there is of the request so far. */
  open(channel: Http2StreamChannel, head: Http2Headers): void {
    this.#channel = channel;
    const body = this.#only ?? this.#copyKept();
    channel.write(new Http2HeadersFrame(head));
    if (body.length > 0 || this.#ended) channel.write(new Http2DataFrame(body, this.#ended));
    channel.flush();
  }

  /** The stream has failed. Messages are only kept until the next one is open. */
  suspend(): void {
    this.#channel = null;
  }

  send(framed: Uint8Array): void {
    if (this.#repeatable) {
      this.#kept ??= new ByteCollector();
      const fits = this.#kept.length + framed.length <= MAX_KEPT_BYTES;
      if (fits || this.#channel === null) this.#kept.append(framed, 0, framed.length, Infinity);
      else this.commit();
    }
    this.#channel?.writeAndFlush(new Http2DataFrame(framed));
  }

  end(): void {
    this.#ended = true;
    this.#channel?.writeAndFlush(new Http2DataFrame(NO_BYTES, true));
  }

  /** Lets go of what was kept, since there will be no retry. */
  commit(): void {
    this.#repeatable = false;
    this.#only = null;
    this.#kept = null;
  }

  #copyKept(): Uint8Array {
    if (this.#kept === null) return NO_BYTES;
    const bytes = this.#kept.take();
    this.#kept.append(bytes, 0, bytes.length, Infinity);
    return bytes;
  }
}
