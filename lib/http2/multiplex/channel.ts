// The contracts of channels and handlers, which refer to one another.
import type { AttributeMap } from "../../attributes/attribute_map.ts";
import type { WriteCallback } from "../connection/mod.ts";
import type { Http2Headers, Http2HeadersInit } from "../protocol/headers.ts";
import type { Http2Priority } from "../protocol/priority.ts";
import type { Http2Settings } from "../protocol/settings.ts";

/** What a connection and its stream channels have in common. */
export interface Channel extends AttributeMap {
  /** Resolves when it has closed, with the error that closed it or null. It never rejects. */
  readonly closed: Promise<Error | null>;
  /** Whether it is still open. */
  isActive(): boolean;
}

/** A connection, as its streams and handlers see it. `Http2MultiplexCodec` is the one there is. */
export interface Http2Connection extends Channel {
  /** Whether this side is the server. */
  readonly server: boolean;
  /** Reads and writes the connection's own frames: SETTINGS, PING, GOAWAY and unknown ones. */
  readonly pipeline: ChannelPipeline<Http2Connection>;
  /** A copy of our settings that are in force. */
  readonly localSettings: Http2Settings;
  /** A copy of the peer's settings. Until they come, its stream limit counts as 100. */
  readonly remoteSettings: Http2Settings;
  /** How many streams are open, of either side, counting ours that have yet to start. */
  readonly streamCount: number;
  /** The channels of those streams as they are now, in the order of their ids. */
  streams(): IterableIterator<Http2StreamChannel>;
  /** False while the transport takes no output, and once closed. */
  isWritable(): boolean;
  /** False once it is closing, has had a GOAWAY, or is out of stream ids. */
  canOpenStreams(): boolean;
  /** Sends a PING, and resolves with its round-trip time in milliseconds. */
  ping(): Promise<number>;
  /** Changes our settings, and resolves when the peer has acknowledged them. */
  updateSettings(settings: Partial<Http2Settings>): Promise<void>;
  /** Lets open streams finish, for `gracefulShutdownTimeoutMillis` at most. Gives `closed`. */
  close(): Promise<Error | null>;
  /** Closes now, failing every stream. The peer is told an `Http2Exception`'s code and message. */
  abort(cause?: Error): void;
}

/** How a stream channel reads. */
export interface ChannelConfig {
  /** Whether frames are read as they come. True at first. */
  isAutoRead(): boolean;
  /** With false, frames wait for `read()`, and the peer stops once its window is used. */
  setAutoRead(autoRead: boolean): this;
  /** The most frames between two `channelReadComplete` events. 16 at first. */
  getMaxMessagesPerRead(): number;
  /** Changes that number, which must be at least 1. */
  setMaxMessagesPerRead(count: number): this;
  /** Whether `stallTimeoutMillis` leaves the stream alone. False at first. */
  isStallExempt(): boolean;
  /** With true, the stream may wait on the peer for ever, as a long streaming call does. */
  setStallExempt(exempt: boolean): this;
}

/** One stream. It reads and writes `Http2StreamFrame`s through its own pipeline of handlers. */
export interface Http2StreamChannel extends Channel, ChannelOutbound {
  /** The connection. */
  readonly parent: Http2Connection;
  /** The handlers. */
  readonly pipeline: ChannelPipeline;
  /** How it reads. */
  readonly config: ChannelConfig;
  /** The stream's id. Null on a stream of ours until its first HEADERS has left. */
  readonly streamId: number | null;
  /** For a pushed stream, the request that it answers and the channel that promised it. */
  readonly pushed: { readonly request: Http2Headers; readonly by: Http2StreamChannel } | null;
  /** What was last stated by a `priority` header, a PRIORITY_UPDATE or `setPriority`, or null. */
  readonly priority: Http2Priority | null;
  /** Orders the DATA that we send on it. A client tells the server too. */
  setPriority(priority: Partial<Http2Priority>): void;
  /** False from when waiting writes hold more than 64 KiB until less than 32 KiB, and once closed. */
  isWritable(): boolean;
  /** `writeAndFlush`, with a promise in place of the callback. */
  send(message: unknown): Promise<void>;
  /** On a server, promises the response to `request`, and returns the channel to write it on. */
  push(request: Http2HeadersInit, handler?: Http2StreamHandler): Http2StreamChannel;
}

/** A handler that all channels share, or a function that sets up each and may return its handler. */
export type Http2StreamHandler =
  | ChannelHandler
  | ((channel: Http2StreamChannel) => ChannelHandler | void);

