import { DefaultAttributeMap } from "../../attributes/attribute_map.ts";
import { checkFunction, describe, mustBe } from "../../internal/arguments.ts";
import { type Deferred, deferred } from "../../internal/deferred.ts";
import {
  Http2DataFrame,
  Http2HeadersFrame,
  Http2ResetFrame,
  type Http2StreamFrame,
} from "../connection/channel_frames.ts";
import type { Connection } from "../connection/connection.ts";
import { checkBegun, promiseStream, queueWrite } from "../connection/outbox.ts";
import { countRead } from "../connection/receive_windows.ts";
import { flushStream, sendFlushed } from "../connection/scheduler.ts";
import {
  CLOSED,
  type Stream,
  type StreamListener,
  type WriteCallback,
} from "../connection/stream.ts";
import { faultStream } from "../connection/stream_receiver.ts";
import { exceeds, Http2Error } from "../protocol/errors.ts";
import { Http2Headers, type Http2HeadersInit, snapshot } from "../protocol/headers.ts";
import type {
  ChannelConfig,
  Http2Connection,
  Http2StreamChannel,
  Http2StreamHandler,
} from "./channel.ts";
import { Inbox, type InboxOwner } from "./inbox.ts";
import { Pipeline, type PipelineEnds } from "./pipeline.ts";

const HIGH_WATER_MARK = 65_536;
const LOW_WATER_MARK = 32_768;

/** What a stream channel needs of its codec. */
export interface ChannelHost {
  /** The parent's, which takes the errors that no handler of a stream did. */
  readonly pipeline: Pipeline<Http2Connection>;
  readonly connection: Connection;
  /** Inboxes whose run of reads ends with the input batch. */
  readonly reading: Inbox[];
}

export function checkStreamHandler(handler: Http2StreamHandler | undefined): void {
  if (handler === undefined || Object(handler) === handler) return;
  mustBe("handler", "an object or a function", handler);
}

