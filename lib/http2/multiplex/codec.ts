import { DefaultAttributeMap } from "../../attributes/attribute_map.ts";
import {
  checkBoolean,
  checkBytes,
  checkFunction,
  checkObject,
  mustBe,
} from "../../internal/arguments.ts";
import type { Connection } from "../connection/connection.ts";
import type { Http2Logger, Http2Transport } from "../connection/events.ts";
import { sendSettings } from "../connection/settings_exchange.ts";
import type { WriteCallback } from "../connection/stream.ts";
import { encodeUpgradeSettings, upgradeClient, upgradeServer } from "../connection/upgrade.ts";
import { NO_BYTES } from "../frames/byte_collector.ts";
import { Http2Error, Http2Exception } from "../protocol/errors.ts";
import { Http2Headers, type Http2HeadersInit } from "../protocol/headers.ts";
import { type Http2Limits, resolveLimits, resolveSettings } from "../protocol/limits.ts";
import type { Http2Settings } from "../protocol/settings.ts";
import type {
  ChannelPipeline,
  Http2Connection,
  Http2StreamChannel,
  Http2StreamHandler,
} from "./channel.ts";
import { Multiplexer } from "./multiplexer.ts";
import { checkStreamHandler, StreamChannel } from "./stream_channel.ts";

/** What can be chosen for a connection of either role. */
export interface Http2Options extends Partial<Http2Settings>, Partial<Http2Limits> {
  /** Handles each stream that the peer opens: requests on a server, pushes on a client. */
  handler?: Http2StreamHandler;
  /** The time in milliseconds, which must never go back. Default `performance.now()`. */
  clock?: () => number;
  /** Logs every frame. */
  logger?: Http2Logger;
}

/** The inside of a codec, for the rest of this layer. */
export let multiplexerOf: (codec: Http2MultiplexCodec) => Multiplexer;

/**
 * An HTTP/2 connection with a channel for each stream. It does no I/O: a transport gives it bytes
 * and the time, and takes its bytes.
 *
 * ```ts
 * import { Http2HeadersFrame, Http2MultiplexCodec } from "@netloom/core/http2";
 *
 * const codec = new Http2MultiplexCodec({
 *   server: true,
 *   handler: {
 *     channelRead(context, frame) {
 *       if (!(frame instanceof Http2HeadersFrame)) return;
 *       context.writeAndFlush(new Http2HeadersFrame({ ":status": 204 }, true));
 *     },
 *   },
 * });
 * await codec.close();
 * ```
 */
export class Http2MultiplexCodec extends DefaultAttributeMap implements Http2Connection {
  /** Whether this side is the server. */
  declare readonly server: boolean;
  readonly #multiplexer: Multiplexer;
  readonly #connection: Connection;
  readonly #hasHandler: boolean;
  readonly #firstSettings: Partial<Http2Settings>;

  static {
    multiplexerOf = (codec) => codec.#multiplexer;
  }

  /** Creates a connection. Streams may be opened at once; their frames wait for `attach`. */
  constructor(options: Http2Options & { server: boolean }) {
    super();
    const { server, handler, logger, clock = () => performance.now() } = checkObject(
      "options",
      options,
    );
    this.server = checkBoolean("server", server);
    checkStreamHandler(handler);
    checkFunction("clock", clock);
    if (logger !== undefined) checkFunction("logger", logger);
    this.#hasHandler = handler !== undefined;
    this.#checkHandled(options);
    this.#multiplexer = new Multiplexer(this, resolveLimits(options), clock, handler);
    this.#connection = this.#multiplexer.connection;
    this.#connection.greet(this.#firstSettings = resolveSettings(server, options));
    this.#connection.tap = logger?.(server);
  }

  /** Reads the connection's own frames: SETTINGS, PING, GOAWAY and unknown ones on stream 0. */
  get pipeline(): ChannelPipeline<Http2Connection> {
    return this.#multiplexer.pipeline;
  }

  /** Resolves when it has closed, with the error that closed it or null. It never rejects. */
  get closed(): Promise<Error | null> {
    return this.#multiplexer.closed.promise;
  }

