import { FrameWriter } from "../frames/frame_writer.ts";
import { encodedBound, FieldEncoder } from "../hpack/field_encoder.ts";
import { scratch } from "../hpack/scratch.ts";
import {
  DEFAULT_HEADER_TABLE_SIZE,
  SMALLEST_MAX_CONCURRENT_STREAMS,
} from "../protocol/codec_util.ts";
import type { Field } from "../protocol/field.ts";
import type { Http2Limits } from "../protocol/limits.ts";
import { type Http2Settings, PROTOCOL_DEFAULTS } from "../protocol/settings.ts";
import { CLOSED, IDLE, type Stream } from "./stream.ts";
import { StreamTable } from "./stream_table.ts";

/** What the parts of one connection have in common. */
export class Shared {
  readonly server: boolean;
  readonly limits: Http2Limits;
  readonly clock: () => number;
  readonly streams: StreamTable;
  readonly writer = new FrameWriter();
  readonly encoder = new FieldEncoder(DEFAULT_HEADER_TABLE_SIZE);
  /** Our settings that are in force. */
  readonly local: Http2Settings = { ...PROTOCOL_DEFAULTS };
  readonly remote: Http2Settings = { ...PROTOCOL_DEFAULTS };

  constructor(server: boolean, limits: Http2Limits, clock: () => number) {
    this.server = server;
    this.limits = limits;
    this.clock = clock;
    this.streams = new StreamTable(server);
    if (!server) this.remote.maxConcurrentStreams = SMALLEST_MAX_CONCURRENT_STREAMS;
  }

  /** Gives a stream its id and its windows. */
  start(stream: Stream, id: number, state: number): void {
    stream.windowSize = this.remote.initialWindowSize;
    stream.receiveWindow = this.local.initialWindowSize;
    if (!stream.local) this.streams.add(stream);
    this.streams.start(stream, id, state);
  }

  /** Encodes and writes in one step, as blocks must leave in the order that they were encoded. */
  sendHeaders(id: number, fields: readonly Field[], endStream: boolean, padding: number): void {
    const block = scratch(encodedBound(fields));
    this.writer.headers(id, block, this.encoder.encode(fields, block), endStream, padding);
  }

  sendPushPromise(id: number, promisedId: number, fields: readonly Field[]): void {
    const block = scratch(encodedBound(fields));
    this.writer.pushPromise(id, promisedId, block, this.encoder.encode(fields, block));
  }

  /** Closes a stream, and tells the peer unless it never knew of the stream or knows it is over. */
  reset(stream: Stream, code: number, cause: Error | null): void {
    if (stream.state === CLOSED) return;
    const finished = stream.localEnded && stream.remoteEnded;
    if (stream.state !== IDLE && !finished) this.writer.reset(stream.id, code);
    this.streams.close(stream, cause);
  }
}
