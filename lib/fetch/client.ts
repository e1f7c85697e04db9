import { checkInteger } from "../internal/arguments.ts";
import type { Http2MultiplexCodec } from "../http2/mod.ts";
import { cancellation, resolveLimits, resolveSettings } from "../http2/internal.ts";
import { LinkedQueue } from "../queues/linked_queue.ts";
import { Attempt } from "./attempt.ts";
import { Call } from "./call.ts";
import {
  dialAfter,
  type Http2ClientOptions,
  type Http2Dial,
  type Http2Link,
  toCodec,
} from "./dialer.ts";

/** How many connections in a row may give no response while a request waits. */
const MAX_DIALS = 4;

/** Fails a call for what ended the latest connection, if that has ended. */
async function giveUp(call: Call, codec: Http2MultiplexCodec): Promise<void> {
  const cause = await Promise.race([codec.closed, null]);
  call.abort(cause ?? cancellation(`${MAX_DIALS} connections in a row gave no response`));
}

/**
 * A client with a `fetch` that sends every request over one connection.
 *
 * ```ts
 * import { fetchHandler, Http2Client } from "@netloom/core/fetch";
 * import { connect, listen } from "@netloom/core/node";
 *
 * await using server = await listen({ handler: fetchHandler(({ body }) => new Response(body)) });
 * await using client = new Http2Client(() => connect(server.url));
 * const response = await client.fetch(server.url, { method: "POST", body: "hello" });
 * console.log(await response.text());
 * ```
 */
export class Http2Client implements AsyncDisposable {
  readonly #dial: Http2Dial | undefined;
  readonly #options: Http2ClientOptions;
  readonly #closeTimeoutMillis: number;
  readonly #waiting = new LinkedQueue<Call>();
  /** Calls that have neither a response nor an error yet. */
  readonly #unanswered = new Set<Call>();
  /** Every open connection. Those before the current one are finishing their streams. */
  readonly #codecs = new Set<Http2MultiplexCodec>();
  #codec: Http2MultiplexCodec | undefined;
  /** Whether the server has told the current connection its stream limit. */
  #greeted = false;
  #dialing: AbortController | undefined;
  #dials = 0;
  /** What `#dials` was at the latest response. */
  #answeredAt = 0;
  #dialedAt = 0;
  #closing: Promise<void> | undefined;

  /**
   * Creates a client that owns a connection, or that dials one when a request needs it, and again
   * after a GOAWAY or a drop.
   */
  constructor(source: Http2Link | Http2Dial, options: Http2ClientOptions = {}) {
    checkInteger("dialTimeoutMillis", options.dialTimeoutMillis ?? 1, 1, 0x7fff_ffff);
    resolveSettings(false, options);
    this.#closeTimeoutMillis = resolveLimits(options).gracefulShutdownTimeoutMillis;
    this.#options = options;
    if (typeof source === "function") this.#dial = source;
    else this.#adopt(toCodec(source, options));
  }

  /**
   * Sends a request, and resolves when the response's head has come. It is bound to the client, so
   * it can be given to whatever takes a `fetch` function.
   */
  readonly fetch = async (input: string | URL | Request, init?: RequestInit): Promise<Response> => {
    if (this.#closing) throw new TypeError("The client is closed");
    const call = new Call(input, init, this.#dials);
    this.#unanswered.add(call);
    this.#waiting.offer(call);
    this.#dispatch();
    try {
      const response = await call.response.promise;
      this.#answeredAt = this.#dials;
      return response;
    } finally {
      this.#unanswered.delete(call);
    }
  };

  /**
   * Takes no more requests, and closes once those already made have finished. It waits
   * `gracefulShutdownTimeoutMillis` at most for their responses, and as long again for the bodies.
   */
  close(): Promise<void> {
    return this.#closing ??= this.#close();
  }

  /** Closes gracefully at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #close(): Promise<void> {
    const timer = setTimeout(() => {
      const error = cancellation("The wait for a response exceeds gracefulShutdownTimeoutMillis");
      for (const call of this.#unanswered) call.abort(error);
    }, this.#closeTimeoutMillis);
    await Promise.allSettled([...this.#unanswered].map((call) => call.response.promise));
    clearTimeout(timer);
    this.#dialing?.abort();
    await Promise.all([...this.#codecs].map((codec) => codec.close()));
  }

  /** Dispatches after the event at hand, which may be one of many that end a connection. */
  readonly #wake = (): void => {
    if (!this.#waiting.isEmpty()) queueMicrotask(() => this.#dispatch());
  };

  #dispatch(): void {
    for (let call; (call = this.#waiting.peek());) {
      const codec = this.#codec!;
      const usable = codec?.canOpenStreams();
      const dial = !usable && this.#dial;
      // A guess at the limit could get a body refused that cannot be sent again.
      const limit = this.#greeted ? codec.remoteSettings.maxConcurrentStreams : 1;
      if (!call.aborted) {
        if (this.#dialing || (usable && codec.streamCount >= limit)) return;
        const fruitless = this.#dials - Math.max(call.dials, this.#answeredAt);
        if (dial && fruitless < MAX_DIALS) return void this.#redial(dial);
      }
      // It leaves the queue first, since reading its body may call `fetch` again.
      this.#waiting.poll();
      if (call.aborted) continue;
      if (dial) giveUp(call, codec);
      else this.#send(call, codec);
    }
  }

  #send(call: Call, codec: Http2MultiplexCodec): void {
    // How many times a connection that goes on may refuse a request.
    const MAX_REFUSALS = 4;
    new Attempt(call, this.#wake, (error) => {
      const replayable = call.bytes || !call.request.body;
      // A connection that is going away refuses all alike, and MAX_DIALS bounds how often.
      if (!this.#dial || codec.canOpenStreams()) call.refusals++;
      if (error.retryable && replayable && call.refusals < MAX_REFUSALS) this.#waiting.offer(call);
      else call.abort(error);
    }).start(codec);
  }

  async #redial(dial: Http2Dial): Promise<void> {
    const fruitless = this.#dials - this.#answeredAt;
    const pause = fruitless &&
      Math.min(25 * 2 ** fruitless, 1000) + this.#dialedAt - performance.now();
    this.#dialing = new AbortController();
    try {
      this.#adopt(await dialAfter(pause, dial, this.#dialing, this.#options));
    } catch (error) {
      for (let call; (call = this.#waiting.poll());) call.abort(error);
    }
    this.#dialing = undefined;
    this.#dials++;
    this.#dialedAt = performance.now();
    this.#dispatch();
  }

  #adopt(codec: Http2MultiplexCodec): void {
    this.#codecs.add(this.#codec = codec);
    this.#greeted = false;
    codec.pipeline.addFirst({
      // SETTINGS may have raised the limit, or a GOAWAY may call for a new connection.
      channelReadComplete: (context) => {
        this.#wake();
        context.fireChannelReadComplete();
      },
    });
    // SETTINGS come before a PING's answer, even on a codec that had them before it came here.
    codec.ping().then(() => {
      this.#greeted ||= codec === this.#codec;
      this.#wake();
    }, () => {});
    codec.closed.then(() => {
      this.#codecs.delete(codec);
      this.#wake();
    });
  }
}
