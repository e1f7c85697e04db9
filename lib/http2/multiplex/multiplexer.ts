import { checkFunction } from "../../internal/arguments.ts";
import { type Deferred, deferred } from "../../internal/deferred.ts";
import {
  Connection,
  type ConnectionListener,
  type ConnectionOptions,
  type Http2Logger,
  Http2SettingsFrame,
  type StreamControl,
  type StreamListener,
  type WriteCallback,
} from "../connection/mod.ts";
import { Http2Exception } from "../protocol/errors.ts";
import type { Http2Headers } from "../protocol/headers.ts";
import type { Limits } from "../protocol/limits.ts";
import type { Http2Settings } from "../protocol/settings.ts";
import type { Http2Connection, Http2StreamHandler } from "./channel.ts";
import type { PipelineEnds } from "./context.ts";
import type { Inbox } from "./inbox.ts";
import { Pipeline } from "./pipeline.ts";
import { type ChannelHost, StreamChannel } from "./stream_channel.ts";

/** Gives each of a connection's streams a channel, and its own frames to the parent's pipeline. */
export class Multiplexer implements ChannelHost, ConnectionListener, PipelineEnds {
  readonly parent: Http2Connection;
  readonly limits: Limits;
  readonly connection: Connection;
  readonly pipeline: Pipeline<Http2Connection>;
  readonly #handler: Http2StreamHandler | undefined;
  readonly #closed: Deferred<Error | null> = deferred();
  /** Inboxes whose run of reads ends with the input batch. */
  readonly #reading: Inbox[] = [];
  #parentHasRead = false;

  constructor(
    parent: Http2Connection,
    options: ConnectionOptions,
    handler: Http2StreamHandler | undefined,
    logger: Http2Logger | undefined,
  ) {
    this.parent = parent;
    this.limits = options.limits;
    this.#handler = handler;
    this.checkHandled(options.settings);
    this.pipeline = new Pipeline(parent, this);
    this.connection = new Connection(options, this, logger);
  }

  get closed(): Promise<Error | null> {
    return this.#closed.promise;
  }

  /** Makes the channel for a stream of ours, which its caller starts. */
  channelFor(stream: StreamControl): StreamChannel {
    return new StreamChannel(this, stream, null);
  }

  channels(): StreamChannel[] {
    return this.connection.streamListeners() as StreamChannel[];
  }

  /** Throws if the peer could open streams under these settings, and no one would take them. */
  checkHandled(settings: Partial<Http2Settings> | null): void {
    if (this.#handler !== undefined) return;
    if (this.parent.server) throw new TypeError("A server needs a handler");
    if (settings?.enablePush === true) {
      throw new TypeError("A client with enablePush needs a handler");
    }
  }

  // What the stream channels ask of it.

  settle(): void {
    this.connection.settle();
  }

  completeWithBatch(inbox: Inbox): void {
    this.#reading.push(inbox);
  }

  escalate(error: unknown): void {
    this.pipeline.entry.fireExceptionCaught(error);
  }

  // What the connection tells it.

  onStream(stream: StreamControl): void {
    this.channelFor(stream).start(this.#handler);
  }

  onPush(stream: StreamControl, request: Http2Headers, parent: StreamListener): void {
    new StreamChannel(this, stream, { request, by: parent as StreamChannel }).start(this.#handler);
  }

  onRejected(error: Http2Exception): void {
    this.pipeline.fireUserEventTriggered(error);
  }

  onRead(frame: unknown): void {
    this.#parentHasRead = true;
    this.pipeline.deliver(frame);
  }

  onBatchEnd(): void {
    for (const inbox of this.#reading) inbox.complete();
    this.#reading.length = 0;
    this.pipeline.noteInput();
    if (!this.#parentHasRead) return;
    this.#parentHasRead = false;
    this.pipeline.entry.fireChannelReadComplete();
  }

  onSettled(callback: WriteCallback, error: Error | null): void {
    this.pipeline.settle(callback, error);
  }

  onWritabilityChanged(): void {
    this.pipeline.entry.fireChannelWritabilityChanged();
  }

  onClosed(cause: Error | null): void {
    this.onBatchEnd();
    if (cause !== null) this.pipeline.entry.fireExceptionCaught(cause);
    this.pipeline.entry.fireChannelInactive();
    this.pipeline.dismantle();
    this.#closed.resolve(cause);
  }

  // What the parent's pipeline tells it.

  headWrite(message: unknown, callback: WriteCallback | undefined): void {
    try {
      if (callback !== undefined) checkFunction("A write's callback", callback);
      if (message instanceof Http2SettingsFrame) this.checkHandled(message.settings);
      this.connection.write(message, callback);
    } catch (mistake) {
      this.pipeline.refuseWrite(mistake, callback);
    }
  }

  headFlush(): void {
    this.connection.settle();
  }

  /** A connection always reads, or one slow stream would hold up the others. */
  headRead(): void {}

  headClose(): void {
    this.connection.closeGracefully();
  }

  unhandled(error: unknown): void {
    // The peer's faults are in `closed`, and a peer must not be able to fill a log.
    if (error === this.connection.cause && error instanceof Http2Exception) return;
    console.error("Unhandled error in an HTTP/2 pipeline:", error);
  }

  /** The streams have done nothing wrong, so they go on. */
  handlerFailed(): void {}

  /** Only the work of a stream's handlers is limited. */
  workChanged(): void {}
}
