import { LinkedQueue } from "../../queues/linked_queue.ts";
import {
  DEFAULT_HEADER_TABLE_SIZE,
  MAX_CONCURRENT_STREAMS,
  SETTINGS_HEADER_TABLE_SIZE,
} from "../protocol/codec_util.ts";
import {
  Http2Error,
  Http2Exception,
  protocolError,
  refuseMistake,
  refusePeer,
} from "../protocol/errors.ts";
import {
  fromEntries,
  type Http2Settings,
  PROTOCOL_DEFAULTS,
  type SettingEntry,
  toEntries,
} from "../protocol/settings.ts";
import { Http2SettingsFrame } from "./channel_frames.ts";
import { countRead } from "./receive_windows.ts";
import { type Scheduler, WINDOW_OVERFLOW } from "./scheduler.ts";
import type { Shared } from "./shared.ts";
import { IDLE, type WriteCallback } from "./stream.ts";

interface Unacknowledged {
  readonly settings: Partial<Http2Settings>;
  readonly sentAt: number;
  readonly callback: WriteCallback | undefined;
}

/** What forbids a change to the settings of an endpoint, or null. */
function changeFault(
  server: boolean,
  before: Http2Settings,
  changes: Partial<Http2Settings>,
): string | null {
  if (server && changes.enablePush) return "Only a client can set enablePush";
  return before.enableConnectProtocol && changes.enableConnectProtocol === false
    ? "enableConnectProtocol cannot be turned off again"
    : null;
}

/** Sends our settings and puts them in force at their ACK; takes the peer's and applies them. */
export class SettingsExchange {
  readonly #shared: Shared;
  readonly #scheduler: Scheduler;
  readonly #unacknowledged = new LinkedQueue<Unacknowledged>();

  constructor(shared: Shared, scheduler: Scheduler) {
    this.#shared = shared;
    this.#scheduler = scheduler;
  }

  /** When the oldest frame that awaits its ACK was sent, or Infinity. */
  get waitingSince(): number {
    return this.#unacknowledged.peek()?.sentAt ?? Infinity;
  }

  send(changes: Partial<Http2Settings>, callback?: WriteCallback): void {
    const { server, local, advertised, greeted, writer, clock } = this.#shared;
    const entries = toEntries(changes);
    const settings = fromEntries(entries);
    refuseMistake(changeFault(server, advertised, settings));
    // Two limits guard our memory, and so cannot wait for a peer that may never acknowledge.
    local.maxConcurrentStreams = settings.maxConcurrentStreams ?? local.maxConcurrentStreams;
    if (local.maxHeaderListSize === PROTOCOL_DEFAULTS.maxHeaderListSize && !greeted) {
      local.maxHeaderListSize = settings.maxHeaderListSize ?? local.maxHeaderListSize;
    }
    Object.assign(advertised, settings);
    writer.settings(entries, false);
    this.#unacknowledged.offer({ settings, sentAt: clock(), callback });
  }

  acknowledged(): void {
    const sent = this.#unacknowledged.poll();
    if (!sent) throw protocolError("The peer acknowledged SETTINGS that we never sent");
    this.enforce(sent.settings);
    sent.callback?.(null);
  }

  enforce(settings: Partial<Http2Settings>): void {
    const { local, streams } = this.#shared;
    const { initialWindowSize, maxConcurrentStreams } = local;
    Object.assign(local, settings, { maxConcurrentStreams });
    const change = local.initialWindowSize - initialWindowSize;
    for (const stream of change ? streams.all : []) {
      stream.receiveWindow += change;
      // A smaller window can make withheld credit due.
      countRead(this.#shared, stream, 0);
    }
  }

  /** Applies the peer's settings, without acknowledging them. */
  apply(entries: readonly SettingEntry[]): Partial<Http2Settings> {
    const { server, remote, streams, writer, encoder } = this.#shared;
    const settings = fromEntries(entries);
    refusePeer(changeFault(!server, remote, settings));
    for (const [id, size] of entries) {
      // The peer's size is an offer, and a table above the usual size would be our memory.
      if (id !== SETTINGS_HEADER_TABLE_SIZE) continue;
      encoder.setMaxTableSize(Math.min(size, DEFAULT_HEADER_TABLE_SIZE));
    }
    const change = (settings.initialWindowSize ?? remote.initialWindowSize) -
      remote.initialWindowSize;
    Object.assign(remote, settings);
    writer.maxFrameSize = remote.maxFrameSize;
    for (const stream of change ? streams.all : []) {
      if (stream.state !== IDLE && !this.#scheduler.credit(stream, change)) {
        throw new Http2Exception(Http2Error.FLOW_CONTROL_ERROR, WINDOW_OVERFLOW);
      }
    }
    return settings;
  }

  received(entries: readonly SettingEntry[]): void {
    const { server, remote, greeted, writer, listener } = this.#shared;
    // The limit that a client assumed gives way to the stated one, or to none.
    if (!greeted && !server) remote.maxConcurrentStreams = MAX_CONCURRENT_STREAMS;
    const settings = this.apply(entries);
    this.#shared.greeted = true;
    writer.settings([], true);
    listener.onRead(new Http2SettingsFrame(settings));
  }

  fail(error: Error): void {
    this.#unacknowledged.drain(({ callback }) => callback?.(error));
  }
}
