import { checkObject } from "../../internal/arguments.ts";
import type { WriteCallback } from "../connection/stream.ts";
import type { ChannelHandler, ChannelHandlerContext, ChannelPipeline } from "./channel.ts";

/** Where operations end up after the first handler, and errors after the last. */
export interface PipelineEnds {
  headWrite(message: unknown, callback: WriteCallback | undefined): void;
  headFlush(): void;
  headRead(): void;
  headClose(): void;
  /** No handler took this error. */
  unhandled(error: unknown): void;
  /** A handler threw this, and `exceptionCaught` has had its chance. */
  handlerFailed(error: unknown): void;
}

const NO_HANDLER = {};

type Method = (context: never, first?: never, second?: never) => unknown;

/**
 * A handler in its place. Each event has a loop of its own, so that engines see one property name
 * at each look-up; a shared loop over `handler[name]` costs several times as much.
 */
class Context<C> implements ChannelHandlerContext<C> {
  declare readonly channel: C;
  /** Emptied on removal, so that an event from an old link passes it by. */
  declare handler: ChannelHandler<C>;
  previous: Context<C> | null = null;
  next: Context<C> | null = null;
  readonly #ends: PipelineEnds;
  #catching = false;

  constructor(channel: C, ends: PipelineEnds, handler: ChannelHandler<C>) {
    this.channel = channel;
    this.handler = handler;
    this.#ends = ends;
  }

  fireChannelActive(): void {
    let at = this.next;
    while (at !== null && !at.handler.channelActive) at = at.next;
    at?.invoke(at.handler.channelActive);
  }

  fireChannelInactive(): void {
    let at = this.next;
    while (at !== null && !at.handler.channelInactive) at = at.next;
    at?.invoke(at.handler.channelInactive);
  }

  fireChannelRead(message: unknown): void {
    let at = this.next;
    while (at !== null && !at.handler.channelRead) at = at.next;
    at?.invoke(at.handler.channelRead, message);
  }

  fireChannelReadComplete(): void {
    let at = this.next;
    while (at !== null && !at.handler.channelReadComplete) at = at.next;
    at?.invoke(at.handler.channelReadComplete);
  }

  fireChannelWritabilityChanged(): void {
    let at = this.next;
    while (at !== null && !at.handler.channelWritabilityChanged) at = at.next;
    at?.invoke(at.handler.channelWritabilityChanged);
  }

  fireUserEventTriggered(event: unknown): void {
    let at = this.next;
    while (at !== null && !at.handler.userEventTriggered) at = at.next;
    at?.invoke(at.handler.userEventTriggered, event);
  }

  fireExceptionCaught(error: unknown): void {
    if (this.next) this.next.#catch(error);
    else this.#ends.unhandled(error);
  }

  write(message: unknown, callback?: WriteCallback): void {
    let at = this.previous;
    while (at !== null && !at.handler.write) at = at.previous;
    if (at !== null) at.#intercept(message, callback);
    else this.#ends.headWrite(message, callback);
  }

  flush(): void {
    let at = this.previous;
    while (at !== null && !at.handler.flush) at = at.previous;
    if (at !== null) at.invoke(at.handler.flush);
    else this.#ends.headFlush();
  }

  writeAndFlush(message: unknown, callback?: WriteCallback): void {
    this.write(message, callback);
    this.flush();
  }

  read(): void {
    let at = this.previous;
    while (at !== null && !at.handler.read) at = at.previous;
    if (at !== null) at.invoke(at.handler.read);
    else this.#ends.headRead();
  }

  close(): void {
    let at = this.previous;
    while (at !== null && !at.handler.close) at = at.previous;
    if (at !== null) at.invoke(at.handler.close);
    else this.#ends.headClose();
  }

  /** Runs one of the handler's methods, and lets no error escape. */
  invoke(method: Method | undefined, argument?: unknown): void {
    try {
      const result = method?.call(this.handler, this as never, argument as never);
      if (result !== undefined) this.#watch(result, this.fail);
    } catch (error) {
      this.fail(error);
    }
  }

  retire(): void {
    this.invoke(this.handler.handlerRemoved);
    this.handler = NO_HANDLER;
  }

  fail(error: unknown): void {
    this.#catch(error);
    this.#ends.handlerFailed(error);
  }

  /** A write whose handler throws must still settle, and only once. */
  #intercept(message: unknown, callback: WriteCallback | undefined): void {
    const once: WriteCallback | undefined = callback && ((error) => {
      const waiting = callback;
      callback = undefined;
      return waiting?.(error);
    });
    const fail = (error: unknown): void => {
      this.invoke(() => once?.(error as Error));
      this.fail(error);
    };
    try {
      this.#watch(this.handler.write!(this, message, once), fail);
    } catch (error) {
      fail(error);
    }
  }

  #catch(error: unknown): void {
    if (!this.handler.exceptionCaught) return this.fireExceptionCaught(error);
    // An error that exceptionCaught itself causes skips the handlers, or it could circle for ever.
    if (this.#catching) return this.#ends.unhandled(error);
    this.#catching = true;
    const giveUp = (second: unknown): void => this.#ends.unhandled(second);
    try {
      this.#watch(this.handler.exceptionCaught(this, error), giveUp);
    } catch (second) {
      giveUp(second);
    }
    this.#catching = false;
  }

  #watch(result: unknown, onRejected: (error: unknown) => void): void {
    if (result instanceof Promise) result.catch(onRejected.bind(this));
  }
}

/**
 * The handlers of a channel. It is itself the context at both ends of their list: its events go to
 * the first handler, and its operations to the last.
 */
export class Pipeline<C> extends Context<C> implements ChannelPipeline<C> {
  readonly #ends: PipelineEnds;
  #dismantled = false;

  constructor(channel: C, ends: PipelineEnds) {
    super(channel, ends, NO_HANDLER);
    this.#ends = ends;
  }

  addFirst(handler: ChannelHandler<C>): this {
    return this.#insert(handler, null, this.next);
  }

  addLast(handler: ChannelHandler<C>): this {
    return this.#insert(handler, this.previous, null);
  }

  remove(handler: ChannelHandler<C>): boolean {
    let context = this.next;
    while (context && context.handler !== handler) context = context.next;
    if (!context) return false;
    // It keeps its own links, so that an event that it is handling can still go on.
    (context.previous ?? this).next = context.next;
    (context.next ?? this).previous = context.previous;
    context.retire();
    return true;
  }

  *[Symbol.iterator](): IterableIterator<ChannelHandler<C>> {
    for (let context = this.next; context; context = context.next) yield context.handler;
  }

  /** Runs a write's callback as if it were a handler's method. */
  settle(callback: WriteCallback, error: Error | null): void {
    try {
      const result: unknown = callback(error);
      if (result instanceof Promise) result.catch((failure) => this.fail(failure));
    } catch (failure) {
      this.fail(failure);
    }
  }

  /** Removes every handler, last to first, for good. */
  dismantle(): void {
    this.#dismantled = true;
    for (let context = this.previous; context; context = this.previous) {
      this.previous = context.previous;
      (context.previous ?? this).next = null;
      context.previous = null;
      context.retire();
    }
  }

  #insert(handler: ChannelHandler<C>, previous: Context<C> | null, next: Context<C> | null): this {
    checkObject("A handler", handler);
    const context = new Context(this.channel, this.#ends, handler);
    const late = this.#dismantled;
    if (!late) {
      context.previous = previous;
      context.next = next;
      (previous ?? this).next = (next ?? this).previous = context;
    }
    context.invoke(handler.handlerAdded);
    if (late) context.retire();
    return this;
  }
}
