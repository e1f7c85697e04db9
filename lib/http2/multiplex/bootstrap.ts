import { checkBoolean, mustBe } from "../../internal/arguments.ts";
import type { Http2Connection, Http2StreamChannel, Http2StreamHandler } from "./channel.ts";
import { Http2MultiplexCodec, multiplexerOf } from "./codec.ts";
import { checkStreamHandler } from "./handler_checks.ts";
import { checkMessagesPerRead, DEFAULT_MESSAGES_PER_READ } from "./inbox.ts";
import type { Multiplexer } from "./multiplexer.ts";

/**
 * Opens a client's streams.
 *
 * ```ts
 * import { Http2MultiplexCodec, Http2StreamChannelBootstrap } from "@netloom/core/http2";
 *
 * const codec = new Http2MultiplexCodec({ server: false });
 * const channel = new Http2StreamChannelBootstrap(codec, { autoRead: false }).open({
 *   channelRead: (_context, frame) => console.log(frame),
 * });
 * console.log(channel.isActive(), channel.streamId); // true null
 * ```
 */
export class Http2StreamChannelBootstrap {
  readonly #multiplexer: Multiplexer;
  readonly #autoRead: boolean;
  readonly #maxMessagesPerRead: number;

  /** Makes a bootstrap whose channels all start with the same `config`. */
  constructor(
    parent: Http2Connection,
    config: { autoRead?: boolean; maxMessagesPerRead?: number } = {},
  ) {
    if (!(parent instanceof Http2MultiplexCodec)) {
      mustBe("parent", "an Http2MultiplexCodec", parent);
    }
    const { autoRead = true, maxMessagesPerRead = DEFAULT_MESSAGES_PER_READ } = config;
    this.#multiplexer = multiplexerOf(parent);
    this.#autoRead = checkBoolean("autoRead", autoRead);
    this.#maxMessagesPerRead = checkMessagesPerRead(maxMessagesPerRead);
  }

  /**
   * Gives an active channel, whose first write must be HEADERS. If no stream can be opened for it,
   * it gets `exceptionCaught` with an error that is safe to retry, and closes.
   */
  open(handler?: Http2StreamHandler): Http2StreamChannel {
    checkStreamHandler(handler);
    const multiplexer = this.#multiplexer;
    if (multiplexer.parent.server) {
      throw new TypeError("A server opens streams only by push() on a stream channel");
    }
    const channel = multiplexer.channelFor(multiplexer.connection.openStream());
    channel.config.setAutoRead(this.#autoRead).setMaxMessagesPerRead(this.#maxMessagesPerRead);
    return channel.start(handler);
  }
}
