import { LinkedQueue } from "../../queues/linked_queue.ts";
import { FrameWriter } from "../frames/frame_writer.ts";
import { FieldDecoder } from "../hpack/field_decoder.ts";
import { encodedBound, FieldEncoder } from "../hpack/field_encoder.ts";
import { scratch } from "../hpack/scratch.ts";
import {
  DEFAULT_HEADER_TABLE_SIZE,
  DEFAULT_WINDOW_SIZE,
  SMALLEST_MAX_CONCURRENT_STREAMS,
} from "../protocol/codec_util.ts";
import type { Http2Exception } from "../protocol/errors.ts";
import type { Field } from "../protocol/field.ts";
import type { Http2Limits } from "../protocol/limits.ts";
import { type Http2Settings, PROTOCOL_DEFAULTS } from "../protocol/settings.ts";
import type { ConnectionListener } from "./events.ts";
import { Pings } from "./pings.ts";
import { CLOSED, IDLE, type Stream, type WriteCallback } from "./stream.ts";
import { StreamTable } from "./stream_table.ts";
import { tokenBucket } from "./token_bucket.ts";

/** A SETTINGS frame of ours that awaits its ACK. */
interface SentSettings {
  readonly settings: Partial<Http2Settings>;
  readonly sentAt: number;
  readonly callback: WriteCallback | undefined;
}

/** The state of one connection, which the functions of this folder work on. */
export class Shared {
  declare readonly server: boolean;
  declare readonly limits: Http2Limits;
  declare readonly clock: () => number;
  declare readonly listener: ConnectionListener;
  declare readonly streams: StreamTable;
  /** Takes one of the resets that `maxResetBurst` and its rate allow. */
  declare readonly mayReset: (now: number) => boolean;
  declare readonly pings: Pings;
  readonly encoder = new FieldEncoder(DEFAULT_HEADER_TABLE_SIZE);
  readonly decoder = new FieldDecoder(DEFAULT_HEADER_TABLE_SIZE);
  /** Our settings that are in force. */
  readonly local: Http2Settings = { ...PROTOCOL_DEFAULTS };
  /** Our settings as they will be once every change is acknowledged. */
  readonly advertised: Http2Settings = { ...PROTOCOL_DEFAULTS };
  readonly remote: Http2Settings = { ...PROTOCOL_DEFAULTS };
  readonly unacknowledged = new LinkedQueue<SentSettings>();
  readonly writer = new FrameWriter(this.remote);
  /** The peer's window for the whole connection. */
  windowSize = DEFAULT_WINDOW_SIZE;
  /** Streams that wait for their turn to send. */
  readonly ready = new LinkedQueue<Stream>();
  /** Streams that wait for the connection's window alone. */
  readonly starved = new LinkedQueue<Stream>();
  /** What the peer may still send on the whole connection. */
  receiveWindow = DEFAULT_WINDOW_SIZE;
  /** Whether the peer's first SETTINGS frame has come. */
  greeted = false;
  /** How many of the latest DATA frames were empty. */
  emptyFrames = 0;
  /** How far our own shutdown has come. */
  shutdown: "running" | "warned" | "due" | "announced" = "running";
  /** When that runs out of patience. */
  shutdownDeadline = Infinity;
  /** The fault that the peer gave in its GOAWAY, if any. */
  peerError: Http2Exception | null = null;

  constructor(
    server: boolean,
    limits: Http2Limits,
    clock: () => number,
    listener: ConnectionListener,
  ) {
    this.server = server;
    this.limits = limits;
    this.clock = clock;
    this.listener = listener;
    this.streams = new StreamTable(server);
    this.pings = new Pings(this.writer, limits);
    this.mayReset = tokenBucket(limits.maxResetBurst, limits.maxResetsPerSecond);
    if (!server) this.remote.maxConcurrentStreams = SMALLEST_MAX_CONCURRENT_STREAMS;
  }

  /** Gives a stream its id and its windows. */
  start(stream: Stream, state: number, id?: number): void {
    stream.windowSize = this.remote.initialWindowSize;
    stream.receiveWindow = this.local.initialWindowSize;
    if (!stream.local) this.streams.add(stream);
    this.streams.start(stream, state, id);
  }

  /** Encodes and writes in one step, as blocks must leave in the order that they were encoded. */
  sendHeaders(
    id: number,
    fields: readonly Field[],
    flags: number,
    padding = 0,
    promisedId?: number,
  ): void {
    const block = scratch(encodedBound(fields));
    this.writer.block(id, block, this.encoder.encode(fields, block), flags, padding, promisedId);
  }

  /** Closes a stream, and tells the peer unless it never knew of the stream or knows it is over. */
  reset(stream: Stream, code: number, cause: Error | null): void {
    if (stream.state === CLOSED) return;
    const finished = stream.localEnded && stream.remoteEnded;
    if (stream.state !== IDLE && !finished) this.writer.reset(stream.id, code);
    this.streams.close(stream, cause);
  }
}
