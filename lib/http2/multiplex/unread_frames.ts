import { LinkedQueue } from "../../queues/linked_queue.ts";
import { ByteCollector, detach } from "../frames/byte_collector.ts";
import {
  Http2DataFrame,
  type Http2StreamFrame,
  Http2UnknownFrame,
} from "../connection/channel_frames.ts";

/** Up to this many frames keep their boundaries. Behind them, small DATA frames are merged. */
const UNMERGED_FRAMES = 16;
const SMALL_DATA = 2048;
const MERGED_DATA = 16_384;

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
    if (!(frame instanceof Http2DataFrame)) {
      this.unmetered++;
      this.#append(
        frame instanceof Http2UnknownFrame
          ? new Http2UnknownFrame(frame.frameType, frame.flags, detach(frame.content))
          : frame,
      );
      return;
    }
    const { content, endStream, padding } = frame;
    if (endStream || content.length >= SMALL_DATA || this.#frames.size() < UNMERGED_FRAMES) {
      return this.#append(new Http2DataFrame(detach(content), endStream, padding));
    }
    this.#merged.append(content, 0, content.length, MERGED_DATA);
    if (this.#merged.length >= MERGED_DATA) this.#seal();
  }

  poll(): Http2StreamFrame | null {
    if (this.#frames.isEmpty()) this.#seal();
    const frame = this.#frames.poll();
    if (frame && !(frame instanceof Http2DataFrame)) this.unmetered--;
    return frame;
  }

  #append(frame: Http2StreamFrame): void {
    this.#seal();
    this.#frames.offer(frame);
  }

  #seal(): void {
    if (this.#merged.length > 0) this.#frames.offer(new Http2DataFrame(this.#merged.take()));
  }
}
