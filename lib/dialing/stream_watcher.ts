import type { ChannelHandler, ChannelHandlerContext, Http2MultiplexCodec } from "../http2/mod.ts";
import type { Liveness } from "./liveness.ts";

/** The connection of a watched stream. */
export interface Watched {
  readonly codec: Http2MultiplexCodec;
  readonly liveness: Liveness | null;
  /** The stream may have given up its place. */
  changed(): void;
  /** Someone has begun to wait on the stream, or has stopped. */
  countAwaited(change: 1 | -1): void;
}

/** Stands first in a stream's pipeline, and tells the connection what becomes of the stream. */
export class StreamWatcher implements ChannelHandler {
  readonly #connection: Watched;
  #state: "awaited" | "left alone" | "closed" = "awaited";

  constructor(connection: Watched) {
    this.#connection = connection;
    connection.countAwaited(1);
  }

  attend(awaited: boolean): void {
    if (this.#state !== (awaited ? "left alone" : "awaited")) return;
    this.#state = awaited ? "awaited" : "left alone";
    this.#connection.countAwaited(awaited ? 1 : -1);
  }

  channelRead(context: ChannelHandlerContext, frame: unknown): void {
    context.fireChannelRead(frame);
    this.#connection.liveness?.settle();
  }

  /** This is the only sign of a stream that has closed while its frames are unread. */
  channelWritabilityChanged(context: ChannelHandlerContext): void {
    context.fireChannelWritabilityChanged();
    this.#connection.changed();
  }

  channelInactive(context: ChannelHandlerContext): void {
    context.fireChannelInactive();
    this.attend(false);
    this.#state = "closed";
    this.#connection.changed();
  }

  close(context: ChannelHandlerContext): void {
    const { codec, liveness } = this.#connection;
    const streams = codec.streamCount;
    context.close();
    // A stream that had already ended was not given up, whatever was left unread.
    if (codec.streamCount < streams) liveness?.doubt();
  }
}
