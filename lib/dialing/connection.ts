import type {
  ChannelHandler,
  ChannelHandlerContext,
  Http2MultiplexCodec,
  Http2StreamChannel,
} from "../http2/mod.ts";

/** Whoever gives a connection its streams. */
export interface ConnectionOwner {
  /** The connection may have more room than before, or may take no more streams. */
  changed(): void;
  closed(connection: ClientConnection): void;
}

/** One of a client's connections, and what is known of its room for another stream. */
export class ClientConnection {
  readonly codec: Http2MultiplexCodec;
  /** Which of the client's dials made it, counting from 1. */
  readonly dial: number;
  /** The error that closed it, if one has. */
  cause: Error | null = null;
  readonly #owner: ConnectionOwner;
  /** The server's stream limit, or null until the server has told it. */
  #limit: number | null = null;

  /** Stands in the pipeline of each stream, to hear it give up its place. */
  readonly #watcher: ChannelHandler = {
    // This is the only sign of a stream that has closed while its frames are unread.
    channelWritabilityChanged: (context: ChannelHandlerContext) => {
      context.fireChannelWritabilityChanged();
      this.#owner.changed();
    },
    channelInactive: (context: ChannelHandlerContext) => {
      context.fireChannelInactive();
      this.#owner.changed();
    },
  };

  constructor(codec: Http2MultiplexCodec, dial: number, owner: ConnectionOwner) {
    this.codec = codec;
    this.dial = dial;
    this.#owner = owner;
    codec.pipeline.addFirst({
      // SETTINGS may have changed the limit, or a GOAWAY may call for a new connection.
      channelReadComplete: (context) => {
        if (this.#limit !== null) this.#readLimit();
        else owner.changed();
        context.fireChannelReadComplete();
      },
    });
    // SETTINGS come before a PING's answer, even on a codec that had them before it came here.
    codec.ping().then(() => this.#readLimit(), () => {});
    codec.closed.then((cause) => {
      this.cause = cause;
      owner.closed(this);
    });
  }

  /** Whether a stream may be opened now. */
  get hasRoom(): boolean {
    // A guess at the limit could get a body refused that cannot be sent again.
    return this.codec.canOpenStreams() && this.codec.streamCount < (this.#limit ?? 1);
  }

  /** Takes a channel that has just been opened on it. */
  watch(channel: Http2StreamChannel): void {
    if (channel.isActive()) channel.pipeline.addFirst(this.#watcher);
  }

  #readLimit(): void {
    this.#limit = this.codec.remoteSettings.maxConcurrentStreams;
    this.#owner.changed();
  }
}
