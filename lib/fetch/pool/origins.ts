import {
  Dispatcher,
  type Http2ClientOptions,
  type Http2Link,
  IdleConnections,
  type Pooling,
} from "../../dialing/mod.ts";
import { Http2Error, Http2Exception } from "../../http2/mod.ts";
import { NoHttp2 } from "../../transport/no_http2.ts";
import { RecentSet } from "./recent_set.ts";

/** Makes a new connection to `origin`. `signal` aborts if the pool stops waiting for it. */
export type Http2PoolDial = (origin: URL, signal: AbortSignal) => Http2Link | Promise<Http2Link>;

export interface OriginOptions {
  /** Those of each dispatcher. */
  client: Http2ClientOptions;
  maxConnectionsPerOrigin: number;
  maxIdleConnections: number;
  idleTimeoutMillis: number;
  pingTimeoutMillis: number;
  /** Whether a dial to an https: origin succeeds only if the server agrees on h2. */
  dialChecksAlpn: boolean;
}

function hasCode(error: unknown, code: number): boolean {
  return error instanceof Http2Exception && error.code === code;
}

/** Whether a dial's error says that the server does not agree on h2. */
export function isNoHttp2(error: unknown): error is Http2Exception {
  return error instanceof NoHttp2 ||
    hasCode(error, Http2Error.HTTP_1_1_REQUIRED);
}

function isLoss(error: unknown): boolean {
  return hasCode(error, Http2Error.CANCEL);
}

/** A server that hands its port to another resets some connections, and refuses some. */
function isPassing(error: unknown, served: boolean): boolean {
  const code = (error as { code?: unknown } | null)?.code;
  return code === "ECONNRESET" || code === "EPIPE" || (served && code === "ECONNREFUSED");
}

function explainNoGreeting(origin: URL, cause: Error): { error: Error; final: boolean } {
  const noHttp2 = new NoHttp2(
    `The peer at ${origin.host} sent no SETTINGS: ${cause.message}`,
    cause,
  );
  // Some servers of HTTP/1.1 just hang up. Over TLS, so does a link whose certificate has failed.
  if (isLoss(cause)) return { error: origin.protocol === "http:" ? noHttp2 : cause, final: false };
  const garbled = hasCode(cause, Http2Error.PROTOCOL_ERROR) ||
    hasCode(cause, Http2Error.FRAME_SIZE_ERROR);
  return { error: garbled ? noHttp2 : cause, final: true };
}

/** What a pool knows of each origin. Of those not in use, it keeps a bounded list of names. */
export class Origins {
  readonly #dial: Http2PoolDial;
  readonly #options: OriginOptions;
  readonly #idle: IdleConnections;
  readonly #dispatchers = new Map<string, Dispatcher>();
  readonly #withoutHttp2 = new RecentSet(1000, 300_000);
  /** Origins that had answered, and whose last connection has just closed. */
  readonly #justServed = new RecentSet(100, 10_000);

  constructor(dial: Http2PoolDial, options: OriginOptions) {
    this.#dial = dial;
    this.#options = options;
    this.#idle = new IdleConnections(options.maxIdleConnections, options.idleTimeoutMillis);
  }

  /** Give it a job at once, or it is kept for ever. */
  dispatcher(origin: string): Dispatcher {
    return this.#dispatchers.get(origin) ?? this.#add(origin);
  }

  /** Whether the origin has lately refused HTTP/2. */
  lacksHttp2(origin: string): boolean {
    return this.#withoutHttp2.has(origin);
  }

  noteNoHttp2(origin: string, error: Http2Exception): void {
    // A server of HTTP/2 that is overloaded hangs up too, and may be well again in a moment.
    if (!isLoss(error.cause)) this.#withoutHttp2.add(origin);
  }

  async close(): Promise<void> {
    await Promise.all([...this.#dispatchers.values()].map((dispatcher) => dispatcher.close()));
  }

  #add(origin: string): Dispatcher {
    const url = new URL(origin);
    const dial = this.#dial;
    const options = this.#options;
    const pooling: Pooling = {
      maxConnections: options.maxConnectionsPerOrigin,
      pingTimeoutMillis: options.pingTimeoutMillis,
      awaitsGreeting: url.protocol === "http:" || !options.dialChecksAlpn,
      idle: this.#idle,
      isPassing: (error, served) => isPassing(error, served || this.#justServed.has(origin)),
      explainNoGreeting: (cause) => explainNoGreeting(url, cause),
      emptied: (served) => {
        if (served) this.#justServed.add(origin);
        if (this.#dispatchers.get(origin) === dispatcher) this.#dispatchers.delete(origin);
      },
    };
    // Each dial gets a URL of its own, which it may change.
    const dialOrigin = (signal: AbortSignal) => dial(new URL(origin), signal);
    const dispatcher: Dispatcher = new Dispatcher(dialOrigin, options.client, pooling);
    this.#dispatchers.set(origin, dispatcher);
    return dispatcher;
  }
}