/** Joins a stream of the connection to a pipeline of the application. */
export class StreamChannel extends DefaultAttributeMap
  implements Http2StreamChannel, StreamListener, PipelineEnds, InboxOwner {
  declare readonly pipeline: Pipeline<Http2StreamChannel>;
  pushed: Http2StreamChannel["pushed"] = null;
  readonly #host: ChannelHost;
  readonly #connection: Connection;
  readonly #stream: Stream;
  readonly #inbox = new Inbox(this);
  #active = true;
  #writable = true;
  /** Set once the handlers have been told of the close. */
  #finished = false;
  /** Set when the stream's error is the application's own, which it need not be told again. */
  #quiet = false;
  #closed: Deferred<Error | null> | null = null;

  constructor(host: ChannelHost, stream: Stream) {
    super();
    this.#host = host;
    this.#connection = host.connection;
    this.#stream = stream;
    this.pipeline = new Pipeline<Http2StreamChannel>(this, this);
    stream.listener = this;
  }

  /** Adds the handler and makes the channel active. A stream of ours may then be refused. */
  start(handler: Http2StreamHandler | undefined): this {
    try {
      const own = typeof handler === "function" ? handler(this) : handler;
      // An arrow function that ends in `addLast` or the like returns these without meaning to.
      const unmeant = (own as unknown) === this || own === this.pipeline || own === this.#inbox;
      if (own instanceof Promise) own.catch((error) => this.pipeline.fail(error));
      else if (own && typeof own === "object" && !unmeant) this.pipeline.addLast(own);
    } catch (error) {
      this.pipeline.fail(error);
    }
    if (this.#active) this.pipeline.fireChannelActive();
    if (this.#stream.refused) {
      this.#connection.streams.refuse(this.#stream, this.#connection.streams.refusal!);
    }
    return this;
  }

  get parent(): Http2Connection {
    return this.#host.pipeline.channel;
  }

  get config(): ChannelConfig {
    return this.#inbox;
  }

  get streamId(): number | null {
    return this.#stream.id || null;
  }

  get closed(): Promise<Error | null> {
    if (!this.#closed) {
      this.#closed = deferred();
      if (this.#finished) this.#closed.resolve(this.#stream.cause);
    }
    return this.#closed.promise;
  }

  isActive(): boolean {
    return this.#active;
  }

  isWritable(): boolean {
    return this.#writable && this.#takesWrites();
  }

  write(message: unknown, callback?: WriteCallback): void {
    this.pipeline.write(message, callback);
  }

  flush(): void {
    this.pipeline.flush();
  }

  writeAndFlush(message: unknown, callback?: WriteCallback): void {
    this.pipeline.writeAndFlush(message, callback);
  }

  send(message: unknown): Promise<void> {
    return new Promise((resolve, reject) => {
      this.writeAndFlush(message, (error) => error === null ? resolve() : reject(error));
    });
  }

  read(): void {
    this.pipeline.read();
  }

  close(): void {
    this.pipeline.close();
  }

  push(request: Http2HeadersInit, handler?: Http2StreamHandler): Http2StreamChannel {
    checkStreamHandler(handler);
    if (!this.#takesWrites()) throw this.#stream.closedError();
    const headers = new Http2Headers(request);
    const stream = promiseStream(this.#connection, this.#stream, snapshot(headers));
    const channel = new StreamChannel(this.#host, stream);
    channel.pushed = { request: headers, by: this };
    channel.start(handler);
    this.#connection.settle();
    return channel;
  }

  // What the connection tells it.

  onRead(frame: Http2StreamFrame): void {
    if (!this.#active) return;
    if (this.#inbox.run === 0) this.#host.reading.push(this.#inbox);
    this.#inbox.offer(frame);
    const limit = this.#connection.limits.maxUnreadFrames;
    if (this.#inbox.unmetered <= limit) return;
    const message = exceeds("The unread queue", "maxUnreadFrames", limit);
    this.#inbox.discard();
    faultStream(this.#connection, this.#stream.id, Http2Error.ENHANCE_YOUR_CALM, message);
  }

  onEvent(event: unknown): void {
    this.pipeline.fireUserEventTriggered(event);
  }

  onSettled(callback: WriteCallback, error: Error | null): void {
    this.pipeline.settle(callback, error);
  }

  onSent(): void {
    if (!this.#writable && this.#stream.pendingBytes < LOW_WATER_MARK) this.#setWritable(true);
  }

  onClosed(keepUnread: boolean): void {
    if (!keepUnread) this.#inbox.discard();
    if (this.#inbox.isEmpty()) return this.#finishIfRead();
    if (this.#stream.cause || this.pushed) this.#connection.streams.linger(this.#stream);
    // The close waits for the frames to be read, and until then this is the only sign of it.
    if (!this.#writable) return;
    this.#writable = false;
    this.pipeline.fireChannelWritabilityChanged();
  }

  // What the inbox tells it.

  deliver(frame: Http2StreamFrame): void {
    if (frame instanceof Http2DataFrame) {
      countRead(this.#connection, this.#stream, frame.content.length);
    }
    this.pipeline.fireChannelRead(frame);
  }

  deliverComplete(): void {
    this.pipeline.fireChannelReadComplete();
  }

  rested(): void {
    this.#finishIfRead();
    this.#connection.settle();
  }

  // What the pipeline tells it.

  headWrite(message: unknown, callback: WriteCallback | undefined): void {
    try {
      if (callback !== undefined) checkFunction("A write's callback", callback);
      if (!this.#takesWrites()) {
        return callback && this.onSettled(callback, this.#stream.closedError());
      }
      if (message instanceof Http2ResetFrame) this.#writeReset(message, callback);
      else queueWrite(this.#connection, this.#stream, message, callback);
    } catch (error) {
      if (typeof callback === "function") this.onSettled(callback, error as Error);
      else this.pipeline.fireExceptionCaught(error);
      if (message instanceof Http2HeadersFrame && this.#stream.awaitsHead) {
        this.handlerFailed(error);
      }
    }
    if (this.#writable && this.#stream.pendingBytes > HIGH_WATER_MARK) this.#setWritable(false);
  }

  headFlush(): void {
    flushStream(this.#connection, this.#stream);
    this.#connection.settle();
  }

  headRead(): void {
    this.#inbox.read();
  }

  headClose(): void {
    this.#sendLast();
    const answeredEarly = this.parent.server && this.#stream.localEnded;
    this.#reset(answeredEarly ? Http2Error.NO_ERROR : Http2Error.CANCEL);
  }

  unhandled(error: unknown): void {
    // The stream's own failure is no news: the peer caused it, and `closed` holds it.
    if (error !== null && error === this.#stream.cause && !this.#quiet) return;
    this.#host.pipeline.fireExceptionCaught(error);
    this.handlerFailed(error);
  }

  handlerFailed(error: unknown): void {
    if (!this.#finished && !this.#stream.cause) {
      this.#quiet = true;
      this.#stream.cause = error instanceof Error
        ? error
        : new Error(describe(error), { cause: error });
    }
    // A whole response that `exceptionCaught` wrote, such as a 500, is better than a reset.
    const answered = this.parent.server && this.#stream.response.ended;
    if (answered) this.#sendLast();
    const code = answered && this.#stream.localEnded
      ? Http2Error.NO_ERROR
      : Http2Error.INTERNAL_ERROR;
    this.#reset(code);
  }

  #writeReset(frame: Http2ResetFrame, callback: WriteCallback | undefined): void {
    checkBegun(this.#stream, frame);
    flushStream(this.#connection, this.#stream);
    this.#sendLast();
    this.#reset(frame.errorCode);
    if (callback) this.onSettled(callback, null);
  }

  #takesWrites(): boolean {
    return this.#active && this.#stream.state !== CLOSED;
  }

  #setWritable(writable: boolean): void {
    if (!this.#takesWrites()) return;
    this.#writable = writable;
    this.pipeline.fireChannelWritabilityChanged();
  }

  /** Sends what was flushed before a close, and takes no more. */
  #sendLast(): void {
    if (!this.#active) return;
    this.#active = false;
    sendFlushed(this.#connection, this.#stream);
  }

  /** Closes at the application's wish, dropping whatever is unread. */
  #reset(code: number): void {
    this.#active = false;
    this.#inbox.discard();
    this.#connection.reset(this.#stream, code, null);
    this.#finishIfRead();
    this.#connection.settle();
  }

  #finishIfRead(): void {
    if (
      this.#stream.state !== CLOSED || this.#finished || this.#inbox.delivering ||
      !this.#inbox.isEmpty()
    ) return;
    // This comes back here through `rested`.
    if (this.#inbox.run > 0) return this.#inbox.complete();
    this.#finished = true;
    this.#active = false;
    if (this.#stream.cause && !this.#quiet) this.pipeline.fireExceptionCaught(this.#stream.cause);
    this.#connection.streams.release(this.#stream);
    this.pipeline.fireChannelInactive();
    this.pipeline.dismantle();
    this.#closed?.resolve(this.#stream.cause);
  }
}