/** The outbound operations. On a channel they pass through all of its handlers, last to first. */
export interface ChannelOutbound {
  /**
   * Queues a message, which may leave once it is flushed. `callback` hears how the write ended.
   * Without one, a mistake in the write goes to `exceptionCaught`.
   */
  write(message: unknown, callback?: WriteCallback): void;
  /** Lets everything written so far leave. */
  flush(): void;
  /** `write`, then `flush`. */
  writeAndFlush(message: unknown, callback?: WriteCallback): void;
  /** Asks for one more frame, where `autoRead` is off. */
  read(): void;
  /** Closes the channel. Closing twice is harmless. */
  close(): void;
}

/** A handler's place in a pipeline. Events go on to later handlers, operations to earlier ones. */
export interface ChannelHandlerContext<C = Http2StreamChannel> extends ChannelOutbound {
  /** The stream channel, or the codec for the connection's own pipeline. */
  readonly channel: C;
  /** Passes the event on. */
  fireChannelActive(): void;
  /** Passes the event on. */
  fireChannelInactive(): void;
  /** Passes a message on, which need not be the one that came in. */
  fireChannelRead(message: unknown): void;
  /** Passes the event on. */
  fireChannelReadComplete(): void;
  /** Passes the event on. */
  fireChannelWritabilityChanged(): void;
  /** Passes an event on. */
  fireUserEventTriggered(event: unknown): void;
  /** Passes an error on. */
  fireExceptionCaught(error: unknown): void;
}

/**
 * Takes part in a channel's events and operations. What it has no method for passes it by; what it
 * has a method for goes further only if it passes that on. If a method throws, or returns a promise
 * that rejects, the error goes to `exceptionCaught` and the stream is reset.
 */
export interface ChannelHandler<C = Http2StreamChannel> {
  /** It has joined a pipeline. */
  handlerAdded?(context: ChannelHandlerContext<C>): void;
  /** It has left the pipeline, as every handler does after `channelInactive`. */
  handlerRemoved?(context: ChannelHandlerContext<C>): void;
  /** The channel is ready for use. */
  channelActive?(context: ChannelHandlerContext<C>): void;
  /** The channel has closed, and no event follows. */
  channelInactive?(context: ChannelHandlerContext<C>): void;
  /** A frame has come, or whatever an earlier handler made of it. */
  channelRead?(context: ChannelHandlerContext<C>, message: unknown): void;
  /** A run of reads is over, which is a good time to flush. */
  channelReadComplete?(context: ChannelHandlerContext<C>): void;
  /** `isWritable()` has changed. */
  channelWritabilityChanged?(context: ChannelHandlerContext<C>): void;
  /** Something has happened that does not wait its turn, such as a reset or a GOAWAY. */
  userEventTriggered?(context: ChannelHandlerContext<C>, event: unknown): void;
  /** The channel has failed, or a handler has. */
  exceptionCaught?(context: ChannelHandlerContext<C>, error: unknown): void;
  /** A message is on its way out. Pass `callback` on, or call it. */
  write?(context: ChannelHandlerContext<C>, message: unknown, callback?: WriteCallback): void;
  /** A flush is on its way out. */
  flush?(context: ChannelHandlerContext<C>): void;
  /** A request for a frame is on its way out. */
  read?(context: ChannelHandlerContext<C>): void;
  /** A close is on its way out. */
  close?(context: ChannelHandlerContext<C>): void;
}

/** A channel's handlers in order. They may be added and removed at any time, even mid-event. */
export interface ChannelPipeline<C = Http2StreamChannel> extends Iterable<ChannelHandler<C>> {
  /** Adds a handler nearest the wire. */
  addFirst(handler: ChannelHandler<C>): this;
  /** Adds a handler farthest from the wire. */
  addLast(handler: ChannelHandler<C>): this;
  /** Adds a handler next to `base`, nearer the wire. */
  addBefore(base: ChannelHandler<C>, handler: ChannelHandler<C>): this;
  /** Adds a handler next to `base`, farther from the wire. */
  addAfter(base: ChannelHandler<C>, handler: ChannelHandler<C>): this;
  /** Puts a handler in the place of `old`. What that still passes on goes to the new one. */
  replace(old: ChannelHandler<C>, handler: ChannelHandler<C>): this;
  /** The first handler that is an instance of a class, or null. */
  get<H>(type: abstract new (...args: never[]) => H): H | null;
  /** Removes a handler, and says whether it was there. */
  remove(handler: ChannelHandler<C>): boolean;
  /** Gives an event of the application's own to the handlers, first to last. */
  fireUserEventTriggered(event: unknown): void;
  /** Writes through all the handlers, last to first, as a channel's `write` does. */
  write(message: unknown, callback?: WriteCallback): void;
  /** Lets everything written so far leave. */
  flush(): void;
  /** `write`, then `flush`. */
  writeAndFlush(message: unknown, callback?: WriteCallback): void;
}
