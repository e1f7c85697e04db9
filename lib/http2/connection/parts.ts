import type { LinkedQueue } from "../../queues/linked_queue.ts";
import type { FrameReader } from "../frames/frame_reader.ts";
import type { Http2Settings } from "../protocol/settings.ts";
import type { Pings } from "./pings.ts";
import type { Shared } from "./shared.ts";
import type { WriteCallback } from "./stream.ts";

/** A SETTINGS frame of ours that awaits its ACK. */
export interface SentSettings {
  readonly settings: Partial<Http2Settings>;
  readonly sentAt: number;
  readonly callback: WriteCallback | undefined;
}

/** The shared state with the parts that are built on it. */
export interface Parts extends Shared {
  readonly reader: FrameReader;
  readonly pings: Pings;
  readonly unacknowledged: LinkedQueue<SentSettings>;
}
