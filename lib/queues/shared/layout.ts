// A shared queue's buffer, in 32-bit words: a header, then slots or nodes. The header's groups are
// 128 bytes apart, since processors fetch cache lines in pairs. Counts wrap around at 32 bits, so
// only their differences mean anything.
import { refusal } from "../../internal/arguments.ts";
import { checkCodec, type ElementCodec } from "./codecs.ts";

// Read by all and seldom written.
const KIND = 0;
const ELEMENT_BYTES = 1;
/** The most elements that the buffer can ever hold. */
export const MAX_SIZE = 2;
/** The milliseconds after which a thread in mid-operation is taken for terminated. */
export const STALL_TIMEOUT = 3;

// Written by producers.
export const PRODUCED = 32;

// Written by consumers.
export const CONSUMED = 64;
/** Linked queues: the node before the first element. */
export const HEAD = 65;

// Used by producers alone, until a consumer sleeps.
/** Linked queues: the oldest node. It forms one 64-bit word with `RECYCLED`. */
export const OLDEST = 96;
/** How many nodes have been used again, or how many slots the producer knows to be consumed. */
export const RECYCLED = 97;
/** Linked queues: where the nodes that were never used begin. */
export const UNUSED = 98;
export const ELEMENT_WAKEUP = 99;
/** The word of a `SoleRole`, where there is one producer. */
export const PRODUCER_TURN = 100;

// Used by consumers alone, until a producer sleeps.
/** Not beside the other, because in Bun even an atomic load takes a cache line for itself. */
export const ROOM_WAKEUP = 128;
/** The word of a `SoleRole`, where there is one consumer. */
export const CONSUMER_TURN = 129;

/** Linked queues: the last node. An idle consumer keeps reading it, and would slow a neighbour. */
export const TAIL = 160;

export const HEADER_WORDS = 192;
export const MAX_BUFFER_BYTES = 1 << 30;
export const DEFAULT_STALL_TIMEOUT = 2000;

const KINDS = ["SpmcAtomicArrayQueue", "MpscLinkedAtomicQueue", "SpscLinkedAtomicQueue"] as const;
export type Kind = typeof KINDS[number];

/** Marks a buffer as ours. A change to the layout needs a new one. */
const FIRST_KIND_MARK = 0x4e4c5200;

/** The kind of queue that a header belongs to, if any. */
export function kindOf(header: Int32Array): Kind | undefined {
  return KINDS[header[KIND]! - FIRST_KIND_MARK];
}

function checkSupport(kind: Kind): void {
  if (typeof SharedArrayBuffer === "undefined") {
    throw new Error(`${kind} needs SharedArrayBuffer, which this runtime does not provide`);
  }
}

/** Makes a buffer, growable if there is a `maxByteLength`, and returns its header. */
export function createHeader<E>(
  kind: Kind,
  codec: ElementCodec<E>,
  maxSize: number,
  byteLength: number,
  maxByteLength?: number,
): Int32Array<SharedArrayBuffer> {
  checkSupport(kind);
  const buffer = new SharedArrayBuffer(byteLength, maxByteLength ? { maxByteLength } : {});
  const header = new Int32Array(buffer, 0, HEADER_WORDS);
  header[KIND] = FIRST_KIND_MARK + KINDS.indexOf(kind);
  header[ELEMENT_BYTES] = codec.maxByteLength;
  header[MAX_SIZE] = maxSize;
  header[STALL_TIMEOUT] = DEFAULT_STALL_TIMEOUT;
  return header;
}

/** A buffer found to fit a kind of queue and a codec: what `attach` hands to a constructor. */
export class Attachment<E> {
  readonly header: Int32Array<SharedArrayBuffer>;

  constructor(kind: Kind, buffer: SharedArrayBuffer, codec: ElementCodec<E>) {
    checkSupport(kind);
    checkCodec(codec);
    const wrongBuffer = (actual: string) => refusal("buffer", `the buffer of an ${kind}`, actual);
    if (!(buffer instanceof SharedArrayBuffer)) throw wrongBuffer("no SharedArrayBuffer");
    if (buffer.byteLength < HEADER_WORDS * 4) throw wrongBuffer("one that holds no queue");
    this.header = new Int32Array(buffer, 0, HEADER_WORDS);

    const actualKind = kindOf(this.header);
    if (actualKind === undefined) throw wrongBuffer("one that holds no queue");
    if (actualKind !== kind) throw wrongBuffer(`that of an ${actualKind}`);
    const elementBytes = this.header[ELEMENT_BYTES];
    if (elementBytes !== codec.maxByteLength) {
      throw refusal("codec", `a codec of ${elementBytes} bytes`, `one of ${codec.maxByteLength}`);
    }
  }
}
