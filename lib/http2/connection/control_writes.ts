// What the application sends on the connection itself. A write that throws changes nothing.
import {
  checkBytes,
  checkInteger,
  checkObject,
  describe,
  mustBe,
} from "../../internal/arguments.ts";
import {
  DEFAULT_MAX_FRAME_SIZE,
  INT_FIELD_LENGTH,
  MAX_UNSIGNED_INT,
  SETTING_ENTRY_LENGTH,
} from "../protocol/codec_util.ts";
import { fromEntries, toEntries, unknownToEntries } from "../protocol/settings.ts";
import { MAX_STREAM_ID } from "../protocol/stream_id.ts";
import { Http2GoAwayFrame, Http2PingFrame, Http2SettingsFrame } from "./control_frames.ts";
import type { Parts } from "./parts.ts";
import { checkExtensionLength } from "./stream_control.ts";
import { Http2UnknownFrame } from "./stream_frames.ts";
import type { WriteCallback } from "./stream_listener.ts";

const MAX_DEBUG_BYTES = DEFAULT_MAX_FRAME_SIZE - 2 * INT_FIELD_LENGTH;

export function writeControlFrame(parts: Parts, frame: unknown): void {
  if (frame instanceof Http2PingFrame) return writePing(parts, frame);
  if (frame instanceof Http2SettingsFrame) return changeSettings(parts, frame);
  if (frame instanceof Http2GoAwayFrame) return writeGoAway(parts, frame);
  if (frame instanceof Http2UnknownFrame) return writeExtension(parts, frame);
  throw new TypeError(
    `A connection writes only PING, SETTINGS, GOAWAY and unknown frames, got ${describe(frame)}`,
  );
}

/** Sends settings that the application has chosen. A window of its choice stays as it is. */
export function changeSettings(
  parts: Parts,
  frame: Http2SettingsFrame,
  onAcknowledged?: WriteCallback,
): void {
  sendSettings(parts, frame, onAcknowledged);
  if (frame.settings.initialWindowSize !== undefined) parts.growth.stop();
}

export function sendSettings(
  { settings, writer, options }: Parts,
  frame: Http2SettingsFrame,
  onAcknowledged?: WriteCallback,
): void {
  const entries = toEntries(checkObject("settings", frame.settings));
  if (frame.unknownSettings) entries.push(...unknownToEntries(frame.unknownSettings));
  const length = entries.length * SETTING_ENTRY_LENGTH;
  checkInteger("A SETTINGS frame's length", length, 0, DEFAULT_MAX_FRAME_SIZE);
  settings.propose(fromEntries(entries), options.clock(), onAcknowledged);
  writer.settings(entries);
}

function writePing({ pings }: Parts, { content, ack }: Http2PingFrame): void {
  if (ack) throw new TypeError("A PING's answer cannot be written: the codec sends it");
  if (typeof content !== "bigint") mustBe("A PING's content", "a bigint", content);
  if (BigInt.asUintN(64, content) !== content) {
    throw new RangeError(`A PING's content must be from 0 to 2^64-1, got ${content}`);
  }
  pings.sendContent(content);
}

function writeGoAway({ shutdown }: Parts, frame: Http2GoAwayFrame): void {
  checkInteger("lastStreamId", frame.lastStreamId, 0, MAX_STREAM_ID);
  checkInteger("errorCode", frame.errorCode, 0, MAX_UNSIGNED_INT);
  const { length } = checkBytes("content", frame.content);
  checkInteger("The length of a GOAWAY's debug data", length, 0, MAX_DEBUG_BYTES);
  shutdown.write(frame);
}

function writeExtension({ writer }: Parts, frame: Http2UnknownFrame): void {
  checkExtensionLength(frame);
  writer.extension(frame.frameType, frame.flags, 0, frame.content);
  writer.countAsControl();
}
