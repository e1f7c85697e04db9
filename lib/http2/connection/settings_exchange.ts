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
import type { Parts } from "./parts.ts";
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
  parts: Parts,
  changes: Partial<Http2Settings>,
  callback?: WriteCallback,
): void {
  const { server, local, advertised, writer, clock } = parts;
  const entries = toEntries(changes);
  const settings = fromEntries(entries);
  refuseMistake(changeFault(server, advertised, settings));
  // This limit guards our memory, and so cannot wait for a peer that may never acknowledge.
  local.maxConcurrentStreams = settings.maxConcurrentStreams ?? local.maxConcurrentStreams;
  Object.assign(advertised, settings);
  writer.settings(entries, false);
  parts.unacknowledged.offer({ settings, sentAt: clock(), callback });
}

export function receiveSettingsAck(parts: Parts): void {
  const sent = parts.unacknowledged.poll();
  if (!sent) throw protocolError("The peer acknowledged SETTINGS that we never sent");
  enforceSettings(parts, sent.settings);
  sent.callback?.(null);
}

export function enforceSettings(parts: Parts, settings: Partial<Http2Settings>): void {
  const { local, streams, reader, decoder } = parts;
  const { initialWindowSize, maxConcurrentStreams } = local;
  Object.assign(local, settings, { maxConcurrentStreams });
  reader.maxFrameSize = local.maxFrameSize;
  decoder.setMaxTableSize(local.headerTableSize);
  const change = local.initialWindowSize - initialWindowSize;
  for (const stream of change ? streams.all : []) {
    stream.receiveWindow += change;
    // A smaller window can make withheld credit due.
    countRead(parts, stream, 0);
  }
}

/** Applies the peer's settings, without acknowledging them. */
export function applySettings(
  parts: Parts,
  entries: readonly SettingEntry[],
): Partial<Http2Settings> {
  const { server, remote, streams, writer, encoder } = parts;
  const settings = fromEntries(entries);
  refusePeer(changeFault(!server, remote, settings));
  for (const [id, size] of entries) {
    // The peer's size is an offer, and a table above the usual size would be our memory.
    if (id !== SETTINGS_HEADER_TABLE_SIZE) continue;
    encoder.setMaxTableSize(Math.min(size, DEFAULT_HEADER_TABLE_SIZE));
  }
  const { initialWindowSize } = remote;
  Object.assign(remote, settings);
  const change = remote.initialWindowSize - initialWindowSize;
  writer.maxFrameSize = remote.maxFrameSize;
  for (const stream of change ? streams.all : []) {
    if (stream.state !== IDLE) credit(parts, change, stream);
  }
  return settings;
}

export function receiveSettings(parts: Parts, entries: readonly SettingEntry[]): void {
  const { server, remote, greeted, writer, listener } = parts;
  // The limit that a client assumed gives way to the stated one, or to none.
  if (!greeted && !server) remote.maxConcurrentStreams = MAX_CONCURRENT_STREAMS;
  const settings = applySettings(parts, entries);
  parts.greeted = true;
  writer.settings([], true);
  listener.onRead(new Http2SettingsFrame(settings));
}
