import { LinkedQueue } from "../../queues/linked_queue.ts";
import { connectionPrefaceBuf, toByteBuf } from "../protocol/codec_util.ts";
import { exceeds, Http2Error, Http2Exception, limitError } from "../protocol/errors.ts";
import type { Http2Limits } from "../protocol/limits.ts";
import type { Http2Settings } from "../protocol/settings.ts";
import type { Http2Transport, WireTap } from "./events.ts";
import { Pings } from "./pings.ts";
import { Preface } from "./preface.ts";
import { replenish } from "./receive_windows.ts";
import { type Parts, Receiver } from "./receiver.ts";
import { Scheduler } from "./scheduler.ts";
import { SettingsExchange } from "./settings_exchange.ts";
import { Shared } from "./shared.ts";
import { Shutdown } from "./shutdown.ts";
import { IDLE } from "./stream.ts";
import { StreamReceiver } from "./stream_receiver.ts";

/**
 * One HTTP/2 connection, with no I/O: it puts the parts together and deals with the transport.
 * Whoever changes a part from outside calls `settle` afterwards.
 */
export class Connection extends Shared implements Parts {
  readonly scheduler: Scheduler = new Scheduler(this);
  readonly settings: SettingsExchange = new SettingsExchange(this, this.scheduler);
  readonly streamReceiver: StreamReceiver = new StreamReceiver(this);
  readonly pings: Pings = new Pings(this);
  readonly shutdown: Shutdown = new Shutdown(this, this.pings);
  readonly receiver: Receiver = new Receiver(this);
  transport: Http2Transport | null = null;
  open = true;
  cause: Error | null = null;
  /** Set while the transport has no room. */
  paused = false;
  declare tap: WireTap | undefined;

  readonly #preface = new Preface(this.server);
  /** Input, and its end, that came from inside a callback and wait for that to return. */
  readonly #input = new LinkedQueue<Uint8Array | { error: Error | null }>();
  /** Set while settling, so that all that callbacks flush meanwhile becomes one write. */
  #busy = false;
  #attachedAt = Infinity;
  #wakeAt = Infinity;

  /** Queues our preface, which has these settings. */
  greet(settings: Partial<Http2Settings>): void {
    if (!this.server) this.writer.output.add(connectionPrefaceBuf(), 0, 24);
    this.settings.send(settings);
    replenish(this);
  }

  attach(transport: Http2Transport): void {
    this.transport = transport;
    this.#attachedAt = this.clock();
    this.pings.heard();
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
    } else if (now >= this.shutdown.deadline) {
      this.#timeOut("open streams", "gracefulShutdownTimeoutMillis", Http2Error.NO_ERROR);
    } else if (!this.pings.checkAlive(now)) {
      this.#timeOut("a keep-alive answer", "keepAliveTimeoutMillis", Http2Error.NO_ERROR);
    }
    this.settle();
  }

  closeGracefully(): void {
    if (!this.open) return;
    this.shutdown.begin(this.server && this.#preface.complete);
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
    const { server, streams } = this;
    const message = `The connection was lost${error ? `: ${error.message}` : ""}`;
    const orderly = !error && streams.all.length === 0 && (server || this.greeted);
    const lost = orderly ? null : new Http2Exception(Http2Error.CANCEL, message, {
      cause: error ?? undefined,
    });
    this.close(this.shutdown.peerError ?? this.#diagnose() ?? lost, false);
  }

  /** Ends everything now. Only an Http2Exception's text is fit to tell the peer. */
  close(cause: Error | null, tellPeer = true): void {
    if (!this.open) return;
    this.open = false;
    this.cause = cause;
    this.receiver.reader.stop();
    this.#input.clear();
    const known = cause instanceof Http2Exception ? cause : null;
    const code = known?.code ?? (cause === null ? Http2Error.NO_ERROR : Http2Error.INTERNAL_ERROR);
    if (tellPeer) this.shutdown.announce(code, toByteBuf(known));

    const { streams } = this;
    const failure = this.closedError();
    const reason = streams.refusal = failure.message;
    for (const stream of [...streams.all]) {
      const unsent = stream.state === IDLE;
      streams.close(
        stream,
        stream.error(code || Http2Error.CANCEL, reason, unsent, cause ?? undefined),
      );
    }
    for (const stream of [...streams.lingering]) stream.listener.onClosed(stream.remoteEnded);
    this.pings.fail(failure);
    this.settings.fail(failure);
    this.listener.onClosed(cause);
  }

  closedError(): Error {
    return this.cause ?? new Http2Exception(Http2Error.CANCEL, "The connection is closed");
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
    this.pings.heard();
    try {
      this.receiver.reader.read(chunk, this.greeted ? 0 : this.#preface.read(chunk));
    } catch (error) {
      this.close(this.#diagnose() ?? error as Error);
    }
    this.listener.onBatchEnd();
  }

  /** Makes at most one write, and says whether it did. */
  #transmit(transport: Http2Transport): boolean {
    const { writer, limits: { maxQueuedControlFrames: limit } } = this;
    const flowing = !this.paused && this.#preface.complete;
    if (this.open && flowing) this.scheduler.run();
    if (this.open && this.shutdown.advance()) {
      this.shutdown.announce(Http2Error.NO_ERROR, toByteBuf(null));
      this.close(this.shutdown.peerError, false);
    }
    if (this.paused && this.greeted && writer.controlFrames > limit) {
      this.close(limitError("Output that the peer does not read", "maxQueuedControlFrames", limit));
    }
    if (writer.output.size === 0 || (this.open && !flowing)) return false;

    const chunks = writer.take();
    const reply = this.open ? null : this.#preface.http1Reply();
    if (this.tap && !reply) {
      for (const chunk of chunks) this.tap(true, chunk);
    }
    transport.write(reply ? [reply] : chunks);
    return true;
  }

  #rearm(transport: Http2Transport): void {
    const wakeAt = this.open
      ? Math.min(this.#settingsDeadline(), this.shutdown.deadline, this.pings.deadline)
      : Infinity;
    if (wakeAt === this.#wakeAt) return;
    this.#wakeAt = wakeAt;
    transport.wakeAfter(Math.max(0, wakeAt - this.clock()));
  }

  #settingsDeadline(): number {
    const since = Math.max(this.#attachedAt, this.settings.waitingSince);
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
