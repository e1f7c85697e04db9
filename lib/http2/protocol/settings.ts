import { checkBoolean, checkInteger } from "../../internal/arguments.ts";
import * as util from "./codec_util.ts";
import { Http2Error, Http2Exception } from "./errors.ts";

/** What an endpoint tells its peer about the frames that it accepts. */
export interface Http2Settings {
  /** Bytes in the table that decodes the peer's headers. Default 4,096. */
  headerTableSize: number;
  /** Whether a client accepts pushed streams. Default false. */
  enablePush: boolean;
  /** How many streams the peer may have open at once. Default 100. */
  maxConcurrentStreams: number;
  /** Unread bytes allowed on each stream. Default 256 KiB on a server, 4 MiB on a client. */
  initialWindowSize: number;
  /** The largest frame payload. Default 16,384. */
  maxFrameSize: number;
  /** The largest decoded header list, counting 32 extra bytes a field. Default 64 KiB. */
  maxHeaderListSize: number;
  /** Whether a server accepts CONNECT with `:protocol` (RFC 8441). Default false. */
  enableConnectProtocol: boolean;
}

/** Settings that a frame reader or writer follows as they change. */
export type FrameLimit = Pick<Http2Settings, "maxFrameSize">;

/** A setting as it travels. */
export type SettingEntry = readonly [id: number, value: number];

type Definition = readonly [name: keyof Http2Settings, id: number, min: number, max: number];

const DEFINITIONS: readonly Definition[] = [
  ["headerTableSize", util.SETTINGS_HEADER_TABLE_SIZE, 0, util.MAX_HEADER_TABLE_SIZE],
  ["enablePush", util.SETTINGS_ENABLE_PUSH, 0, 1],
  ["maxConcurrentStreams", util.SETTINGS_MAX_CONCURRENT_STREAMS, 0, util.MAX_CONCURRENT_STREAMS],
  ["initialWindowSize", util.SETTINGS_INITIAL_WINDOW_SIZE, 0, util.MAX_INITIAL_WINDOW_SIZE],
  [
    "maxFrameSize",
    util.SETTINGS_MAX_FRAME_SIZE,
    util.MAX_FRAME_SIZE_LOWER_BOUND,
    util.MAX_FRAME_SIZE_UPPER_BOUND,
  ],
  ["maxHeaderListSize", util.SETTINGS_MAX_HEADER_LIST_SIZE, 0, util.MAX_HEADER_LIST_SIZE],
  ["enableConnectProtocol", 8, 0, 1],
];

/** What holds for an endpoint that has stated nothing. */
export const PROTOCOL_DEFAULTS: Readonly<Http2Settings> = {
  headerTableSize: util.DEFAULT_HEADER_TABLE_SIZE,
  enablePush: true,
  maxConcurrentStreams: util.MAX_CONCURRENT_STREAMS,
  initialWindowSize: util.DEFAULT_WINDOW_SIZE,
  maxFrameSize: util.DEFAULT_MAX_FRAME_SIZE,
  maxHeaderListSize: util.MAX_HEADER_LIST_SIZE,
  enableConnectProtocol: false,
};

/** Checks a caller's settings and puts them in the form that travels. */
export function toEntries(settings: Partial<Http2Settings>): SettingEntry[] {
  const entries: SettingEntry[] = [];
  for (const [name, id, min, max] of DEFINITIONS) {
    const value = settings[name];
    if (value === undefined) continue;
    if (max === 1) checkBoolean(name, value as boolean);
    else checkInteger(name, value as number, min, max);
    entries.push([id, Number(value)]);
  }
  return entries;
}

/** Checks a peer's settings. The last value of each counts, and unknown ones are left out. */
export function fromEntries(entries: readonly SettingEntry[]): Partial<Http2Settings> {
  const settings: Record<string, number | boolean> = {};
  for (const [id, value] of entries) {
    const definition = DEFINITIONS.find((candidate) => candidate[1] === id);
    if (!definition) continue;
    const [name, , min, max] = definition;
    if (value < min || value > max) {
      throw new Http2Exception(
        name === "initialWindowSize" ? Http2Error.FLOW_CONTROL_ERROR : Http2Error.PROTOCOL_ERROR,
        `The peer's ${name} must be from ${min} to ${max}, got ${value}`,
      );
    }
    settings[name] = max === 1 ? value === 1 : value;
  }
  return settings;
}
