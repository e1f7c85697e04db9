// Sends our settings and puts them in force at their ACK; takes the peer's and applies them.
import {
  DEFAULT_HEADER_TABLE_SIZE,
  MAX_CONCURRENT_STREAMS,
  SETTINGS_HEADER_TABLE_SIZE,
} from "../protocol/codec_util.ts";
import { protocolError, refuseMistake, refusePeer } from "../protocol/errors.ts";
import {
  fromEntries,
  type Http2Settings,
  type SettingEntry,
  toEntries,
} from "../protocol/settings.ts";
import { Http2SettingsFrame } from "./channel_frames.ts";
import type { Shared } from "./shared.ts";
import { countRead } from "./receive_windows.ts";
import { credit } from "./scheduler.ts";
import { IDLE, type WriteCallback } from "./stream.ts";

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

export function sendSettings(
  shared: Shared,
  changes: Partial<Http2Settings>,
  callback?: WriteCallback,
): void {
  const entries = toEntries(changes);
  const settings = fromEntries(entries);
  refuseMistake(changeFault(shared.server, shared.advertised, settings));
  // This limit guards our memory, and so cannot wait for a peer that may never acknowledge.
  shared.local.maxConcurrentStreams = settings.maxConcurrentStreams ??
    shared.local.maxConcurrentStreams;
  Object.assign(shared.advertised, settings);
  shared.writer.settings(entries, false);
  shared.unacknowledged.offer({ settings, sentAt: shared.clock(), callback });
}

export function receiveSettingsAck(shared: Shared): void {
  const sent = shared.unacknowledged.poll();
  if (!sent) throw protocolError("The peer acknowledged SETTINGS that we never sent");
  enforceSettings(shared, sent.settings);
  sent.callback?.(null);
}

export function enforceSettings(shared: Shared, settings: Partial<Http2Settings>): void {
  const { local } = shared;
  const { initialWindowSize, maxConcurrentStreams } = local;
  Object.assign(local, settings, { maxConcurrentStreams });
  shared.decoder.setMaxTableSize(local.headerTableSize);
  const change = local.initialWindowSize - initialWindowSize;
  for (const stream of change ? shared.streams.all : []) {
    stream.receiveWindow += change;
    // A smaller window can make withheld credit due.
    countRead(shared, stream, 0);
  }
}

/** Applies the peer's settings, without acknowledging them. */
export function applySettings(
  shared: Shared,
  entries: readonly SettingEntry[],
): Partial<Http2Settings> {
  const { remote } = shared;
  const settings = fromEntries(entries);
  refusePeer(changeFault(!shared.server, remote, settings));
  for (const [id, size] of entries) {
    // The peer's size is an offer, and a table above the usual size would be our memory.
    if (id !== SETTINGS_HEADER_TABLE_SIZE) continue;
    shared.encoder.setMaxTableSize(Math.min(size, DEFAULT_HEADER_TABLE_SIZE));
  }
  const { initialWindowSize } = remote;
  Object.assign(remote, settings);
  const change = remote.initialWindowSize - initialWindowSize;
  for (const stream of change ? shared.streams.all : []) {
    if (stream.state !== IDLE) credit(shared, change, stream);
  }
  return settings;
}

export function receiveSettings(shared: Shared, entries: readonly SettingEntry[]): void {
  // The limit that a client assumed gives way to the stated one, or to none.
  if (!shared.greeted && !shared.server) {
    shared.remote.maxConcurrentStreams = MAX_CONCURRENT_STREAMS;
  }
  const settings = applySettings(shared, entries);
  shared.greeted = true;
  shared.writer.settings([], true);
  shared.listener.onRead(new Http2SettingsFrame(settings));
}
