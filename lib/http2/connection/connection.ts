import { LinkedQueue } from "../../queues/linked_queue.ts";
import { FrameReader } from "../frames/frame_reader.ts";
import { connectionPrefaceBuf, toByteBuf } from "../protocol/codec_util.ts";
import {
  cancellation,
  exceeds,
  Http2Error,
  Http2Exception,
  limitError,
} from "../protocol/errors.ts";
import type { Http2Limits } from "../protocol/limits.ts";
import type { Http2Settings } from "../protocol/settings.ts";
import type { Http2Transport, WireTap } from "./events.ts";
import { Preface } from "./preface.ts";
import { replenish } from "./receive_windows.ts";
import { Receiver } from "./receiver.ts";
import { fillOutput } from "./scheduler.ts";
import { sendSettings } from "./settings_exchange.ts";
import { Shared } from "./shared.ts";
import { advanceShutdown, beginShutdown, sendGoAway } from "./shutdown.ts";
import { IDLE } from "./stream.ts";

/** A piece of a DATA frame that is at least this long is passed on rather than copied. */
const SPLIT_DATA_FROM = 2048;

/**
 * One HTTP/2 connection, with no I/O: the shared state, and all dealings with the transport.
 * Whoever changes the state from outside calls `settle` afterwards.
 */
export class Connection extends Shared {
  transport: Http2Transport | null = null;
  open = true;
  cause: Error | null = null;
  /** Set while the transport has no room. */
  paused = false;
  declare tap: WireTap | undefined;

  readonly #reader = new FrameReader(new Receiver(this), this.local, SPLIT_DATA_FROM);
  readonly #preface = new Preface(this.server);
  /** Input, and its end, that came from inside a callback and wait for that to return. */
  readonly #input = new LinkedQueue<Uint8Array | { error: Error | null }>();
  /** Set while settling, so that all that callbacks flush meanwhile becomes one write. */
  #busy = false;
  #attachedAt = Infinity;
  #wakeAt = Infinity;

  /** Queues our preface, which has these settings. */
  greet(settings: Partial<Http2Settings>): void {
    if (!this.server) this.writer.add(connectionPrefaceBuf(), 0, 24);
    sendSettings(this, settings);
    // This limit guards our memory, and so holds from the first byte.
    this.local.maxHeaderListSize = this.advertised.maxHeaderListSize;
    replenish(this);
  }

  attach(transport: Http2Transport): void {
    this.transport = transport;
    this.#attachedAt = this.clock();
    this.pings.heard(this.clock);
  }

  receive(chunk: Uint8Array): void {
    if (!this.open) return;
    this.#input.offer(chunk);
    this.settle();
  }

  tick(): void {
    if (!this.open) return;
    const now = this.clock();
    this.#wakeAt = Infinity;
    if (now >= this.#settingsDeadline()) {
      const what = this.greeted ? "a SETTINGS acknowledgement" : "the peer's preface";
      this.#timeOut(what, "settingsTimeoutMillis", Http2Error.SETTINGS_TIMEOUT);
    } else if (now >= this.shutdownDeadline) {
      this.#timeOut("open streams", "gracefulShutdownTimeoutMillis", Http2Error.NO_ERROR);
    } else if (!this.pings.checkAlive(now)) {
      this.#timeOut("a keep-alive answer", "keepAliveTimeoutMillis", Http2Error.NO_ERROR);
    }
    this.settle();
  }