  /** A copy of our settings that are in force. */
  get localSettings(): Http2Settings {
    return { ...this.#connection.local };
  }

  /** A copy of the peer's settings. Until they come, its stream limit counts as 100. */
  get remoteSettings(): Http2Settings {
    return { ...this.#connection.remote };
  }

  /** How many streams are open, of either side, counting ours that have yet to start. */
  get streamCount(): number {
    return this.#connection.streams.all.length;
  }

  /** Whether it is still open. */
  isActive(): boolean {
    return this.#connection.open;
  }

  /** False once it is closing, has had a GOAWAY, or is out of stream ids. */
  canOpenStreams(): boolean {
    return this.#connection.streams.refusal === null;
  }

  /** Sends a PING, and resolves with its round-trip time in milliseconds. */
  ping(): Promise<number> {
    return this.#ask((callback) => this.#connection.pings.send(callback));
  }

  /** Changes our settings, and resolves when the peer has acknowledged them. */
  async updateSettings(settings: Partial<Http2Settings>): Promise<void> {
    await this.#ask((callback) => {
      this.#checkHandled(checkObject("settings", settings));
      sendSettings(this.#connection, settings, callback);
    });
  }

  /** Lets open streams finish, for `gracefulShutdownTimeoutMillis` at most. Gives `closed`. */
  close(): Promise<Error | null> {
    this.#multiplexer.pipeline.close();
    return this.closed;
  }

  /** Closes now, failing every stream. The peer is told an `Http2Exception`'s code and message. */
  abort(cause?: Error): void {
    const error = cause instanceof Http2Exception ? cause : new Http2Exception(
      cause === undefined ? Http2Error.CANCEL : Http2Error.INTERNAL_ERROR,
      "The connection was aborted",
      { cause },
    );
    this.#connection.close(error);
    this.#connection.settle();
  }

  /** Closes gracefully at the end of an `await using` block. */
  async [Symbol.asyncDispose](): Promise<void> {
    await this.close();
  }

  /** For a client that asks for h2c over HTTP/1.1: the value of its `HTTP2-Settings` header. */
  upgradeSettings(): string {
    return encodeUpgradeSettings(this.#firstSettings);
  }

  /**
   * For a client whose request got "101 Switching Protocols": makes stream 1, on which the response
   * comes. `method` is that of the request. Call it before `attach`.
   */
  onHttpClientUpgrade(handler?: Http2StreamHandler, method = "GET"): Http2StreamChannel {
    checkStreamHandler(handler);
    if (typeof method !== "string") mustBe("method", "a string", method);
    const stream = upgradeClient(this.#connection, this.#firstSettings, method);
    return new StreamChannel(this.#multiplexer, stream).start(handler);
  }

  /**
   * For a server that was asked for h2c: takes the `HTTP2-Settings` value and the whole request, in
   * HTTP/2's form, as stream 1. If that does not throw, send the 101 and `attach`.
   */
  onHttpServerUpgrade(
    settings: string,
    request: Http2HeadersInit,
    body: Uint8Array = NO_BYTES,
  ): void {
    upgradeServer(this.#connection, settings, new Http2Headers(request), checkBytes("body", body));
  }

  /** For a transport: joins the codec to it, once. The preface leaves and the timeouts start. */
  attach(transport: Http2Transport): void {
    if (this.#connection.transport) throw new TypeError("The codec already has a transport");
    for (const method of ["write", "wakeAfter", "close"] as const) {
      checkFunction(`transport.${method}`, transport?.[method]);
    }
    this.#connection.attach(transport);
    this.#multiplexer.pipeline.fireChannelActive();
    this.#connection.settle();
  }

  /** For a transport: takes bytes, cut anywhere. Frames share them, so they must never change. */
  receive(bytes: Uint8Array): void {
    const { buffer, byteOffset, length } = checkBytes("bytes", bytes);
    // Node's Buffer has a slower `subarray`, and a `slice` that does not copy.
    this.#connection.receive(new Uint8Array(buffer, byteOffset, length));
  }

  /** For a transport: there is no room. Only a closing codec writes until `resumeOutput`. */
  pauseOutput(): void {
    this.#connection.paused = true;
  }

  /** For a transport: there is room again. */
  resumeOutput(): void {
    this.#connection.paused = false;
    this.#connection.settle();
  }

  /** For a transport: the delay given to `wakeAfter` has passed. Calling early is harmless. */
  tick(): void {
    this.#connection.tick();
  }

  /** For a transport: no more input will come, because of `cause` or an orderly end. */
  disconnected(cause: Error | null = null): void {
    this.#connection.disconnected(cause);
  }

  #checkHandled(settings: Partial<Http2Settings>): void {
    if (this.#hasHandler || !(this.server || settings.enablePush === true)) return;
    throw new TypeError(`A ${this.server ? "server" : "client with enablePush"} needs a handler`);
  }

  /** Sends a frame that the peer must answer, and resolves with the time that took. */
  #ask(send: (callback: WriteCallback) => void): Promise<number> {
    const connection = this.#connection;
    return new Promise((resolve, reject) => {
      if (!connection.open) throw connection.closedError();
      const sentAt = connection.clock();
      send((error) => error === null ? resolve(connection.clock() - sentAt) : reject(error));
      connection.settle();
    });
  }
}
