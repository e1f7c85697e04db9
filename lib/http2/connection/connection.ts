import { LinkedQueue } from "../../queues/linked_queue.ts";
import { FrameReader } from "../frames/frame_reader.ts";
import { toByteBuf } from "../protocol/codec_util.ts";
import {
  cancellation,
  exceeds,
  Http2Error,
  Http2Exception,
  limitError,
} from "../protocol/errors.ts";
import type { Http2Headers } from "../protocol/headers.ts";
import type { Limits } from "../protocol/limits.ts";
import type { Http2Settings } from "../protocol/settings.ts";
import { Http2SettingsFrame } from "./control_frames.ts";
import { changeSettings, sendSettings, writeControlFrame } from "./control_writes.ts";
import { assemble, type ConnectionOptions, type Parts } from "./parts.ts";
import { Preface } from "./preface.ts";
import { type InputListener, Receiver } from "./receiver.ts";
import { StreamControl } from "./stream_control.ts";
import type { StreamListener, WriteCallback } from "./stream_listener.ts";
import type { Http2Logger, Http2Transport } from "./transport.ts";
import { encodeUpgradeSettings, upgradeClient, upgradeServer } from "./upgrade.ts";

export type { ConnectionOptions };

/** A piece of a DATA frame that is at least this long is passed on rather than copied. */
const SPLIT_DATA_FROM = 2048;

/** Hears of the connection as a whole. Its methods never throw, and may call back into it. */
export interface ConnectionListener extends InputListener {
  /** A batch of input has been read. */
  onBatchEnd(): void;
  /** Runs the callback of a write on the connection itself. */
  onSettled(callback: WriteCallback, error: Error | null): void;
  onWritabilityChanged(): void;
  onClosed(cause: Error | null): void;
}

/** The end of the input, which waits its turn behind the chunks. */
interface HangUp {
  readonly error: Error | null;
}

/**
 * One HTTP/2 connection, with no I/O. It drives the parts, and has all dealings with the transport.
 * Whoever changes a stream from outside calls `settle` afterwards.
 */
export class Connection {
  readonly #parts: Parts;
  readonly #listener: ConnectionListener;
  readonly #reader: FrameReader;
  readonly #preface: Preface;
  readonly #tap: ReturnType<Http2Logger> | undefined;
  /** Input that came from inside a callback, and waits for that to return. */
  readonly #input = new LinkedQueue<Uint8Array | HangUp>();
  /** The callbacks of the application's own frames that are in the output. */
  readonly #unsentCallbacks: WriteCallback[] = [];
  #transport: Http2Transport | null = null;
  #open = true;
  #cause: Error | null = null;
  /** Set while the transport has no room. */
  #paused = false;
  /** Set while settling, so that all that callbacks flush meanwhile becomes one write. */
  #busy = false;
  #attachedAt = Infinity;
  #wakeAt = Infinity;

  /** Queues our preface. */
  constructor(options: ConnectionOptions, listener: ConnectionListener, logger?: Http2Logger) {
    const parts = assemble(options);
    if (!options.server) parts.writer.preface();
    sendSettings(parts, new Http2SettingsFrame(options.settings));
    parts.windows.replenishConnection();
    this.#parts = parts;
    this.#listener = listener;
    const receiver = new Receiver(parts, listener);
    this.#reader = new FrameReader(receiver, parts.settings.local, SPLIT_DATA_FROM);
    this.#preface = new Preface(options.server);
    this.#tap = logger?.(options.server);
  }

  /** For the tests of invariants that nothing outside can see. */
  static partsOf(connection: Connection): Parts {
    return connection.#parts;
  }

  get isOpen(): boolean {
    return this.#open;
  }

  get isWritable(): boolean {
    return this.#open && !this.#paused;
  }

  /** The error that closed it, or null. */
  get cause(): Error | null {
    return this.#cause;
  }

  get localSettings(): Readonly<Http2Settings> {
    return this.#parts.settings.local;
  }

