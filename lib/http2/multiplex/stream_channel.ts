import { DefaultAttributeMap } from "../../attributes/attribute_map.ts";
import { checkFunction, describe } from "../../internal/arguments.ts";
import { type Deferred, deferred } from "../../internal/deferred.ts";
import {
  Http2DataFrame,
  Http2HeadersFrame,
  Http2ResetFrame,
  type Http2StreamFrame,
  type StreamControl,
  type StreamEnd,
  type StreamListener,
  type WriteCallback,
} from "../connection/mod.ts";
import { Http2Headers, type Http2HeadersInit } from "../protocol/headers.ts";
import type { Limits } from "../protocol/limits.ts";
import { type Http2Priority, resolvePriority } from "../protocol/priority.ts";
import type {
  ChannelConfig,
  Http2Connection,
  Http2StreamChannel,
  Http2StreamHandler,
} from "./channel.ts";
import type { PipelineEnds } from "./context.ts";
import { checkLateResult, checkNoResponse, checkStreamHandler } from "./handler_checks.ts";
import { Inbox, type InboxOwner } from "./inbox.ts";
import { Pipeline } from "./pipeline.ts";

const HIGH_WATER_MARK = 65_536;
const LOW_WATER_MARK = 32_768;

/** What a stream channel needs of its codec. */
export interface ChannelHost {
  readonly parent: Http2Connection;
  readonly limits: Limits;
  /** Lets the connection act on what has changed. */
  settle(): void;
  /** Asks for an inbox's run of reads to be ended with the input batch. */
  completeWithBatch(inbox: Inbox): void;
  /** Takes an error that no handler of a stream did. */
  escalate(error: unknown): void;
}

/** `closing`: the application has closed it. `closed`: the handlers have been told. */
type Stage = "active" | "closing" | "closed";