  closeGracefully(): void {
    if (!this.open) return;
    beginShutdown(this, this.server && this.#preface.complete);
    if (!this.transport && this.streams.all.length === 0) this.close(null);
    this.settle();
  }

  disconnected(error: Error | null): void {
    if (!this.transport && this.#input.isEmpty()) this.#lose(error);
    else if (this.open) this.#input.offer({ error });
    this.settle();
  }

  /** The transport has gone. That is a fault only where something was left unfinished. */
  #lose(error: Error | null): void {
    const message = `The connection was lost${error ? `: ${error.message}` : ""}`;
    const orderly = !error && this.streams.all.length === 0 && (this.server || this.greeted);
    const lost = orderly ? null : cancellation(message, error ?? undefined);
    this.close(this.peerError ?? this.#diagnose() ?? lost, false);
  }

  /** Ends everything now. Only an Http2Exception's text is fit to tell the peer. */
  close(cause: Error | null, tellPeer = true): void {
    if (!this.open) return;
    this.open = false;
    this.cause = cause;
    this.#reader.stop();
    this.#input.clear();
    const known = cause instanceof Http2Exception ? cause : null;
    const code = known?.code ?? (cause === null ? Http2Error.NO_ERROR : Http2Error.INTERNAL_ERROR);
    if (tellPeer) sendGoAway(this, code, toByteBuf(known));

    const failure = this.closedError();
    const reason = this.streams.refusal = failure.message;
    for (const stream of [...this.streams.all]) {
      const unsent = stream.state === IDLE;
      this.streams.close(
        stream,
        stream.error(code || Http2Error.CANCEL, reason, unsent, cause ?? undefined),
      );
    }
    for (const stream of [...this.streams.lingering]) stream.listener.onClosed(stream.remoteEnded);
    this.pings.fail(failure);
    this.unacknowledged.drain(({ callback }) => callback?.(failure));
    this.listener.onClosed(cause);
  }

  closedError(): Error {
    return this.cause ?? cancellation("The connection is closed");
  }

  /** Reads what has come, sends what can go, and tells the transport what it needs to know. */
  settle(): void {
    const { transport } = this;
    if (this.#busy || !transport) return;
    this.#busy = true;
    try {
      do {
        for (let input; (input = this.#input.poll());) {
          if (input instanceof Uint8Array) this.#read(input);
          else this.#lose(input.error);
        }
      } while (this.#transmit(transport) || !this.#input.isEmpty());
    } catch (error) {
      // The transport or the logger threw, so bytes may be missing from the wire.
      this.close(error as Error, false);
    }
    // A closed connection stays busy, so that the transport hears of it only once.
    this.#busy = !this.open;
    this.#rearm(transport);
    if (!this.open) transport.close(this.cause);
  }

  #read(chunk: Uint8Array): void {
    this.tap?.(false, chunk);
    this.pings.heard(this.clock);
    try {
      this.#reader.read(chunk, this.greeted ? 0 : this.#preface.read(chunk));
    } catch (error) {
      this.close(this.#diagnose() ?? error as Error);
    }
    this.listener.onBatchEnd();
  }

  /** Makes at most one write, and says whether it did. */
  #transmit(transport: Http2Transport): boolean {
    const limit = this.limits.maxQueuedControlFrames;
    const flowing = !this.paused && this.#preface.complete;
    if (this.open && flowing) fillOutput(this);
    if (this.open && advanceShutdown(this)) {
      sendGoAway(this, Http2Error.NO_ERROR);
      this.close(this.peerError, false);
    }
    if (this.paused && this.greeted && this.writer.controlFrames > limit) {
      this.close(limitError("Output that the peer does not read", "maxQueuedControlFrames", limit));
    }
    if (this.writer.size === 0 || (this.open && !flowing)) return false;

    const chunks = this.writer.take();
    const reply = this.open ? null : this.#preface.http1Reply();
    if (this.tap && !reply) {
      for (const chunk of chunks) this.tap(true, chunk);
    }
    transport.write(reply ? [reply] : chunks);
    return true;
  }

  #rearm(transport: Http2Transport): void {
    const wakeAt = this.open
      ? Math.min(this.#settingsDeadline(), this.shutdownDeadline, this.pings.deadline)
      : Infinity;
    if (wakeAt === this.#wakeAt) return;
    this.#wakeAt = wakeAt;
    transport.wakeAfter(Math.max(0, wakeAt - this.clock()));
  }

  #settingsDeadline(): number {
    const since = Math.max(this.#attachedAt, this.unacknowledged.peek()?.sentAt ?? Infinity);
    return since + this.limits.settingsTimeoutMillis;
  }

  #timeOut(what: string, option: keyof Http2Limits, code: number): void {
    const message = exceeds(`The wait for ${what}`, option, this.limits[option]);
    this.close(new Http2Exception(code, message));
  }

  #diagnose(): Error | null {
    return this.greeted ? null : this.#preface.diagnose();
  }
}
