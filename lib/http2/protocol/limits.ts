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
  /** Bytes of unread unknown frames and 1xx heads on one stream. Default 64 KiB. */
  maxUnreadFrameBytes?: number;
  /** What all receive windows together may grow by, on a long link. Default 16 MiB. */
  maxWindowGrowth?: number;
  /** The wait for the rest of a header block that has begun. Default 30,000. */
  headerBlockTimeoutMillis?: number;
  /** The time with no stream open after which it closes gracefully. Default Infinity. */
  idleTimeoutMillis?: number;
  /** How long a stream may wait on the peer and get nowhere. Default Infinity. */
  stallTimeoutMillis?: number;
  /** The age, less up to a tenth, at which it takes no more streams. Default Infinity. */
  maxConnectionAgeMillis?: number;
}

/** Every limit, checked. */
export type Limits = Readonly<Required<Http2Limits>>;

export const DEFAULT_MAX_HEADER_LIST_SIZE = 65_536;
const SERVER_WINDOW_SIZE = 262_144;
const CLIENT_WINDOW_SIZE = 4_194_304;

const DEFAULTS: Limits = {
  connectionWindowSize: 16_777_216,
  maxWindowGrowth: 16_777_216,
  maxReservedStreams: 100,
  maxSmallContinuationFrames: 16,
  maxResetBurst: 1000,
  maxResetsPerSecond: 100,
  maxEmptyDataFrames: 100,
  maxQueuedControlFrames: util.DEFAULT_MAX_QUEUED_CONTROL_FRAMES,
  maxUnreadFrames: 100,
  maxUnreadFrameBytes: 65_536,
  settingsTimeoutMillis: 10_000,
  headerBlockTimeoutMillis: 30_000,
  gracefulShutdownTimeoutMillis: util.DEFAULT_GRACEFUL_SHUTDOWN_TIMEOUT_MILLIS,
  keepAliveIntervalMillis: Infinity,
  keepAliveTimeoutMillis: 20_000,
  idleTimeoutMillis: Infinity,
  stallTimeoutMillis: Infinity,
  maxConnectionAgeMillis: Infinity,
};

function checkLimit(name: keyof Limits, value: number): number {
  const largest = util.MAX_INITIAL_WINDOW_SIZE;
  if (name === "connectionWindowSize") {
    return checkInteger(name, value, util.DEFAULT_WINDOW_SIZE, largest);
  }
  if (name === "gracefulShutdownTimeoutMillis") return checkMillis(name, value, 0);
  if (name.endsWith("Millis")) return checkMillis(name, value);
  return value === Infinity ? value : checkInteger(name, value, 0, largest);
}

export function resolveLimits(options: Partial<Http2Limits>): Limits {
  const limits = { ...DEFAULTS };
  for (const name of Object.keys(limits) as (keyof Limits)[]) {
    limits[name] = checkLimit(name, options[name] ?? limits[name]);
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
    initialWindowSize: server ? SERVER_WINDOW_SIZE : CLIENT_WINDOW_SIZE,
    maxHeaderListSize: DEFAULT_MAX_HEADER_LIST_SIZE,
    ...fromEntries(toEntries(options)),
  };
}
