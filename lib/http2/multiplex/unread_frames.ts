import { LinkedQueue } from "../../queues/linked_queue.ts";
import { Http2DataFrame, type Http2StreamFrame } from "../connection/channel_frames.ts";
import { ByteCollector, detach } from "../frames/byte_collector.ts";

/** Frames that wait to be read, in memory that follows their bytes and not their number. */
export class UnreadFrames {
  /** How many are not DATA, and so are bounded by no window. */
  unmetered = 0;
  readonly #frames = new LinkedQueue<Http2StreamFrame>();
  /** Small DATA that comes after all of `#frames`. */
  readonly #merged = new ByteCollector();

  isEmpty(): boolean {
    return this.#frames.isEmpty() && this.#merged.length === 0;
  }

  offer(frame: Http2StreamFrame): void {
    // Up to this many frames keep their boundaries. Behind them, small DATA frames are merged.
    const UNMERGED_FRAMES = 16;
    const SMALL_DATA = 2048;
    const MERGED_DATA = 16_384;
    if (!(frame instanceof Http2DataFrame)) this.unmetered++;
    else if (
      !frame.endStream && frame.content.length < SMALL_DATA &&
      this.#frames.size() >= UNMERGED_FRAMES
    ) {
      this.#merged.append(frame.content, 0, frame.content.length, MERGED_DATA);
      if (this.#merged.length >= MERGED_DATA) this.#seal();
      return;
    }
    // No handler has seen the frame yet, so it may still change.
    if ("content" in frame) Object.assign(frame, { content: detach(frame.content) });
    this.#seal();
    this.#frames.offer(frame);
  }

  poll(): Http2StreamFrame | null {
    if (this.#frames.isEmpty()) this.#seal();
    const frame = this.#frames.poll();
    if (frame && !(frame instanceof Http2DataFrame)) this.unmetered--;
    return frame;
  }

  #seal(): void {
    if (this.#merged.length > 0) this.#frames.offer(new Http2DataFrame(this.#merged.take()));
  }
}
