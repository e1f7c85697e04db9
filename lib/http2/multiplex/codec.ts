import { DefaultAttributeMap } from "../../attributes/attribute_map.ts";
import {
  checkBoolean,
  checkBytes,
  checkFunction,
  checkObject,
  mustBe,
} from "../../internal/arguments.ts";
import type {
  Connection,
  ConnectionOptions,
  Http2Logger,
  Http2Transport,
  WriteCallback,
} from "../connection/mod.ts";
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
import { checkStreamHandler } from "./handler_checks.ts";
import { Multiplexer } from "./multiplexer.ts";

/** What can be chosen for a connection of either role. */
export interface Http2Options extends Partial<Http2Settings>, Partial<Http2Limits> {
  /** Handles each stream that the peer opens: requests on a server, pushes on a client. */
  handler?: Http2StreamHandler;
  /** The time in milliseconds, which must never go back. Default `performance.now()`. */
  clock?: () => number;
  /** Logs every frame. */
  logger?: Http2Logger;
  /** Whether the pipeline also reads ACKs, unknown settings, WINDOW_UPDATE and PRIORITY. */
  readControlFrames?: boolean;
  /** Whether blanks around the peer's header values are cut off, rather than refused. */
  trimHeaderValues?: boolean;
  /** Whether a client takes a push for another origin than that of the request it comes with. */
  allowCrossOriginPush?: boolean;
}

function resolveOptions(options: Http2Options & { server: boolean }): ConnectionOptions {
  const { server, clock = () => performance.now() } = options;
  const isOn = (name: "readControlFrames" | "trimHeaderValues" | "allowCrossOriginPush") =>
    checkBoolean(name, options[name] ?? false);
  const limits = resolveLimits(options);
  const windowIsChosen = options.initialWindowSize !== undefined;
  return {
    server,
    clock: checkFunction("clock", clock),
    limits: windowIsChosen ? { ...limits, maxWindowGrowth: 0 } : limits,
    settings: resolveSettings(server, options),
    readControlFrames: isOn("readControlFrames"),
    trimHeaderValues: isOn("trimHeaderValues"),
    allowCrossOriginPush: isOn("allowCrossOriginPush"),
  };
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
  readonly server: boolean;
  readonly #multiplexer: Multiplexer;
  readonly #connection: Connection;
  readonly #clock: () => number;

  static {
    multiplexerOf = (codec) => codec.#multiplexer;
  }

  /** Creates a connection. Streams may be opened at once; their frames wait for `attach`. */
  constructor(options: Http2Options & { server: boolean }) {
    super();
    const { server, handler, logger } = checkObject("options", options);
    this.server = checkBoolean("server", server);
    checkStreamHandler(handler);
    if (logger !== undefined) checkFunction("logger", logger);
    const resolved = resolveOptions(options);
    this.#multiplexer = new Multiplexer(this, resolved, handler, logger);
    this.#connection = this.#multiplexer.connection;
    this.#clock = resolved.clock;
  }

  /** Reads and writes the connection's own frames: SETTINGS, PING, GOAWAY and unknown ones. */
  get pipeline(): ChannelPipeline<Http2Connection> {
    return this.#multiplexer.pipeline;
  }

  /** Resolves when it has closed, with the error that closed it or null. It never rejects. */
  get closed(): Promise<Error | null> {
    return this.#multiplexer.closed;
  }

  /** A copy of our settings that are in force. */
  get localSettings(): Http2Settings {
    return { ...this.#connection.localSettings };
  }

  /** A copy of the peer's settings. Until they come, its stream limit counts as 100. */
  get remoteSettings(): Http2Settings {
    return { ...this.#connection.remoteSettings };
  }

  /** How many streams are open, of either side, counting ours that have yet to start. */
  get streamCount(): number {
    return this.#connection.streamCount;
  }

  /** The channels of those streams as they are now, in the order of their ids. */
  streams(): IterableIterator<Http2StreamChannel> {
    return this.#multiplexer.channels().values();
  }

  /** Whether it is still open. */
  isActive(): boolean {
    return this.#connection.isOpen;
  }

  /** False while the transport takes no output, and once closed. */
  isWritable(): boolean {
    return this.#connection.isWritable;
  }

  /** False once it is closing, has had a GOAWAY, or is out of stream ids. */
  canOpenStreams(): boolean {
    return this.#connection.canOpenStreams;
  }

  /** Sends a PING, and resolves with its round-trip time in milliseconds. */
  ping(): Promise<number> {
    return this.#ask((callback) => this.#connection.ping(callback));
  }

  /** Changes our settings, and resolves when the peer has acknowledged them. */
  async updateSettings(settings: Partial<Http2Settings>): Promise<void> {
    await this.#ask((callback) => {
      this.#multiplexer.checkHandled(checkObject("settings", settings));
      this.#connection.updateSettings(settings, callback);
    });
  }

  /** Lets open streams finish, for `gracefulShutdownTimeoutMillis` at most. Gives `closed`. */
  close(): Promise<Error | null> {
    this.#multiplexer.pipeline.entry.close();
    return this.closed;
  }

  /** Closes now, failing every stream. The peer is told an `Http2Exception`'s code and message. */
  abort(cause?: Error): void {
    if (cause instanceof Http2Exception) return this.#connection.abort(cause);
    const code = cause === undefined ? Http2Error.CANCEL : Http2Error.INTERNAL_ERROR;
    this.#connection.abort(new Http2Exception(code, "The connection was aborted", { cause }));
  }

  /** Closes gracefully at the end of an `await using` block. */
  async [Symbol.asyncDispose](): Promise<void> {
    await this.close();
  }

  /** For a client that asks for h2c over HTTP/1.1: the value of its `HTTP2-Settings` header. */
  upgradeSettings(): string {
    return this.#connection.upgradeSettings();
  }

  /**
   * For a client whose request got "101 Switching Protocols": makes stream 1, on which the response
   * comes. `method` is that of the request. Call it before `attach`.
   */
  onHttpClientUpgrade(handler?: Http2StreamHandler, method = "GET"): Http2StreamChannel {
    checkStreamHandler(handler);
    if (typeof method !== "string") mustBe("method", "a string", method);
    return this.#multiplexer.channelFor(this.#connection.upgradeClient(method)).start(handler);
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
    this.#connection.upgradeServer(settings, new Http2Headers(request), checkBytes("body", body));
  }

  /** For a transport: joins the codec to it, once. The preface leaves and the timeouts start. */
  attach(transport: Http2Transport): void {
    if (this.#connection.isAttached) throw new TypeError("The codec already has a transport");
    for (const method of ["write", "wakeAfter", "close"] as const) {
      checkFunction(`transport.${method}`, transport?.[method]);
    }
    this.#connection.attach(transport);
    this.#multiplexer.pipeline.entry.fireChannelActive();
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
    this.#connection.setPaused(true);
  }

  /** For a transport: there is room again. */
  resumeOutput(): void {
    this.#connection.setPaused(false);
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

  /** Sends a frame that the peer must answer, and resolves with the time that took. */
  #ask(send: (callback: WriteCallback) => void): Promise<number> {
    return new Promise((resolve, reject) => {
      const sentAt = this.#clock();
      send((error) => error === null ? resolve(this.#clock() - sentAt) : reject(error));
      this.#connection.settle();
    });
  }
}
