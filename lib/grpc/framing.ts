// On the wire a message has a prefix of five bytes: whether it is compressed, and its length.
import { readUint32, writeUint32 } from "../internal/bytes/integers.ts";
import { ByteCollector, copy, exceeds, NO_BYTES } from "../http2/internal.ts";
import { GrpcError, GrpcStatus } from "./status.ts";

const PREFIX_LENGTH = 5;
const SLAB_LENGTH = 16_384;
const LARGEST_IN_SLAB = 2048;

/** Small frames share an array, since allocating one each would cost a fifth of a unary call. */
let slab = NO_BYTES;
let slabUsed = 0;

function allocate(length: number): Uint8Array {
  if (length > LARGEST_IN_SLAB) return new Uint8Array(length);
  if (slabUsed + length > slab.length) {
    slab = new Uint8Array(SLAB_LENGTH);
    slabUsed = 0;
  }
  slabUsed += length;
  return slab.subarray(slabUsed - length, slabUsed);
}

/** A copy of a message behind its prefix, so a serializer is free to reuse its array. */
export function frameMessage(message: Uint8Array, compressed: boolean): Uint8Array {
  const framed = allocate(PREFIX_LENGTH + message.length);
  framed[0] = compressed ? 1 : 0;
  writeUint32(framed, 1, message.length);
  copy(message, 0, message.length, framed, PREFIX_LENGTH);
  return framed;
}

export function tooLarge(what: string, maxSize: number): GrpcError {
  return new GrpcError(GrpcStatus.RESOURCE_EXHAUSTED, exceeds(what, "maxMessageSize", maxSize));
}

/** Finds the messages in a body that is cut anywhere. */
export class MessageReader {
  /** Whether the latest message is compressed. */
  compressed = false;
  readonly #maxSize: number;
  #chunk = NO_BYTES;
  #at = 0;
  /** The length of the message whose prefix has been read, or null between messages. */
  #length: number | null = null;
  /** The start of a prefix or a message that a chunk's end has cut. */
  #partial: ByteCollector | null = null;

  constructor(maxSize: number) {
    this.#maxSize = maxSize;
  }

  /** Whether all of the latest chunk has been read. */
  get isDrained(): boolean {
    return this.#at === this.#chunk.length;
  }

  get isWithinMessage(): boolean {
    return this.#length !== null || this.#partial !== null;
  }

  /** Takes a chunk, once the one before is drained. Messages may be views of it. */
  push(chunk: Uint8Array): void {
    this.#chunk = chunk;
    this.#at = 0;
  }

  /** The next whole message, or null if that needs another chunk. */
  next(): Uint8Array | null {
    this.#length ??= this.#readPrefix();
    if (this.#length === null) return null;
    const message = this.#take(this.#length);
    if (message !== null) this.#length = null;
    return message;
  }

  #readPrefix(): number | null {
    // A prefix is nearly always whole, and then is read in place to spare a view.
    if (this.#holds(PREFIX_LENGTH)) {
      this.#at += PREFIX_LENGTH;
      return this.#parsePrefix(this.#chunk, this.#at - PREFIX_LENGTH);
    }
    const prefix = this.#take(PREFIX_LENGTH);
    return prefix === null ? null : this.#parsePrefix(prefix, 0);
  }

  #parsePrefix(bytes: Uint8Array, at: number): number {
    const flag = bytes[at];
    if (flag !== 0 && flag !== 1) {
      throw new GrpcError(GrpcStatus.INTERNAL, `A message's compressed flag is ${flag}`);
    }
    this.compressed = flag === 1;
    const length = readUint32(bytes, at + 1);
    if (length > this.#maxSize) throw tooLarge(`A message of ${length} bytes`, this.#maxSize);
    return length;
  }

  #holds(length: number): boolean {
    return this.#partial === null && this.#at + length <= this.#chunk.length;
  }

  /** The next `length` bytes, or null once all that there is of them has been put aside. */
  #take(length: number): Uint8Array | null {
    const start = this.#at;
    if (this.#holds(length)) {
      this.#at += length;
      return this.#chunk.subarray(start, this.#at);
    }
    if (this.isDrained) return null;
    // It grows with what has come, so a prefix alone cannot claim memory.
    const partial = this.#partial ??= new ByteCollector();
    this.#at = Math.min(start + length - partial.length, this.#chunk.length);
    partial.append(this.#chunk, start, this.#at, length);
    if (partial.length < length) return null;
    this.#partial = null;
    return partial.take();
  }
}
