import { checkFunction, checkObject } from "../../internal/arguments.ts";
import type { WriteCallback } from "../connection/mod.ts";
import type { ChannelHandler, ChannelPipeline } from "./channel.ts";
import { Context, type ContextOwner, NO_HANDLER, type PipelineEnds } from "./context.ts";

/**
 * How many errors of their own making the handlers may be given with no input between. An
 * `exceptionCaught` that fails again after an `await` would otherwise go round for ever.
 */
const MAX_ERRORS_IN_A_ROW = 16;

/** The handlers of a channel. */
export class Pipeline<C> implements ChannelPipeline<C>, ContextOwner<C> {
  readonly channel: C;
  readonly ends: PipelineEnds;
  /** Stands at both ends of the list: its events go to the first handler, its operations to the last. */
  readonly entry: Context<C>;
  #pendingWork = 0;
  #errorsInARow = 0;
  #dismantled = false;

  constructor(channel: C, ends: PipelineEnds) {
    this.channel = channel;
    this.ends = ends;
    this.entry = new Context(this, NO_HANDLER);
  }

  /** Whether a promise that a handler has returned is pending. */
  get isAtWork(): boolean {
    return this.#pendingWork > 0;
  }

  addFirst(handler: ChannelHandler<C>): this {
    this.#insert(handler, null, this.entry.next);
    return this;
  }

  addLast(handler: ChannelHandler<C>): this {
    this.#insert(handler, this.entry.previous, null);
    return this;
  }

  addBefore(base: ChannelHandler<C>, handler: ChannelHandler<C>): this {
    const context = this.#require(base);
    this.#insert(handler, context?.previous ?? null, context);
    return this;
  }

  addAfter(base: ChannelHandler<C>, handler: ChannelHandler<C>): this {
    const context = this.#require(base);
    this.#insert(handler, context, context?.next ?? null);
    return this;
  }

  replace(old: ChannelHandler<C>, handler: ChannelHandler<C>): this {
    const context = this.#require(old);
    if (context === null) return this.addLast(handler);
    const successor = this.#link(handler, context.previous, context.next);
    // Whatever the old handler still passes on, in either direction, goes through the new one.
    context.previous = successor;
    context.next = successor;
    successor.invoke(handler.handlerAdded);
    context.retire();
    return this;
  }

  remove(handler: ChannelHandler<C>): boolean {
    const context = this.#find(handler);
    if (context === null) return false;
    // It keeps its own links, so that an event that it is handling can still go on.
    this.#join(context.previous, context.next);
    context.retire();
    return true;
  }

  get<H>(type: abstract new (...args: never[]) => H): H | null {
    checkFunction("type", type);
    for (const handler of this) if (handler instanceof type) return handler;
    return null;
  }

  *[Symbol.iterator](): IterableIterator<ChannelHandler<C>> {
    for (let context = this.entry.next; context; context = context.next) yield context.handler;
  }

  fireUserEventTriggered(event: unknown): void {
    this.entry.fireUserEventTriggered(event);
  }

  write(message: unknown, callback?: WriteCallback): void {
    this.entry.write(message, callback);
  }

  flush(): void {
    this.entry.flush();
  }

  writeAndFlush(message: unknown, callback?: WriteCallback): void {
    this.entry.writeAndFlush(message, callback);
  }

  /** Gives the handlers a frame that has come. */
  deliver(frame: unknown): void {
    this.noteInput();
    this.entry.fireChannelRead(frame);
  }

  noteInput(): void {
    this.#errorsInARow = 0;
  }

  raise(context: Context<C>, error: unknown): void {
    this.#errorsInARow++;
    if (this.#errorsInARow > MAX_ERRORS_IN_A_ROW) this.ends.unhandled(error);
    else context.catch(error);
  }

  /** Reports a write that was a mistake. */
  refuseWrite(error: unknown, callback: WriteCallback | undefined): void {
    if (typeof callback === "function") this.settle(callback, error as Error);
    else this.raise(this.entry, error);
  }

  /** Runs a write's callback as if it were a handler's method. */
  settle(callback: WriteCallback, error: Error | null): void {
    try {
      const result: unknown = callback(error);
      if (result instanceof Promise) this.entry.watch(result);
    } catch (failure) {
      this.entry.fail(failure);
    }
  }

  track(work: Promise<unknown>, onRejected: (error: unknown) => void): void {
    this.#countWork(1);
    work.then(() => this.#countWork(-1), (error) => {
      this.#countWork(-1);
      onRejected(error);
    });
  }

  /** Removes every handler, last to first, for good. */
  dismantle(): void {
    this.#dismantled = true;
    for (let last = this.entry.previous; last !== null; last = this.entry.previous) {
      this.#join(last.previous, null);
      last.previous = null;
      last.retire();
    }
  }

  #countWork(change: 1 | -1): void {
    const before = this.isAtWork;
    this.#pendingWork += change;
    if (this.isAtWork !== before) this.ends.workChanged();
  }

  #find(handler: ChannelHandler<C>): Context<C> | null {
    let context = this.entry.next;
    while (context !== null && context.handler !== handler) context = context.next;
    return context;
  }

  /** Null only once the channel has closed, which can happen under a handler at any time. */
  #require(base: ChannelHandler<C>): Context<C> | null {
    if (this.#dismantled) return null;
    const context = this.#find(base);
    if (context === null) throw new TypeError("The handler to go by is not in the pipeline");
    return context;
  }

  #insert(handler: ChannelHandler<C>, previous: Context<C> | null, next: Context<C> | null): void {
    const late = this.#dismantled;
    const context = this.#link(handler, previous, next);
    context.invoke(handler.handlerAdded);
    if (late) context.retire();
  }

  #link(
    handler: ChannelHandler<C>,
    previous: Context<C> | null,
    next: Context<C> | null,
  ): Context<C> {
    const context = new Context(this, checkObject("A handler", handler));
    if (!this.#dismantled) {
      this.#join(previous, context);
      this.#join(context, next);
    }
    return context;
  }

  /** Null stands for an end of the list. */
  #join(before: Context<C> | null, after: Context<C> | null): void {
    (before ?? this.entry).next = after;
    (after ?? this.entry).previous = before;
  }
}
