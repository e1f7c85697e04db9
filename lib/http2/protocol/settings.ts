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

/** The id of `enableConnectProtocol` (RFC 8441, section 3). */
const SETTINGS_ENABLE_CONNECT_PROTOCOL = 8;
const MAX_SETTING_ID = 0xffff;

interface Definition {
  readonly name: keyof Http2Settings;
  readonly id: number;
  readonly min: number;
  readonly max: number;
}

const DEFINITIONS: readonly Definition[] = [
  {
    name: "headerTableSize",
    id: util.SETTINGS_HEADER_TABLE_SIZE,
    min: 0,
    max: util.MAX_HEADER_TABLE_SIZE,
  },
  { name: "enablePush", id: util.SETTINGS_ENABLE_PUSH, min: 0, max: 1 },
  {
    name: "maxConcurrentStreams",
    id: util.SETTINGS_MAX_CONCURRENT_STREAMS,
    min: 0,
    max: util.MAX_CONCURRENT_STREAMS,
  },
  {
    name: "initialWindowSize",
    id: util.SETTINGS_INITIAL_WINDOW_SIZE,
    min: 0,
    max: util.MAX_INITIAL_WINDOW_SIZE,
  },
  {
    name: "maxFrameSize",
    id: util.SETTINGS_MAX_FRAME_SIZE,
    min: util.MAX_FRAME_SIZE_LOWER_BOUND,
    max: util.MAX_FRAME_SIZE_UPPER_BOUND,
  },
  {
    name: "maxHeaderListSize",
    id: util.SETTINGS_MAX_HEADER_LIST_SIZE,
    min: 0,
    max: util.MAX_HEADER_LIST_SIZE,
  },
  { name: "enableConnectProtocol", id: SETTINGS_ENABLE_CONNECT_PROTOCOL, min: 0, max: 1 },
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

function isSwitch(name: keyof Http2Settings): boolean {
  return typeof PROTOCOL_DEFAULTS[name] === "boolean";
}

function definitionOf(id: number): Definition | undefined {
  return DEFINITIONS.find((definition) => definition.id === id);
}

/** Checks a caller's settings and puts them in the form that travels. */
export function toEntries(settings: Partial<Http2Settings>): SettingEntry[] {
  const entries: SettingEntry[] = [];
  for (const { name, id, min, max } of DEFINITIONS) {
    const value = settings[name];
    if (value === undefined) continue;
    if (isSwitch(name)) checkBoolean(name, value as boolean);
    else checkInteger(name, value as number, min, max);
    entries.push([id, Number(value)]);
  }
  return entries;
}

/** Checks a peer's settings. The last value of each counts, and unknown ones are left out. */
export function fromEntries(entries: readonly SettingEntry[]): Partial<Http2Settings> {
  const settings: Record<string, number | boolean> = {};
  for (const [id, value] of entries) {
    const definition = definitionOf(id);
    if (!definition) continue;
    const { name, min, max } = definition;
    if (value < min || value > max) {
      throw new Http2Exception(
        name === "initialWindowSize" ? Http2Error.FLOW_CONTROL_ERROR : Http2Error.PROTOCOL_ERROR,
        `The peer's ${name} must be from ${min} to ${max}, got ${value}`,
      );
    }
    settings[name] = isSwitch(name) ? value === 1 : value;
  }
  return settings;
}

/** The last value of each of a peer's settings that `fromEntries` leaves out. */
export function unknownOf(entries: readonly SettingEntry[]): Map<number, number> {
  return new Map(entries.filter(([id]) => definitionOf(id) === undefined));
}

/** Checks a caller's settings of extensions, and puts them in the form that travels. */
export function unknownToEntries(unknown: ReadonlyMap<number, number>): SettingEntry[] {
  return [...unknown].map(([id, value]) => {
    const known = definitionOf(checkInteger("A setting's id", id, 0, MAX_SETTING_ID));
    if (known) throw new TypeError(`Setting ${id} must be given by its name, ${known.name}`);
    return [id, checkInteger(`Setting ${id}`, value, 0, util.MAX_UNSIGNED_INT)];
  });
}
