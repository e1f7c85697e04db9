import { alarm } from "../internal/alarm.ts";
import { checkMillis, mustBe } from "../internal/arguments.ts";
import { Http2MultiplexCodec, type Http2Options } from "../http2/mod.ts";
import { exceeds, resolveLimits, resolveSettings } from "../http2/internal.ts";
import { attachStreams, type StreamPair } from "../transport/mod.ts";

/** A connection to a server: a client's codec that has a transport, or streams to run one over. */
export type Http2Link = Http2MultiplexCodec | StreamPair;

/** Makes a new connection each time. `signal` aborts if the client stops waiting for it. */
export type Http2Dial = (signal: AbortSignal) => Http2Link | Promise<Http2Link>;

/** A client's options. Those of a codec apply to the codecs that it makes for streams. */
export interface Http2ClientOptions extends Http2Options {
  /** How long a dial may take. Default 10,000, and may be Infinity. */
  dialTimeoutMillis?: number;
}

export const DEFAULT_DIAL_TIMEOUT_MILLIS = 10_000;

/** Refuses a bad option now, and not at the first dial. */
export function checkClientOptions(options: Http2ClientOptions): void {
  checkMillis("dialTimeoutMillis", options.dialTimeoutMillis ?? DEFAULT_DIAL_TIMEOUT_MILLIS);
  resolveSettings(false, options);
  resolveLimits(options);
}

export function toCodec(link: Http2Link, options: Http2Options): Http2MultiplexCodec {
  if (link instanceof Http2MultiplexCodec && !link.server) return link;
  if (!(link as StreamPair)?.readable) {
    mustBe("A connection", "a client's codec or streams", link);
  }
  const codec = new Http2MultiplexCodec({ ...options, server: false });
  attachStreams(codec, link as StreamPair);
  return codec;
}

/** Hears how a dial ended. Neither method is called after `cancel`, or inside `start`. */
export interface DialListener {
  connected(codec: Http2MultiplexCodec): void;
  failed(error: unknown): void;
}

/** One dial, from the pause before it to its connection, its failure or its timeout. */
export class PendingDial {
  readonly #dial: Http2Dial;
  readonly #options: Http2ClientOptions;
  readonly #listener: DialListener;
  readonly #controller = new AbortController();
  readonly #startAfter = alarm(() => this.#start());
  readonly #timeOutAfter = alarm(() => this.#timeOut());
  readonly #timeoutMillis: number;

  constructor(dial: Http2Dial, options: Http2ClientOptions, listener: DialListener) {
    this.#dial = dial;
    this.#options = options;
    this.#listener = listener;
    this.#timeoutMillis = options.dialTimeoutMillis ?? DEFAULT_DIAL_TIMEOUT_MILLIS;
  }

  start(pauseMillis: number): void {
    if (pauseMillis > 0) this.#startAfter(pauseMillis);
    else this.#start();
  }

  /** Stops waiting. A connection that comes all the same is closed. */
  cancel(reason?: unknown): void {
    this.#startAfter(Infinity);
    this.#timeOutAfter(Infinity);
    this.#controller.abort(reason);
  }

  #start(): void {
    const { signal } = this.#controller;
    this.#timeOutAfter(this.#timeoutMillis);
    this.#connect(signal).then((codec) => {
      this.#timeOutAfter(Infinity);
      if (signal.aborted) codec.close();
      else this.#listener.connected(codec);
    }, (error) => {
      this.#timeOutAfter(Infinity);
      if (!signal.aborted) this.#listener.failed(error);
    });
  }

  async #connect(signal: AbortSignal): Promise<Http2MultiplexCodec> {
    const dial = this.#dial;
    return toCodec(await dial(signal), this.#options);
  }

  #timeOut(): void {
    const message = exceeds("The dial", "dialTimeoutMillis", this.#timeoutMillis);
    const error = new DOMException(message, "TimeoutError");
    this.cancel(error);
    this.#listener.failed(error);
  }
}
