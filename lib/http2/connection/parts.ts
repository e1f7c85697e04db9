import { FrameWriter } from "../frames/frame_writer.ts";
import { SETTINGS_HEADER_TABLE_SIZE } from "../protocol/codec_util.ts";
import type { Limits } from "../protocol/limits.ts";
import { fromEntries, type Http2Settings, type SettingEntry } from "../protocol/settings.ts";
import { AbuseLimits } from "./abuse_limits.ts";
import { HeaderReader } from "./header_reader.ts";
import { HeaderWriter } from "./header_writer.ts";
import { KeepAlive } from "./keep_alive.ts";
import { Lifetime } from "./lifetime.ts";
import { Pings } from "./pings.ts";
import { PrioritySignals } from "./priority_signals.ts";
import { ReceiveWindows } from "./receive_windows.ts";
import { Scheduler } from "./scheduler.ts";
import { SettingsExchange } from "./settings_exchange.ts";
import { Shutdown } from "./shutdown.ts";
import { StallWatch } from "./stall_watch.ts";
import { StreamTable } from "./stream_table.ts";
import { WindowGrowth } from "./window_growth.ts";

/** All that was chosen for a connection, checked and with the defaults filled in. */
export interface ConnectionOptions {
  readonly server: boolean;
  readonly clock: () => number;
  readonly limits: Limits;
  /** Those of our first SETTINGS frame. */
  readonly settings: Partial<Http2Settings>;
  readonly trimHeaderValues: boolean;
  readonly allowCrossOriginPush: boolean;
  readonly readControlFrames: boolean;
}

/** The parts of one connection. Each owns its state, and is given the few others that it uses. */
export interface Parts {
  readonly options: ConnectionOptions;
  readonly settings: SettingsExchange;
  readonly writer: FrameWriter;
  readonly headerReader: HeaderReader;
  readonly headerWriter: HeaderWriter;
  readonly streams: StreamTable;
  readonly scheduler: Scheduler;
  readonly priorities: PrioritySignals;
  readonly windows: ReceiveWindows;
  readonly growth: WindowGrowth;
  readonly pings: Pings;
  readonly keepAlive: KeepAlive;
  readonly lifetime: Lifetime;
  readonly stalls: StallWatch;
  readonly abuse: AbuseLimits;
  readonly shutdown: Shutdown;
}

export function assemble(options: ConnectionOptions): Parts {
  const { server, clock, limits } = options;
  const settings = new SettingsExchange(server, options.settings);
  const { local, remote } = settings;
  const writer = new FrameWriter(remote);
  const headerWriter = new HeaderWriter(writer);
  const streams = new StreamTable(server, writer);
  const pings = new Pings(writer);
  const stalls = new StallWatch(streams, limits.stallTimeoutMillis, clock);
  const scheduler = new Scheduler(writer, headerWriter, streams, stalls, remote);
  const growth = new WindowGrowth(limits.maxWindowGrowth, pings, clock);
  const shutdown = new Shutdown(writer, streams, pings, limits);
  return {
    options,
    settings,
    writer,
    headerReader: new HeaderReader(local, limits, options.trimHeaderValues),
    headerWriter,
    streams,
    scheduler,
    priorities: new PrioritySignals(server, streams, scheduler, local),
    windows: new ReceiveWindows(writer, local, limits.connectionWindowSize, growth),
    growth,
    pings,
    keepAlive: new KeepAlive(writer, limits, clock),
    lifetime: new Lifetime(streams, limits, clock),
    stalls,
    abuse: new AbuseLimits(server, limits, local, clock, (cause) => shutdown.retireFor(cause)),
    shutdown,
  };
}

/** Puts settings of ours in force, in every part that they concern. */
export function enforceLocalSettings(parts: Parts, changes: Partial<Http2Settings>): void {
  const { settings, headerReader, streams, windows } = parts;
  settings.enforce(changes);
  headerReader.applySettings();
  if (changes.initialWindowSize === undefined) return;
  // A smaller window can make withheld credit due.
  for (const stream of streams.all()) windows.returnDueCredit(stream);
}

/** The same for the peer's. Gives those that we know. */
export function applyRemoteSettings(
  { settings, headerWriter, scheduler }: Parts,
  entries: readonly SettingEntry[],
): Partial<Http2Settings> {
  const changes = fromEntries(entries);
  const windowBefore = settings.remote.initialWindowSize;
  settings.accept(changes);
  // The table must pass through each size in turn (RFC 7541, section 4.2).
  for (const [id, size] of entries) {
    if (id === SETTINGS_HEADER_TABLE_SIZE) headerWriter.offerTableSize(size);
  }
  if (settings.remote.initialWindowSize !== windowBefore) scheduler.initialWindowChanged();
  return changes;
}
