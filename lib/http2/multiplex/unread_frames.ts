import { LinkedQueue } from "../../queues/linked_queue.ts";
import {
  Http2DataFrame,
  Http2HeadersFrame,
  type Http2StreamFrame,
  Http2UnknownFrame,
} from "../connection/mod.ts";
import { ByteCollector, detach } from "../frames/byte_collector.ts";
import { exceeds } from "../protocol/errors.ts";
import { headOf } from "../protocol/headers.ts";
import type { Limits } from "../protocol/limits.ts";

/** Up to this many frames keep their boundaries. Behind them, small DATA frames are merged. */
const UNMERGED_FRAMES = 16;
const SMALL_DATA = 4096;
const MERGED_DATA = 16_384;

/** Frames that wait to be read, in memory that follows their bytes and not their number. */
export class UnreadFrames {
  readonly #frames = new LinkedQueue<Http2StreamFrame>();
  /** Small DATA that comes after all of `#frames`. */
  readonly #merged = new ByteCollector();
  /** How many are not DATA, and so are bounded by no window. */
  #unmetered = 0;
  #unmeteredBytes = 0;

  isEmpty(): boolean {
    return this.#frames.isEmpty() && this.#merged.length === 0;
  }

  /** The limit that they pass, in words, or null. */
  excess({ maxUnreadFrames, maxUnreadFrameBytes }: Limits): string | null {
    if (this.#unmetered > maxUnreadFrames) {
      return exceeds("The unread queue", "maxUnreadFrames", maxUnreadFrames);
    }
    if (this.#unmeteredBytes > maxUnreadFrameBytes) {
      return exceeds("The unread queue", "maxUnreadFrameBytes", maxUnreadFrameBytes);
    }
    return null;
  }

  offer(frame: Http2StreamFrame): void {
    if (frame instanceof Http2DataFrame && this.#shouldMerge(frame)) {
      this.#merged.append(frame.content, 0, frame.content.length, MERGED_DATA);
      if (this.#merged.length >= MERGED_DATA) this.#seal();
      return;
    }
    this.#seal();
    this.#count(frame, 1);
    this.#frames.offer(detached(frame));
  }

  poll(): Http2StreamFrame | null {
    if (this.#frames.isEmpty()) this.#seal();
    const frame = this.#frames.poll();
    if (frame !== null) this.#count(frame, -1);
    return frame;
  }

  #shouldMerge({ content, endStream }: Http2DataFrame): boolean {
    return !endStream && content.length < SMALL_DATA && this.#frames.size() >= UNMERGED_FRAMES;
  }

  #seal(): void {
    if (this.#merged.length === 0) return;
    this.#frames.offer(new Http2DataFrame(detach(this.#merged.take())));
  }

  #count(frame: Http2StreamFrame, sign: 1 | -1): void {
    if (frame instanceof Http2DataFrame) return;
    this.#unmetered += sign;
    this.#unmeteredBytes += sign * repeatableBytes(frame);
  }
}

/** The same frame, holding no more of its input chunk than it needs. */
function detached(frame: Http2StreamFrame): Http2StreamFrame {
  if (frame instanceof Http2DataFrame) {
    return new Http2DataFrame(detach(frame.content), frame.endStream, frame.padding);
  }
  if (frame instanceof Http2UnknownFrame) {
    return new Http2UnknownFrame(frame.frameType, frame.flags, detach(frame.content));
  }
  return frame;
}

/** The size of a frame that a peer may send any number of. A head and trailers come only once. */
function repeatableBytes(frame: Http2StreamFrame): number {
  if (frame instanceof Http2UnknownFrame) return frame.content.length;
  const interim = frame instanceof Http2HeadersFrame && frame.headers.status()?.startsWith("1");
  return interim ? headOf(frame.headers).size : 0;
}
