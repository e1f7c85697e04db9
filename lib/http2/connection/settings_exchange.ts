import { LinkedQueue } from "../../queues/linked_queue.ts";
import {
  DEFAULT_HEADER_TABLE_SIZE,
  MAX_CONCURRENT_STREAMS,
  SETTINGS_HEADER_TABLE_SIZE,
} from "../protocol/codec_util.ts";
import { protocolError } from "../protocol/errors.ts";
import {
  fromEntries,
  type Http2Settings,
  PROTOCOL_DEFAULTS,
  type SettingEntry,
  toEntries,
} from "../protocol/settings.ts";
import type { ReceiveWindows } from "./receive_windows.ts";
import { type Scheduler, windowOverflow } from "./scheduler.ts";
import type { Shared } from "./shared.ts";
import { IDLE, type WriteCallback } from "./stream.ts";

interface Unacknowledged {
  readonly settings: Partial<Http2Settings>;
  readonly sentAt: number;
  readonly callback: WriteCallback | undefined;
}

/** Sends our settings and puts them in force at their ACK; takes the peer's and applies them. */
export class SettingsExchange {
  /** Our settings as they will be once every change is acknowledged. */
  readonly advertised: Http2Settings = { ...PROTOCOL_DEFAULTS };
  /** Whether the peer's first SETTINGS frame has come. */
  greeted = false;
  readonly #shared: Shared;
  readonly #scheduler: Scheduler;
  readonly #windows: ReceiveWindows;
  readonly #unacknowledged = new LinkedQueue<Unacknowledged>();

  constructor(shared: Shared, scheduler: Scheduler, windows: ReceiveWindows) {
    this.#shared = shared;
    this.#scheduler = scheduler;
    this.#windows = windows;
  }

  /** When the oldest frame that awaits its ACK was sent, or Infinity. */
  get waitingSince(): number {
    return this.#unacknowledged.peek()?.sentAt ?? Infinity;
  }

  send(changes: Partial<Http2Settings>, callback?: WriteCallback): void {
    const { server, local, writer, clock } = this.#shared;
    const entries = toEntries(changes);
    const settings = fromEntries(entries);
    if (server && settings.enablePush) throw new TypeError("Only a client can set enablePush");
    if (this.advertised.enableConnectProtocol && settings.enableConnectProtocol === false) {
      throw new TypeError("enableConnectProtocol cannot be turned off again");
    }
    // Two limits guard our memory, and so cannot wait for a peer that may never acknowledge.
    local.maxConcurrentStreams = settings.maxConcurrentStreams ?? local.maxConcurrentStreams;
    if (local.maxHeaderListSize === PROTOCOL_DEFAULTS.maxHeaderListSize && !this.greeted) {
      local.maxHeaderListSize = settings.maxHeaderListSize ?? local.maxHeaderListSize;
    }
    Object.assign(this.advertised, settings);
    writer.settings(entries, false);
    this.#unacknowledged.offer({ settings, sentAt: clock(), callback });
  }

  acknowledged(): void {
    const sent = this.#unacknowledged.poll();
    if (sent === null) throw protocolError("The peer acknowledged SETTINGS that we never sent");
    this.enforce(sent.settings);
    sent.callback?.(null);
  }

  enforce(settings: Partial<Http2Settings>): void {
    const { local } = this.#shared;
    const { initialWindowSize, maxConcurrentStreams } = local;
    Object.assign(local, settings, { maxConcurrentStreams });
    const change = local.initialWindowSize - initialWindowSize;
    if (change !== 0) this.#windows.shift(change);
  }

  /** Applies the peer's settings, without acknowledging them. */
  apply(entries: readonly SettingEntry[]): Partial<Http2Settings> {
    const { server, remote, streams, writer, encoder } = this.#shared;
    const settings = fromEntries(entries);
    if (!server && settings.enablePush) throw protocolError("A server cannot set enablePush");
    if (remote.enableConnectProtocol && settings.enableConnectProtocol === false) {
      throw protocolError("The peer turned enableConnectProtocol off again");
    }
    for (const [id, size] of entries) {
      // The peer's size is an offer, and a table above the usual size would be our memory.
      if (id !== SETTINGS_HEADER_TABLE_SIZE) continue;
      encoder.setMaxTableSize(Math.min(size, DEFAULT_HEADER_TABLE_SIZE));
    }
    const change = (settings.initialWindowSize ?? remote.initialWindowSize) -
      remote.initialWindowSize;
    Object.assign(remote, settings);
    writer.maxFrameSize = remote.maxFrameSize;
    for (const stream of change === 0 ? [] : streams.all) {
      if (stream.state !== IDLE && !this.#scheduler.credit(stream, change)) throw windowOverflow(0);
    }
    return settings;
  }

  received(entries: readonly SettingEntry[]): Partial<Http2Settings> {
    const { server, remote, writer } = this.#shared;
    // The limit that a client assumed gives way to the stated one, or to none.
    if (!this.greeted && !server) remote.maxConcurrentStreams = MAX_CONCURRENT_STREAMS;
    const settings = this.apply(entries);
    this.greeted = true;
    writer.settings([], true);
    return settings;
  }

  fail(error: Error): void {
    this.#unacknowledged.drain(({ callback }) => callback?.(error));
  }
}