  get remoteSettings(): Readonly<Http2Settings> {
    return this.#parts.settings.remote;
  }

  get streamCount(): number {
    return this.#parts.streams.size;
  }

  get canOpenStreams(): boolean {
    return this.#parts.streams.refusal === null;
  }

  // For the application.

  /** The listeners of the open streams, by id, with those that have none yet last. */
  streamListeners(): StreamListener[] {
    const rank = ({ id }: { id: number }): number => id === 0 ? Number.MAX_SAFE_INTEGER : id;
    const streams = this.#parts.streams.all().sort((a, b) => rank(a) - rank(b));
    return streams.map((stream) => stream.listener);
  }

  openStream(): StreamControl {
    const stream = this.#parts.streams.create("local");
    this.#parts.streams.addLocal(stream);
    return new StreamControl(this.#parts, stream);
  }

  ping(onAnswer: WriteCallback): void {
    if (!this.#open) throw this.#closedError();
    this.#parts.pings.send(onAnswer);
  }

  updateSettings(settings: Partial<Http2Settings>, onAcknowledged: WriteCallback): void {
    if (!this.#open) throw this.#closedError();
    changeSettings(this.#parts, new Http2SettingsFrame(settings), onAcknowledged);
  }

  /** Puts a frame of the connection in the output. A mistake throws. */
  write(frame: unknown, callback: WriteCallback | undefined): void {
    if (this.#open) {
      writeControlFrame(this.#parts, frame);
      if (callback) this.#unsentCallbacks.push(callback);
    } else if (callback) {
      this.#listener.onSettled(callback, this.#closedError());
    }
  }

  closeGracefully(): void {
    if (!this.#open) return;
    const { shutdown, streams, options } = this.#parts;
    shutdown.close(options.clock(), this.#mayGetRequests());
    if (!this.#transport && streams.size === 0) this.#fail(null);
    this.settle();
  }

  abort(cause: Http2Exception): void {
    this.#fail(cause);
    this.settle();
  }

  upgradeSettings(): string {
    return encodeUpgradeSettings(this.#parts.options.settings);
  }

  upgradeClient(method: string): StreamControl {
    this.#checkUpgradable("client");
    return upgradeClient(this.#parts, method);
  }

  upgradeServer(settings: string, headers: Http2Headers, body: Uint8Array): void {
    this.#checkUpgradable("server");
    upgradeServer(this.#parts, this.#listener, { settings, headers, body });
    this.#listener.onBatchEnd();
  }

  // For the transport.

  get isAttached(): boolean {
    return this.#transport !== null;
  }

  attach(transport: Http2Transport): void {
    this.#transport = transport;
    this.#attachedAt = this.#parts.options.clock();
    this.#parts.keepAlive.heard();
    this.#parts.lifetime.start(this.#attachedAt);
  }

  receive(chunk: Uint8Array): void {
    if (!this.#open) return;
    this.#input.offer(chunk);
    this.settle();
  }

  setPaused(paused: boolean): void {
    if (paused === this.#paused) return;
    this.#paused = paused;
    if (this.#open) this.#listener.onWritabilityChanged();
  }

  tick(): void {
    if (!this.#open) return;
    this.#wakeAt = Infinity;
    this.#checkDeadlines(this.#parts.options.clock());
    this.settle();
  }

  disconnected(error: Error | null): void {
    if (!this.#transport && this.#input.isEmpty()) this.#lose(error);
    else if (this.#open) this.#input.offer({ error });
    this.settle();
  }

  /** Reads what has come, sends what can go, and tells the transport what it needs to know. */
  settle(): void {
    const transport = this.#transport;
    if (this.#busy || !transport) return;
    this.#busy = true;
    try {
      do this.#readInput(); while (this.#transmit(transport) || !this.#input.isEmpty());
    } catch (error) {
      // The transport or the logger threw, so bytes may be missing from the wire.
      this.#close(error as Error, "cutOff");
    }
    // A closed connection stays busy, so that the transport hears of it only once.
    this.#busy = !this.#open;
    this.#rearm(transport);
    if (this.#open) return;
    this.#settleCallbacks(Infinity, this.#closedError());
    transport.close(this.#cause);
  }

  #readInput(): void {
    for (let input = this.#input.poll(); input !== null; input = this.#input.poll()) {
      if (input instanceof Uint8Array) this.#read(input);
      else this.#lose(input.error);
    }
  }

  #read(chunk: Uint8Array): void {
    const { keepAlive, scheduler, settings, headerReader, options } = this.#parts;
    this.#tap?.(false, chunk);
    keepAlive.heard();
    if (this.#paused) scheduler.noteCongestion();
    try {
      this.#reader.read(chunk, settings.greeted ? 0 : this.#preface.read(chunk));
    } catch (error) {
      this.#fail(this.#diagnose() ?? error as Error);
    }
    headerReader.watch(options.clock);
    this.#listener.onBatchEnd();
  }

  /** Makes at most one write, and says whether it did. */
  #transmit(transport: Http2Transport): boolean {
    const { scheduler, shutdown, settings, writer, options } = this.#parts;
    const flowing = !this.#paused && this.#preface.complete;
    if (this.#open && flowing) scheduler.fill();
    if (this.#open && shutdown.advance()) {
      shutdown.announce(Http2Error.NO_ERROR);
      this.#close(shutdown.cause, "cutOff");
    }
    const limit = options.limits.maxQueuedControlFrames;
    if (this.#paused && settings.greeted && writer.controlFrames > limit) {
      this.#fail(limitError("Output that the peer does not read", "maxQueuedControlFrames", limit));
    }
    if (writer.size === 0 || (this.#open && !flowing)) return false;

    const callbacks = this.#unsentCallbacks.length;
    const chunks = writer.take();
    const reply = this.#open ? null : this.#preface.http1Reply();
    if (this.#tap && !reply) {
      for (const chunk of chunks) this.#tap(true, chunk);
    }
    transport.write(reply ? [reply] : chunks);
    if (callbacks > 0) this.#settleCallbacks(callbacks, null);
    return true;
  }

  #settleCallbacks(count: number, error: Error | null): void {
    for (const callback of this.#unsentCallbacks.splice(0, count)) {
      this.#listener.onSettled(callback, error);
    }
  }

  // Time.

  #rearm(transport: Http2Transport): void {
    const wakeAt = this.#open ? this.#nextDeadline() : Infinity;
    if (wakeAt === this.#wakeAt) return;
    this.#wakeAt = wakeAt;
    transport.wakeAfter(Math.max(0, wakeAt - this.#parts.options.clock()));
  }

  #nextDeadline(): number {
    const { headerReader, shutdown, keepAlive, lifetime, stalls } = this.#parts;
    lifetime.observe();
    return Math.min(
      this.#settingsDeadline(),
      headerReader.deadline,
      shutdown.deadline,
      keepAlive.deadline,
      lifetime.deadline,
      stalls.deadline,
    );
  }

  #settingsDeadline(): number {
    const { settings, options } = this.#parts;
    return Math.max(this.#attachedAt, settings.waitingSince) + options.limits.settingsTimeoutMillis;
  }

  #checkDeadlines(now: number): void {
    const { settings, headerReader, shutdown, keepAlive, lifetime, stalls, scheduler } =
      this.#parts;
    const { NO_ERROR, SETTINGS_TIMEOUT, ENHANCE_YOUR_CALM } = Http2Error;
    if (now >= this.#settingsDeadline()) {
      const what = settings.greeted ? "a SETTINGS acknowledgement" : "the peer's preface";
      return this.#fail(this.#timeout(what, "settingsTimeoutMillis", SETTINGS_TIMEOUT));
    }
    if (shutdown.check(now) === "overdue") {
      return this.#fail(this.#timeout("open streams", "gracefulShutdownTimeoutMillis", NO_ERROR));
    }
    if (now >= headerReader.deadline) {
      const what = "the rest of a header block";
      const error = this.#timeout(what, "headerBlockTimeoutMillis", ENHANCE_YOUR_CALM);
      return this.#fail(error, "cutOff");
    }
    if (keepAlive.check(now) === "dead") {
      const error = this.#timeout("a keep-alive answer", "keepAliveTimeoutMillis", NO_ERROR);
      return this.#fail(error, "cutOff");
    }
    const verdict = lifetime.check(now);
    if (verdict === "idle") shutdown.close(now, this.#mayGetRequests());
    if (verdict === "old") shutdown.retire(now, this.#mayGetRequests());
    stalls.check(now, (stream) => scheduler.windowOf(stream) > 0);
  }

  #timeout(what: string, option: keyof Limits, code: number): Http2Exception {
    const limit = this.#parts.options.limits[option];
    return new Http2Exception(code, exceeds(`The wait for ${what}`, option, limit));
  }

  // Closing.

  /** The transport has gone. That is a fault only where something was left unfinished. */
  #lose(error: Error | null): void {
    const { streams, settings, shutdown, options } = this.#parts;
    const orderly = !error && streams.size === 0 && (options.server || settings.greeted);
    const message = error ? `The connection was lost: ${error.message}` : "The connection was lost";
    const lost = orderly ? null : cancellation(message, error ?? undefined);
    this.#close(shutdown.cause ?? this.#diagnose() ?? lost, "cutOff");
  }

  /** Tells the peer, and closes. Only an Http2Exception's text is fit for the peer. */
  #fail(cause: Error | null, streamEnd: "dropped" | "cutOff" = "dropped"): void {
    if (!this.#open) return;
    const debugData = toByteBuf(cause instanceof Http2Exception ? cause : null);
    this.#parts.shutdown.announce(codeOf(cause), debugData);
    this.#close(cause, streamEnd);
  }

  /** Ends everything now. */
  #close(cause: Error | null, streamEnd: "dropped" | "cutOff"): void {
    if (!this.#open) return;
    const { streams, pings, settings } = this.#parts;
    this.#open = false;
    this.#cause = cause;
    this.#reader.stop();
    this.#input.clear();

    const failure = this.#closedError();
    const code = codeOf(cause) === Http2Error.NO_ERROR ? Http2Error.CANCEL : codeOf(cause);
    streams.refuseNewStreams(failure.message);
    for (const stream of streams.all()) {
      const unsent = stream.state === "idle";
      const error = stream.error(code, failure.message, unsent, cause ?? undefined);
      streams.close(stream, error, streamEnd);
    }
    if (streamEnd === "dropped") streams.dropLingering();
    pings.fail(failure);
    settings.fail(failure);
    if (!this.#transport) this.#settleCallbacks(Infinity, failure);
    this.#listener.onClosed(cause);
  }

  #closedError(): Error {
    return this.#cause ?? cancellation("The connection is closed");
  }

  #diagnose(): Error | null {
    return this.#parts.settings.greeted ? null : this.#preface.diagnose();
  }

  #mayGetRequests(): boolean {
    return this.#parts.options.server && this.#preface.complete;
  }

  #checkUpgradable(role: "client" | "server"): void {
    const { options, streams } = this.#parts;
    if (options.server !== (role === "server")) {
      throw new TypeError(`This upgrade is for a ${role}`);
    }
    const used = streams.size > 0 || !streams.isIdle(1);
    if (this.#transport || streams.refusal !== null || used) {
      throw new TypeError("An upgrade must come first: before attach(), close() and any stream");
    }
  }
}

function codeOf(cause: Error | null): number {
  if (cause === null) return Http2Error.NO_ERROR;
  return cause instanceof Http2Exception ? cause.code : Http2Error.INTERNAL_ERROR;
}
