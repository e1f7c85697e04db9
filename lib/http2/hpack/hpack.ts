import { checkBytes, checkInteger } from "../../internal/arguments.ts";
import { NO_BYTES } from "../frames/byte_collector.ts";
import {
  DEFAULT_HEADER_TABLE_SIZE,
  headerListSizeExceeded,
  MAX_UNSIGNED_INT,
} from "../protocol/codec_util.ts";
import { Http2Headers, type Http2HeadersInit, snapshot, wrapFields } from "../protocol/headers.ts";
import { DEFAULT_MAX_HEADER_LIST_SIZE } from "../protocol/limits.ts";
import { FieldDecoder } from "./field_decoder.ts";
import { encodedBound, FieldEncoder } from "./field_encoder.ts";

/** Blocks share an array of about this size, as one for each would cost more than its encoding. */
const SLAB_BYTES = 4096;

function checkTableSize(size: number): number {
  return checkInteger("maxTableSize", size, 0, MAX_UNSIGNED_INT);
}

/**
 * Decodes the header blocks of one direction of one connection, in order.
 *
 * ```ts
 * import { HpackDecoder, HpackEncoder } from "@netloom/core/http2";
 *
 * const block = new HpackEncoder().encode({ ":method": "GET", ":path": "/" });
 * console.log(new HpackDecoder({ maxTableSize: 4096 }).decode(block).get(":path"));
 * ```
 */
export class HpackDecoder {
  readonly #decoder: FieldDecoder;
  readonly #maxListSize: number;

  /** Starts with a table of `maxTableSize` (4,096), for lists up to `maxHeaderListSize` (64 KiB). */
  constructor(options: { maxTableSize?: number; maxHeaderListSize?: number } = {}) {
    const {
      maxTableSize = DEFAULT_HEADER_TABLE_SIZE,
      maxHeaderListSize = DEFAULT_MAX_HEADER_LIST_SIZE,
    } = options;
    this.#decoder = new FieldDecoder(checkTableSize(maxTableSize));
    this.#maxListSize = checkInteger("maxHeaderListSize", maxHeaderListSize, 0, MAX_UNSIGNED_INT);
  }

  /** Changes the largest table that the encoder may ask for. */
  setMaxTableSize(size: number): void {
    this.#decoder.setMaxTableSize(checkTableSize(size));
  }

  /**
   * Decodes one whole block, leaving names and values as they came. A bad block is an
   * `Http2Exception` with COMPRESSION_ERROR, after which the decoder is of no use. A list past the
   * limit is one with PROTOCOL_ERROR, and the next block still decodes.
   */
  decode(block: Uint8Array): Http2Headers {
    checkBytes("block", block);
    const fields = this.#decoder.decode(block, 0, block.length, this.#maxListSize);
    return wrapFields(fields ?? headerListSizeExceeded(0, this.#maxListSize, true));
  }
}

/**
 * Encodes the header blocks of one direction of one connection, in order. Credentials, cookies
 * under 20 characters and fields marked sensitive are never indexed.
 */
export class HpackEncoder {
  readonly #encoder: FieldEncoder;
  #slab = NO_BYTES;
  #end = 0;

  /** Starts with a table of `maxTableSize` (4,096), which must be what the decoder starts with. */
  constructor(options: { maxTableSize?: number } = {}) {
    this.#encoder = new FieldEncoder(
      checkTableSize(options.maxTableSize ?? DEFAULT_HEADER_TABLE_SIZE),
    );
  }

  /** Resizes the table. The next block tells the decoder. */
  setMaxTableSize(size: number): void {
    this.#encoder.setMaxTableSize(checkTableSize(size));
  }

  /** Encodes one list. The block never changes, but may share its buffer with this encoder's others. */
  encode(headers: Http2HeadersInit): Uint8Array {
    const fields = snapshot(headers instanceof Http2Headers ? headers : new Http2Headers(headers));
    const bound = encodedBound(fields);
    if (this.#end + bound > this.#slab.length) {
      this.#slab = new Uint8Array(bound + SLAB_BYTES);
      this.#end = 0;
    }
    const start = this.#end;
    this.#end = this.#encoder.encode(fields, this.#slab, start);
    return this.#slab.subarray(start, this.#end);
  }
}