/** Joins a stream of the connection to a pipeline of the application. */
export class StreamChannel extends DefaultAttributeMap
  implements Http2StreamChannel, StreamListener, PipelineEnds, InboxOwner {
  readonly pipeline: Pipeline<Http2StreamChannel>;
  readonly pushed: Http2StreamChannel["pushed"];
  readonly #host: ChannelHost;
  readonly #stream: StreamControl;
  readonly #inbox: Inbox;
  #stage: Stage = "active";
  #writable = true;
  /** Set when the stream's error is the application's own, which it need not be told again. */
  #failedItself = false;
  /** Set when it has been answered ahead of its handler. */
  #cutShort = false;
  /** Whether the connection counts its handlers as working on for nothing. */
  #abandoned = false;
  #closed: Deferred<Error | null> | null = null;

  constructor(host: ChannelHost, stream: StreamControl, pushed: Http2StreamChannel["pushed"]) {
    super();
    this.pipeline = new Pipeline<Http2StreamChannel>(this, this);
    this.pushed = pushed;
    this.#host = host;
    this.#stream = stream;
    this.#inbox = new Inbox(this, stream);
    stream.listen(this);
  }

  /** Adds the handler and makes the channel active. A stream of ours may then be refused. */
  start(handler: Http2StreamHandler | undefined): this {
    try {
      this.#adopt(typeof handler === "function" ? handler(this) : handler);
    } catch (error) {
      this.pipeline.entry.fail(error);
    }
    if (this.isActive()) this.pipeline.entry.fireChannelActive();
    this.#stream.refuseIfLate();
    return this;
  }

  get parent(): Http2Connection {
    return this.#host.parent;
  }

  get config(): ChannelConfig {
    return this.#inbox;
  }

  get streamId(): number | null {
    return this.#stream.id;
  }

  get priority(): Http2Priority | null {
    const { priority } = this.#stream;
    return priority && { ...priority };
  }

  get closed(): Promise<Error | null> {
    if (!this.#closed) {
      this.#closed = deferred();
      if (this.#stage === "closed") this.#closed.resolve(this.#stream.cause);
    }
    return this.#closed.promise;
  }

  isActive(): boolean {
    return this.#stage === "active";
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
    this.pipeline.entry.read();
  }

  close(): void {
    this.pipeline.entry.close();
  }

  push(request: Http2HeadersInit, handler?: Http2StreamHandler): Http2StreamChannel {
    checkStreamHandler(handler);
    if (!this.#takesWrites()) throw this.#stream.closedError();
    const headers = new Http2Headers(request);
    const stream = this.#stream.push(headers);
    const channel = new StreamChannel(this.#host, stream, { request: headers, by: this });
    channel.start(handler);
    this.#host.settle();
    return channel;
  }

  setPriority(priority: Partial<Http2Priority>): void {
    this.#stream.setPriority(resolvePriority(priority));
    this.#host.settle();
  }

  markCutShort(): void {
    this.#cutShort = true;
    this.workChanged();
  }

  // What the connection tells it.

  onRead(frame: Http2StreamFrame): void {
    if (!this.isActive()) return;
    const inbox = this.#inbox;
    if (!inbox.inRun && inbox.wantsFrame()) this.#host.completeWithBatch(inbox);
    inbox.offer(frame);
    const excess = inbox.excess(this.#host.limits);
    if (excess === null) return;
    inbox.discard();
    this.#stream.failForExcess(excess);
  }

  onEvent(event: unknown): void {
    this.pipeline.fireUserEventTriggered(event);
  }

  onSettled(callback: WriteCallback, error: Error | null): void {
    this.pipeline.settle(callback, error);
  }

  onSent(): void {
    if (!this.#writable && this.#stream.heldBytes < LOW_WATER_MARK) this.#setWritable(true);
  }

  onClosed(end: StreamEnd): void {
    this.workChanged();
    if (end === "dropped") this.#inbox.discard();
    if (this.#inbox.isEmpty()) return this.#finishIfRead();
    const { cause } = this.#stream;
    if (cause || this.pushed) this.#stream.linger();
    // The close waits for the frames to be read, and until then these are the only signs of it.
    const unnoticed = end === "whole" && cause !== null && !this.#writable;
    if (end === "cutOff" || unnoticed) this.onEvent(cause);
    if (!this.#writable || !this.isActive()) return;
    this.#writable = false;
    this.pipeline.entry.fireChannelWritabilityChanged();
  }

  wantsInput(): boolean {
    return this.#inbox.wantsFrame();
  }

  // What the inbox tells it.

  deliver(frame: Http2StreamFrame): void {
    if (frame instanceof Http2DataFrame) this.#stream.countRead(frame.content.length);
    this.pipeline.deliver(frame);
  }

  deliverComplete(): void {
    this.pipeline.entry.fireChannelReadComplete();
  }

  rested(): void {
    this.#finishIfRead();
    this.#host.settle();
  }

  // What the pipeline tells it.

  headWrite(message: unknown, callback: WriteCallback | undefined): void {
    try {
      if (callback !== undefined) checkFunction("A write's callback", callback);
      this.#write(message, callback);
    } catch (error) {
      this.pipeline.refuseWrite(error, callback);
      // With no head there will never be a stream.
      if (message instanceof Http2HeadersFrame && this.#stream.awaitsHead) {
        this.handlerFailed(error);
      }
    }
    if (this.#writable && this.#stream.heldBytes > HIGH_WATER_MARK) this.#setWritable(false);
  }

  headFlush(): void {
    this.#stream.flush();
    this.#host.settle();
  }

  headRead(): void {
    this.#inbox.read();
  }

  headClose(): void {
    this.#beginClosing();
    this.#stream.close();
    this.rested();
  }

  unhandled(error: unknown): void {
    // The stream's own failure is no news: the peer caused it, and `closed` holds it.
    if (error !== null && error === this.#stream.cause && !this.#failedItself) return;
    this.#host.escalate(error);
    this.handlerFailed(error);
  }

  handlerFailed(error: unknown): void {
    const isFirstCause = this.#stage !== "closed" && this.#stream.cause === null;
    if (isFirstCause) this.#failedItself = true;
    this.#beginClosing();
    this.#stream.fail(isFirstCause ? toError(error) : null);
    this.rested();
  }

  workChanged(): void {
    const cutShort = this.#cutShort || this.#stream.cause !== null;
    const abandoned = cutShort && this.#stream.isClosed && this.pipeline.isAtWork;
    if (abandoned === this.#abandoned) return;
    this.#abandoned = abandoned;
    this.#stream.setAbandoned(abandoned);
  }

  /** Takes the handler option, or what a function that sets up the channel has given. */
  #adopt(result: unknown): void {
    if (typeof result !== "object" || result === null) return;
    if (result instanceof Promise) return this.#awaitSetUp(result);
    // An arrow function that ends in `addLast` or the like returns these without meaning to.
    if (result === this || result === this.pipeline || result === this.#inbox) return;
    checkNoResponse(result);
    this.pipeline.addLast(result);
  }

  #awaitSetUp(setUp: Promise<unknown>): void {
    const { entry } = this.pipeline;
    entry.watch(setUp);
    setUp.then((late) => entry.invoke(() => checkLateResult(late, this.pipeline)), () => {});
  }

  #write(message: unknown, callback: WriteCallback | undefined): void {
    if (!this.#takesWrites()) {
      if (callback) this.onSettled(callback, this.#stream.closedError());
    } else if (message instanceof Http2ResetFrame && !this.#stream.awaitsHead) {
      this.#beginClosing();
      this.#stream.reset(message.errorCode);
      this.rested();
      if (callback) this.onSettled(callback, null);
    } else {
      this.#stream.write(message, callback);
    }
  }

  #takesWrites(): boolean {
    return this.isActive() && !this.#stream.isClosed;
  }

  #setWritable(writable: boolean): void {
    if (!this.#takesWrites()) return;
    this.#writable = writable;
    this.pipeline.entry.fireChannelWritabilityChanged();
  }

  /** At the application's wish, which drops whatever is unread. */
  #beginClosing(): void {
    if (this.#stage === "active") this.#stage = "closing";
    this.#inbox.discard();
  }

  #finishIfRead(): void {
    const inbox = this.#inbox;
    if (!this.#stream.isClosed || this.#stage === "closed") return;
    if (inbox.isDelivering || !inbox.isEmpty()) return;
    // This comes back here through `rested`.
    if (inbox.inRun) return inbox.complete();
    this.#stage = "closed";
    const { cause } = this.#stream;
    if (cause && !this.#failedItself) this.pipeline.entry.fireExceptionCaught(cause);
    this.#stream.release();
    this.pipeline.entry.fireChannelInactive();
    this.pipeline.dismantle();
    this.#closed?.resolve(cause);
  }
}

function toError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(describe(thrown), { cause: thrown });
}

/**
 * For a layer that answers a stream ahead of the application's handler, as at a deadline. Until
 * that handler's promise settles, the stream counts toward `maxResetBurst` as a reset one does.
 */
export function markCutShort(channel: Http2StreamChannel): void {
  if (channel instanceof StreamChannel) channel.markCutShort();
}
