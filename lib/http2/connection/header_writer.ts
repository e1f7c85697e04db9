import type { FrameWriter } from "../frames/frame_writer.ts";
import { encodedBound, FieldEncoder } from "../hpack/field_encoder.ts";
import { scratch } from "../hpack/scratch.ts";
import { DEFAULT_HEADER_TABLE_SIZE } from "../protocol/codec_util.ts";
import type { Field } from "../protocol/field.ts";

/** Encodes and writes in one step, as blocks must leave in the order that they were encoded. */
export class HeaderWriter {
  readonly #encoder = new FieldEncoder(DEFAULT_HEADER_TABLE_SIZE);
  readonly #writer: FrameWriter;

  constructor(writer: FrameWriter) {
    this.#writer = writer;
  }

  /** The peer's size is an offer, and a table above the usual size would be our memory. */
  offerTableSize(size: number): void {
    this.#encoder.setMaxTableSize(Math.min(size, DEFAULT_HEADER_TABLE_SIZE));
  }

  headers(streamId: number, fields: readonly Field[], endStream: boolean, padding = 0): void {
    const block = scratch(encodedBound(fields));
    this.#writer.headers(streamId, block, this.#encoder.encode(fields, block), endStream, padding);
  }

  pushPromise(streamId: number, promisedId: number, fields: readonly Field[]): void {
    const block = scratch(encodedBound(fields));
    this.#writer.pushPromise(streamId, promisedId, block, this.#encoder.encode(fields, block));
  }
}
