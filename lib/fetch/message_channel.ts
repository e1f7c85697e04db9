import {
  type ChannelHandler,
  type ChannelHandlerContext,
  Http2DataFrame,
  Http2Exception,
  type Http2Headers,
  Http2HeadersFrame,
  Http2ResetFrame,
  type Http2StreamChannel,
} from "../http2/mod.ts";
import { Field, snapshot, wrapFields } from "../http2/internal.ts";
import { NO_FIELDS } from "./headers.ts";
import type { AfterHead, HeaderField, Inflow, Outflow } from "./wire.ts";

// Frames that are read together go on as one chunk, which costs less, once they reach these sizes
// at the latest. The first is small, since it is read before anyone has asked for it.
const FIRST_BATCH_BYTES = 16_384;
const BATCH_BYTES = 262_144;

/** A promise of the application's work, which the engine counts against a peer that resets. */
export type Work = Promise<void> | undefined;

/** Our own fields pass as they are, and keep the engine's verdict on them. */
function toField(field: HeaderField): Field {
  return field instanceof Field ? field : new Field(field.name, field.value);
}

/** What both roles do on a stream channel: read one message from its frames, and write one. */
export abstract class MessageChannel implements ChannelHandler, Inflow, Outflow {
  protected context!: ChannelHandlerContext;
  protected channel!: Http2StreamChannel;
  #headRead = false;
  /**
   * Set from the head until the first chunks, or the end of its run of frames. A pause waits for
   * that, since a short body that comes with its head costs far more if it has to queue.
   */
  #withHead = false;
  #paused = false;
  /** The content of the DATA frames that have been read and not passed on. */
  #chunks: Uint8Array[] = [];
  /** How many more bytes may join them. */
  #batchRoom = FIRST_BATCH_BYTES;
  /** Set while all that has arrived is being read, wanted or not. */
  #draining = false;

  /** Takes the head of the peer's message. With `endStream`, nothing follows. */
  protected abstract onHead(headers: Http2Headers, endStream: boolean): Work | void;
  /** Takes the next of its body, as views of shared buffers. With `isLast`, no trailers follow. */
  protected abstract onData(chunks: readonly Uint8Array[], isLast: boolean): Work | void;
  protected abstract onEnd(trailers: readonly HeaderField[]): Work | void;
  /** The channel can take more of our message. */
  protected abstract onDrained(): void;
  /** All of our message has left. */
  protected abstract onSent(): void;
  /** The stream has failed, or, while the channel is active, something on our side has. */
  protected abstract onError(error: unknown): Work | void;

  handlerAdded(context: ChannelHandlerContext): void {
    this.context = context;
    this.channel = context.channel;
  }

  channelRead(_context: unknown, frame: unknown): Work | void {
    if (frame instanceof Http2DataFrame) {
      this.#chunks.push(frame.content);
      this.#batchRoom -= frame.content.length;
      if (frame.endStream) return this.#end(NO_FIELDS);
      return this.#batchRoom <= 0 ? this.#passChunks(false) : undefined;
    }
    if (!(frame instanceof Http2HeadersFrame)) return;
    const fields = snapshot(frame.headers);
    if (this.#headRead) return this.#end(fields);
    const [first] = fields;
    if (first?.name === ":status" && first.value.startsWith("1")) return;
    this.#headRead = true;
    this.#withHead = true;
    return this.onHead(frame.headers, frame.endStream);
  }

  channelReadComplete(): Work | void {
    if (this.#chunks.length > 0) return this.#passChunks(false);
    this.#leaveHead();
  }

  exceptionCaught(_context: unknown, error: unknown): Work | void {
    return this.onError(error);
  }

  userEventTriggered(_context: unknown, event: unknown): void {
    if (event instanceof Http2ResetFrame || event instanceof Http2Exception) this.#readToEnd();
  }

  channelWritabilityChanged(): void {
    if (this.channel.isWritable()) this.onDrained();
    // No other event tells of a lost connection once the peer's message has arrived whole.
    else if (!this.channel.parent.isActive()) this.#readToEnd();
  }

  pause(): void {
    this.#paused = true;
    if (!this.#draining && !this.#withHead) this.channel.config.setAutoRead(false);
  }

  resume(): void {
    this.#paused = false;
    this.channel.config.setAutoRead(true);
  }

  readArrived(): void {
    const wasDraining = this.#draining;
    this.#readToEnd();
    this.#draining = wasDraining;
  }

  writeChunk(chunk: Uint8Array): boolean {
    this.channel.write(new Http2DataFrame(chunk), (error) => error && this.#writeFailed(error));
    return this.channel.isWritable();
  }

  flushChunks(): void {
    this.channel.flush();
  }

  writeEnd(lastChunk: Uint8Array | null, trailers: readonly HeaderField[]): void {
    if (trailers.length === 0) {
      return this.#writeLast(new Http2DataFrame(lastChunk ?? undefined, true));
    }
    if (lastChunk) this.writeChunk(lastChunk);
    this.#writeLast(new Http2HeadersFrame(wrapFields(trailers.map(toField)), true));
  }

  /** Writes a head, whose `fields` go behind the pseudo-headers in `head`. */
  protected writeFields(head: Field[], fields: readonly HeaderField[], after: AfterHead): void {
    for (const field of fields) head.push(toField(field));
    const frame = new Http2HeadersFrame(wrapFields(head), after === "nothing");
    if (frame.endStream) this.#writeLast(frame);
    else this.channel.write(frame);
  }

  #leaveHead(): void {
    if (!this.#withHead) return;
    this.#withHead = false;
    if (this.#paused) this.pause();
  }

  #passChunks(isLast: boolean): Work | void {
    this.#leaveHead();
    const chunks = this.#chunks;
    this.#chunks = [];
    this.#batchRoom = BATCH_BYTES;
    return this.onData(chunks, isLast);
  }

  #end(trailers: readonly HeaderField[]): Work | void {
    const dataWork = this.#passChunks(trailers.length === 0);
    const endWork = this.onEnd(trailers);
    return dataWork ?? endWork;
  }

  #writeLast(frame: Http2HeadersFrame | Http2DataFrame): void {
    let isQueued = false;
    this.channel.write(frame, (error) => {
      if (error === null) this.onSent();
      else if (isQueued) this.#writeFailed(error);
      else this.#writeRefused(error);
    });
    isQueued = true;
    this.channel.flush();
  }

  /** Writes fail as a stream closes, and only once it has is that known to be the cause. */
  #writeFailed(error: Error): void {
    queueMicrotask(() => this.#writeRefused(error));
  }

  #writeRefused(error: Error): void {
    // A whole message that is unread must not be lost to the failure of ours.
    this.#readToEnd();
    this.onError(error);
  }

  /** A stream tells how it ended only once it has been read. */
  #readToEnd(): void {
    this.#draining = true;
    this.resume();
  }
}
