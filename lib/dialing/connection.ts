import type { ChannelHandler, Http2MultiplexCodec, Http2StreamChannel } from "../http2/mod.ts";
import { ProcessHold } from "../transport/process_hold.ts";
import { Liveness } from "./liveness.ts";
import type { Pooling } from "./pooling.ts";

/** What only a pool's connection has. */
interface Pooled {
  readonly pooling: Pooling;
  readonly liveness: Liveness;
  readonly hold: ProcessHold | undefined;
  /** The streams that someone waits on. */
  readonly awaited: Set<Http2StreamChannel>;
}

/** One of a client's connections, and what is known of its room for another stream. */
export class ClientConnection {
  readonly codec: Http2MultiplexCodec;
  /** Which of the client's dials made it, counting from 1. */
  readonly dial: number;
  readonly #changed: () => void;
  readonly #pooled: Pooled | null;
  /** Stands in the pipeline of each stream. */
  readonly #watcher: ChannelHandler;
  /** The server's stream limit, or null until the server has told it. */
  #limit: number | null = null;
  #closing = false;

  /** `changed` hears that it may have more room or less to do, or may take no more streams. */
  constructor(
    codec: Http2MultiplexCodec,
    dial: number,
    changed: () => void,
    pooling: Pooling | null,
  ) {
    this.codec = codec;
    this.dial = dial;
    this.#changed = changed;
    this.#pooled = pooling && {
      pooling,
      liveness: new Liveness(codec, pooling.pingTimeoutMillis, changed),
      hold: ProcessHold.of(codec),
      awaited: new Set(),
    };
    const liveness = this.#pooled?.liveness;
    this.#watcher = { ...this.#roomWatcher(), ...liveness?.watcher() };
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
    if (this.#pooled !== null && this.#pooled.liveness.state !== "alive") return false;
    // A guess at the limit could get a body refused that cannot be sent again.
    const limit = this.#limit ?? (this.#pooled?.pooling.awaitsGreeting ? 0 : 1);
    return this.codec.canOpenStreams() && this.codec.streamCount < limit;
  }

  /** Whether a wait for it is better than another connection, though it has no room now. */
  get isPromising(): boolean {
    if (this.isSilent) return false;
    // A server that allows no stream wants a pause, and not more connections.
    return !this.isGreeted || this.#limit === 0 || this.#pooled?.liveness.state === "asked";
  }

  /** Whether it may be dead. */
  get isSilent(): boolean {
    return this.#pooled?.liveness.state === "silent";
  }

  /** Whether the server takes streams on it, or is at work on those that it took. */
  get isWorking(): boolean {
    return this.isGreeted && (this.codec.canOpenStreams() || this.codec.streamCount > 0);
  }

  /** Takes a channel that has just been opened on it. */
  watch(channel: Http2StreamChannel): void {
    if (!channel.isActive()) return this.#changed();
    channel.pipeline.addFirst(this.#watcher);
    this.#pooled?.awaited.add(channel);
  }

  /** Notes whether anyone waits on one of its streams. */
  attend(channel: Http2StreamChannel, awaited: boolean): void {
    if (awaited && channel.isActive()) {
      this.#pooled?.awaited.add(channel);
      this.#pooled?.hold?.set(true);
    } else if (this.#pooled?.awaited.delete(channel)) {
      this.#changed();
    }
  }

  /** A job needs it, or may. */
  wake(): void {
    this.#pooled?.pooling.idle.take(this.codec);
    this.#pooled?.hold?.set(true);
  }

  /** No job needs it for a new stream. */
  rest(): void {
    if (this.#pooled === null || this.#closing || !this.codec.isActive()) return;
    const { pooling, hold, awaited } = this.#pooled;
    hold?.set(awaited.size > 0);
    if (this.codec.streamCount === 0) pooling.idle.add(this.codec);
  }

  /** Lets its streams finish, and keeps the process alive for them. */
  close(): Promise<unknown> {
    this.#closing = true;
    if (this.codec.streamCount > 0) this.wake();
    return this.codec.close();
  }

  #readLimit(): void {
    this.#limit = this.codec.remoteSettings.maxConcurrentStreams;
    this.#changed();
  }

  /** Hears a stream give up its place. */
  #roomWatcher(): ChannelHandler {
    return {
      // This is the only sign of a stream that has closed while its frames are unread.
      channelWritabilityChanged: (context) => {
        context.fireChannelWritabilityChanged();
        this.#changed();
      },
      channelInactive: (context) => {
        context.fireChannelInactive();
        this.#pooled?.awaited.delete(context.channel);
        this.#changed();
      },
    };
  }
}
