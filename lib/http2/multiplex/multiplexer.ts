import { type Deferred, deferred } from "../../internal/deferred.ts";
import { Connection } from "../connection/connection.ts";
import type { ConnectionListener } from "../connection/events.ts";
import { writeExtension } from "../connection/outbox.ts";
import type { Stream, WriteCallback } from "../connection/stream.ts";
import { Http2Exception } from "../protocol/errors.ts";
import type { Http2Headers } from "../protocol/headers.ts";
import type { Http2Limits } from "../protocol/limits.ts";
import type { Http2Connection, Http2StreamHandler } from "./channel.ts";
import type { Inbox } from "./inbox.ts";
import { Pipeline, type PipelineEnds } from "./pipeline.ts";
import { type ChannelHost, StreamChannel } from "./stream_channel.ts";

/** Gives each of a connection's streams a channel, and its own frames to the parent's pipeline. */
export class Multiplexer implements ChannelHost, ConnectionListener, PipelineEnds {
  declare readonly connection: Connection;
  declare readonly pipeline: Pipeline<Http2Connection>;
  readonly closed: Deferred<Error | null> = deferred();
  readonly reading: Inbox[] = [];
  readonly #handler: Http2StreamHandler | undefined;
  #parentHasRead = false;

  constructor(
    parent: Http2Connection,
    limits: Http2Limits,
    clock: () => number,
    handler: Http2StreamHandler | undefined,
  ) {
    this.#handler = handler;
    this.pipeline = new Pipeline(parent, this);
    this.connection = new Connection(parent.server, limits, clock, this);
  }

  // What the connection tells it.

  onStream(stream: Stream, request?: Http2Headers, parent?: Stream): void {
    const channel = new StreamChannel(this, stream);
    if (request) channel.pushed = { request, by: parent!.listener as StreamChannel };
    channel.start(this.#handler);
  }

  onRejected(error: Http2Exception): void {
    this.pipeline.fireUserEventTriggered(error);
  }

  onRead(frame: unknown): void {
    this.#parentHasRead = true;
    this.pipeline.fireChannelRead(frame);
  }

  onBatchEnd(): void {
    for (let index = 0; index < this.reading.length; index++) this.reading[index].complete();
    this.reading.length = 0;
    if (!this.#parentHasRead) return;
    this.#parentHasRead = false;
    this.pipeline.fireChannelReadComplete();
  }

  onClosed(cause: Error | null): void {
    this.onBatchEnd();
    if (cause !== null) this.pipeline.fireExceptionCaught(cause);
    this.pipeline.fireChannelInactive();
    this.pipeline.dismantle();
    this.closed.resolve(cause);
  }

  // What the parent's pipeline tells it.

  headWrite(message: unknown, callback: WriteCallback | undefined): void {
    try {
      writeExtension(this.connection, message);
    } catch (mistake) {
      return callback
        ? this.pipeline.settle(callback, mistake as Error)
        : this.pipeline.fireExceptionCaught(mistake);
    }
    if (callback) {
      this.pipeline.settle(callback, this.connection.open ? null : this.connection.closedError());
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
}
