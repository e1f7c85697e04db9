import { detach } from "../frames/byte_collector.ts";
import { DEFAULT_MAX_FRAME_SIZE, FRAME_HEADER_LENGTH } from "../protocol/codec_util.ts";
import type { Head } from "../protocol/head.ts";
import type { Http2DataFrame, Http2HeadersFrame, Http2UnknownFrame } from "./stream_frames.ts";
import type { WriteCallback } from "./stream_listener.ts";

/** From this many waiting writes on, what each costs beyond its bytes begins to matter. */
const BACKLOG = 16;
/** About what a write and the array of its bytes take on the heap. */
const WRITE_OVERHEAD = 384;
const TINY_WRITE = 2048;

interface Queued {
  readonly callback: WriteCallback | undefined;
  /** What it counts for beyond its bytes. */
  readonly overhead: number;
  next: Write | null;
}

export interface HeadersWrite extends Queued {
  readonly kind: "headers";
  readonly head: Head;
  /** Whether it is a 1xx head. */
  readonly interim: boolean;
  readonly endStream: boolean;
  readonly padding: number;
}

export interface DataWrite extends Queued {
  readonly kind: "data";
  bytes: Uint8Array;
  /** How many of the bytes have left. */
  sent: number;
  readonly endStream: boolean;
  readonly padding: number;
}

interface ExtensionWrite extends Queued {
  readonly kind: "extension";
  bytes: Uint8Array;
  readonly frameType: number;
  readonly flags: number;
}

export type Write = HeadersWrite | DataWrite | ExtensionWrite;

/** The writes of one stream that wait to leave, and what they hold. */
export class Outbox {
  #first: Write | null = null;
  #last: Write | null = null;
  #count = 0;
  /** How many have been flushed, and so may leave. */
  #flushed = 0;
  #heldBytes = 0;
  /** Set from when the peer holds a write back until all have left. */
  #heldBack = false;

  get heldBytes(): number {
    return this.#heldBytes;
  }

  /** The next write that may leave. */
  get next(): Write | null {
    return this.#flushed > 0 ? this.#first : null;
  }

  addHeaders(
    { endStream, padding }: Http2HeadersFrame,
    head: Head,
    interim: boolean,
    callback: WriteCallback | undefined,
  ): void {
    const overhead = this.#overhead();
    this.#add({
      kind: "headers",
      callback,
      overhead,
      next: null,
      head,
      interim,
      endStream,
      padding,
    });
  }

  addData(frame: Http2DataFrame, callback: WriteCallback | undefined): void {
    const { endStream, padding } = frame;
    const bytes = this.#hold(frame.content);
    const overhead = this.#overhead();
    this.#add({ kind: "data", callback, overhead, next: null, bytes, sent: 0, endStream, padding });
  }

  addExtension(frame: Http2UnknownFrame, callback: WriteCallback | undefined): void {
    const { frameType, flags } = frame;
    const bytes = this.#hold(frame.content);
    const overhead = this.#overhead() + FRAME_HEADER_LENGTH;
    this.#add({ kind: "extension", callback, overhead, next: null, bytes, frameType, flags });
  }

  flush(): void {
    this.#flushed = this.#count;
  }

  /** Notes that some bytes of the next write have left. */
  countSent(write: DataWrite, length: number): void {
    write.sent += length;
    this.#heldBytes -= length;
  }

  /** Removes the next write, which has left. */
  remove(write: Write): void {
    this.#first = write.next;
    // A write that has grown old would otherwise keep every later one from a quick collection.
    write.next = null;
    this.#count--;
    this.#flushed--;
    this.#heldBytes -= write.overhead;
    if (write.kind === "extension") this.#heldBytes -= write.bytes.length;
    if (this.#first !== null) return;
    this.#last = null;
    this.#heldBack = false;
  }

  /** Notes that the writes may wait long, so that a frame passed on must not hold its input chunk. */
  holdBack(): void {
    if (this.#heldBack) return;
    this.#heldBack = true;
    for (let write = this.#first; write !== null; write = write.next) {
      if (write.kind !== "headers") write.bytes = detachFrame(write.bytes);
    }
  }

  /** Drops every write, and gives their callbacks. */
  discard(): WriteCallback[] {
    const callbacks = [];
    for (let write = this.#first; write !== null; write = write.next) {
      if (write.callback) callbacks.push(write.callback);
    }
    this.#first = null;
    this.#last = null;
    this.#count = 0;
    this.#flushed = 0;
    this.#heldBytes = 0;
    return callbacks;
  }

  isEmpty(): boolean {
    return this.#first === null;
  }

  #overhead(): number {
    return this.#count >= BACKLOG ? WRITE_OVERHEAD : 0;
  }

  #hold(bytes: Uint8Array): Uint8Array {
    this.#heldBytes += bytes.length;
    const waits = this.#heldBack || (this.#count >= BACKLOG && bytes.length < TINY_WRITE);
    return waits ? detachFrame(bytes) : bytes;
  }

  #add(write: Write): void {
    if (this.#last === null) this.#first = write;
    else this.#last.next = write;
    this.#last = write;
    this.#count++;
    this.#heldBytes += write.overhead;
  }
}

/** A view that is longer than a frame is the application's own, and is left to it. */
function detachFrame(bytes: Uint8Array): Uint8Array {
  return bytes.length <= DEFAULT_MAX_FRAME_SIZE ? detach(bytes) : bytes;
}
