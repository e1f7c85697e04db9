import { alarm } from "../internal/alarm.ts";
import {
  type Http2Connection,
  Http2Error,
  Http2Exception,
  Http2GoAwayFrame,
} from "../http2/mod.ts";
import { exceeds } from "../http2/internal.ts";

/** Finds the connections that have died in silence, by a PING now and then while they have calls. */
export class KeepAlive {
  #intervalMillis: number;
  readonly #timeoutMillis: number;
  /** For each connection, what starts its timer if that is not running. */
  readonly #starters = new WeakMap<Http2Connection, () => void>();

  constructor(intervalMillis: number, timeoutMillis: number) {
    this.#intervalMillis = intervalMillis;
    this.#timeoutMillis = timeoutMillis;
  }

  /** A call has begun on a connection. */
  watch(connection: Http2Connection): void {
    if (this.#intervalMillis === Infinity || !connection.isActive()) return;
    let start = this.#starters.get(connection);
    if (start === undefined) {
      start = this.#attach(connection);
      this.#starters.set(connection, start);
    }
    start();
  }

  #attach(connection: Http2Connection): () => void {
    let running = false;
    const abortAfter = alarm(() => {
      const what = "The wait for a PING's answer";
      const message = exceeds(what, "keepAliveTimeoutMillis", this.#timeoutMillis);
      connection.abort(new Http2Exception(Http2Error.CANCEL, message));
    });
    const pingAfter = alarm(() => {
      // gRPC servers drop a client that pings with no call open, as a codec's own keep-alive does.
      running = connection.streamCount > 0;
      if (!running) return;
      abortAfter(this.#timeoutMillis);
      connection.ping().then(() => {
        abortAfter(Infinity);
        if (connection.isActive()) pingAfter(this.#intervalMillis);
      }, () => {});
    });
    connection.pipeline.addFirst({
      channelRead: (context, frame) => {
        if (!connection.server && isPingComplaint(frame)) this.#intervalMillis *= 2;
        context.fireChannelRead(frame);
      },
      handlerRemoved() {
        pingAfter(Infinity);
        abortAfter(Infinity);
      },
    });
    return () => {
      if (!running) pingAfter(this.#intervalMillis);
      running = true;
    };
  }
}

/** How a gRPC server says that it wants fewer pings. */
function isPingComplaint(frame: unknown): boolean {
  return frame instanceof Http2GoAwayFrame && frame.errorCode === Http2Error.ENHANCE_YOUR_CALM &&
    new TextDecoder().decode(frame.content) === "too_many_pings";
}
