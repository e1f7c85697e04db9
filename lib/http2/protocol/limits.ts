import { checkInteger, checkMillis } from "../../internal/arguments.ts";
import * as util from "./codec_util.ts";
import { fromEntries, type Http2Settings, toEntries } from "./settings.ts";

/** Bounds on what a peer can make a connection hold or do. Times and rates may be Infinity. */
export interface Http2Limits {
  /** DATA bytes in flight on the whole connection, at least 65,535. Default 16 MiB. */
  connectionWindowSize: number;
  /** Pushed streams that are promised and not yet begun. Default 100. */
  maxReservedStreams: number;
  /** CONTINUATION frames under 1 KiB in one header block. Default 16. */
  maxSmallContinuationFrames: number;
  /** Resets of unanswered streams, and provoked resets, that a server bears. Default 1,000. */
  maxResetBurst: number;
  /** How fast that allowance refills. Default 100. */
  maxResetsPerSecond: number;
  /** Empty DATA frames in a row. Default 100. */
  maxEmptyDataFrames: number;
  /** Control frames waiting for a peer that does not read. Default 10,000. */
  maxQueuedControlFrames: number;
  /** Unread frames on one stream that no window bounds: heads and unknown frames. Default 100. */
  maxUnreadFrames: number;
  /** The wait for the peer's preface, and for each SETTINGS acknowledgement. Default 10,000. */
  settingsTimeoutMillis: number;
  /** How long `close()` waits for open streams. Default 30,000. */
  gracefulShutdownTimeoutMillis: number;
  /** The silence after which a PING tests the connection. Default Infinity, which is off. */
  keepAliveIntervalMillis: number;
  /** The further silence after which the connection counts as lost. Default 20,000. */
  keepAliveTimeoutMillis: number;
}

export const DEFAULT_MAX_HEADER_LIST_SIZE = 65_536;

const DEFAULTS: Readonly<Http2Limits> = {
  connectionWindowSize: 16_777_216,
  maxReservedStreams: 100,
  maxSmallContinuationFrames: 16,
  maxResetBurst: 1000,
  maxResetsPerSecond: 100,
  maxEmptyDataFrames: 100,
  maxQueuedControlFrames: util.DEFAULT_MAX_QUEUED_CONTROL_FRAMES,
  maxUnreadFrames: 100,
  settingsTimeoutMillis: 10_000,
  gracefulShutdownTimeoutMillis: util.DEFAULT_GRACEFUL_SHUTDOWN_TIMEOUT_MILLIS,
  keepAliveIntervalMillis: Infinity,
  keepAliveTimeoutMillis: 20_000,
};

const MINIMUMS: Partial<Http2Limits> = {
  connectionWindowSize: util.DEFAULT_WINDOW_SIZE,
  settingsTimeoutMillis: 1,
  keepAliveIntervalMillis: 1,
  keepAliveTimeoutMillis: 1,
};

export function resolveLimits(options: Partial<Http2Limits>): Http2Limits {
  const limits = { ...DEFAULTS };
  for (const name of Object.keys(limits) as (keyof Http2Limits)[]) {
    const value = options[name] ?? limits[name];
    const min = MINIMUMS[name] ?? 0;
    if (name.endsWith("Millis")) checkMillis(name, value, min);
    else if (value !== Infinity || name === "connectionWindowSize") {
      checkInteger(name, value, min, 0x7fff_ffff);
    }
    limits[name] = value;
  }
  return limits;
}

/** The settings to advertise first: the caller's, over our defaults. */
export function resolveSettings(
  server: boolean,
  options: Partial<Http2Settings>,
): Partial<Http2Settings> {
  return {
    ...server ? {} : { enablePush: false },
    maxConcurrentStreams: util.SMALLEST_MAX_CONCURRENT_STREAMS,
    initialWindowSize: server ? 262_144 : 4_194_304,
    maxHeaderListSize: DEFAULT_MAX_HEADER_LIST_SIZE,
    ...fromEntries(toEntries(options)),
  };
}
