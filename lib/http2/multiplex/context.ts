import type { WriteCallback } from "../connection/mod.ts";
import type { ChannelHandler, ChannelHandlerContext } from "./channel.ts";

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
  /** A handler has returned a promise while none was pending, or the last one has settled. */
  workChanged(): void;
}

/** What the contexts of one pipeline have in common. */
export interface ContextOwner<C> {
  readonly channel: C;
  readonly ends: PipelineEnds;
  /** Counts a promise as work under way, and gives its failure to `onRejected`. */
  track(work: Promise<unknown>, onRejected: (error: unknown) => void): void;
  /** Reports an error of the pipeline's own making, from `context` on. */
  raise(context: Context<C>, error: unknown): void;
}

export const NO_HANDLER = {};

type Method = (context: never, argument: never) => unknown;

/**
 * A handler in its place. Each event has a loop of its own, so that engines see one property name
 * at each look-up; a shared loop over `handler[name]` costs several times as much.
 */
export class Context<C> implements ChannelHandlerContext<C> {
  /** Emptied on removal, so that an event from an old link passes it by. */
  handler: ChannelHandler<C>;
  previous: Context<C> | null = null;
  next: Context<C> | null = null;
  readonly #owner: ContextOwner<C>;
  #catching = false;

  constructor(owner: ContextOwner<C>, handler: ChannelHandler<C>) {
    this.#owner = owner;
    this.handler = handler;
  }

  get channel(): C {
    return this.#owner.channel;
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
    if (this.next) this.next.catch(error);
    else this.#owner.ends.unhandled(error);
  }

  write(message: unknown, callback?: WriteCallback): void {
    let at = this.previous;
    while (at !== null && !at.handler.write) at = at.previous;
    if (at !== null) at.#intercept(message, callback);
    else this.#owner.ends.headWrite(message, callback);
  }

  flush(): void {
    let at = this.previous;
    while (at !== null && !at.handler.flush) at = at.previous;
    if (at !== null) at.invoke(at.handler.flush);
    else this.#owner.ends.headFlush();
  }

  writeAndFlush(message: unknown, callback?: WriteCallback): void {
    this.write(message, callback);
    this.flush();
  }

  read(): void {
    let at = this.previous;
    while (at !== null && !at.handler.read) at = at.previous;
    if (at !== null) at.invoke(at.handler.read);
    else this.#owner.ends.headRead();
  }

  close(): void {
    let at = this.previous;
    while (at !== null && !at.handler.close) at = at.previous;
    if (at !== null) at.invoke(at.handler.close);
    else this.#owner.ends.headClose();
  }

  /** Runs one of the handler's methods, and lets no error escape. */
  invoke(method: Method | undefined, argument?: unknown): void {
    if (method === undefined) return;
    try {
      const result = method.call(this.handler, this as never, argument as never);
      // Nearly all give undefined, which is quicker to see than a prototype chain.
      if (result !== undefined && result instanceof Promise) this.watch(result);
    } catch (error) {
      this.fail(error);
    }
  }

  /** Takes a promise that the handler has returned. */
  watch(work: Promise<unknown>): void {
    this.#owner.track(work, (error) => this.fail(error));
  }

  retire(): void {
    this.invoke(this.handler.handlerRemoved);
    this.handler = NO_HANDLER;
  }

  /** The handler has thrown this. */
  fail(error: unknown): void {
    this.#owner.raise(this, error);
    this.#owner.ends.handlerFailed(error);
  }

  /** Gives an error to this handler, or else to the next that takes errors. */
  catch(error: unknown): void {
    if (!this.handler.exceptionCaught) return this.fireExceptionCaught(error);
    // An error that exceptionCaught itself causes skips the handlers, or it could circle for ever.
    const giveUp = (second: unknown): void => this.#owner.ends.unhandled(second);
    if (this.#catching) return giveUp(error);
    this.#catching = true;
    this.#attempt(() => this.handler.exceptionCaught?.(this, error), giveUp);
    this.#catching = false;
  }

  /** A write whose handler throws must still settle, and only once. */
  #intercept(message: unknown, callback: WriteCallback | undefined): void {
    let waiting = callback;
    const once: WriteCallback = (error) => {
      const first = waiting;
      waiting = undefined;
      return first?.(error);
    };
    this.#attempt(() => this.handler.write?.(this, message, callback && once), (error) => {
      this.invoke(() => once(error as Error));
      this.fail(error);
    });
  }

  #attempt(action: () => unknown, onError: (error: unknown) => void): void {
    try {
      const result = action();
      if (result instanceof Promise) this.#owner.track(result, onError);
    } catch (error) {
      onError(error);
    }
  }
}
