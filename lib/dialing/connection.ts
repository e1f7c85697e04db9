import type { Http2MultiplexCodec, Http2StreamChannel } from "../http2/mod.ts";
import { ProcessHold } from "../transport/process_hold.ts";
import { Liveness } from "./liveness.ts";
import type { Pooling } from "./pooling.ts";
import { StreamWatcher, type Watched } from "./stream_watcher.ts";

/** One of a client's connections, and what is known of its room for another stream. */
export class ClientConnection implements Watched {
  readonly codec: Http2MultiplexCodec;
  /** Which of the client's dials made it, counting from 1. */
  readonly dial: number;
  /** Only a pool tests its connections. */
  readonly liveness: Liveness | null;
  /** Hears that it may have more room or less to do, or may take no more streams. */
  readonly changed: () => void;
  readonly #pooling: Pooling | null;
  readonly #hold: ProcessHold | undefined;
  /** The server's stream limit, or null until the server has told it. */
  #limit: number | null = null;
  /** How many of its streams someone waits on. */
  #awaited = 0;
  #closing = false;

  constructor(
    codec: Http2MultiplexCodec,
    dial: number,
    changed: () => void,
    pooling: Pooling | null,
  ) {
    const liveness = pooling && new Liveness(codec, pooling.pingTimeoutMillis, changed);
    this.codec = codec;
    this.dial = dial;
    this.liveness = liveness;
    this.changed = changed;
    this.#pooling = pooling;
    this.#hold = pooling === null ? undefined : ProcessHold.of(codec);
    codec.pipeline.addFirst({
      // SETTINGS may have changed the limit, or a GOAWAY may call for a new connection.
      channelReadComplete: (context) => {
        liveness?.settle();
        this.#readLimit();
        context.fireChannelReadComplete();
      },
    });
    // SETTINGS come before a PING's answer, even on a codec that had them before it came here.
    codec.ping().then((millis) => {
      liveness?.answered(millis);
      this.#readLimit();
    }, () => {});
    codec.closed.then(() => liveness?.settle());
  }

  /** Whether the server's SETTINGS have come. */
  get isGreeted(): boolean {
    return this.#limit !== null;
  }

  /** Whether a stream may be opened now. */
  get hasRoom(): boolean {
    if (this.liveness !== null && this.liveness.state !== "alive") return false;
    // A guess at the limit could get a body refused that cannot be sent again.
    const limit = this.#limit ?? (this.#pooling?.awaitsGreeting ? 0 : 1);
    return this.codec.canOpenStreams() && this.codec.streamCount < limit;
  }

  /** Whether a wait for it is better than another connection, though it has no room now. */
  get isPromising(): boolean {
    if (this.isSilent) return false;
    // A server that allows no stream wants a pause, and not more connections.
    return !this.isGreeted || this.#limit === 0 || this.liveness?.state === "asked";
  }

  /** Whether it may be dead. */
  get isSilent(): boolean {
    return this.liveness?.state === "silent";
  }

  /** Whether the server takes streams on it, or is at work on those that it took. */
  get isWorking(): boolean {
    return this.isGreeted && (this.codec.canOpenStreams() || this.codec.streamCount > 0);
  }

  /** Takes a channel that has just been opened on it, unless that has already closed. */
  watch(channel: Http2StreamChannel): StreamWatcher | null {
    if (!channel.isActive()) {
      this.changed();
      return null;
    }
    const watcher = new StreamWatcher(this);
    channel.pipeline.addFirst(watcher);
    return watcher;
  }

  countAwaited(change: 1 | -1): void {
    this.#awaited += change;
    if (this.#awaited > 0) this.#hold?.set(true);
    else this.changed();
  }

  /** A job needs it, or may. */
  wake(): void {
    this.#pooling?.idle.take(this.codec);
    this.#hold?.set(true);
  }

  /** No job needs it for a new stream. */
  rest(): void {
    if (this.#closing || !this.codec.isActive()) return;
    this.#hold?.set(this.#awaited > 0);
    if (this.codec.streamCount === 0) this.#pooling?.idle.add(this.codec);
  }

  /** Lets its streams finish, and keeps the process alive for them. */
  close(): Promise<unknown> {
    this.#closing = true;
    if (this.codec.streamCount > 0) this.wake();
    return this.codec.close();
  }

  #readLimit(): void {
    this.#limit = this.codec.remoteSettings.maxConcurrentStreams;
    this.changed();
  }
}
