import { checkBoolean, checkInteger } from "../../internal/arguments.ts";
import type { ChannelConfig } from "./channel.ts";
import type { Http2StreamFrame } from "../connection/channel_frames.ts";
import { UnreadFrames } from "./unread_frames.ts";

export const MAX_MESSAGES_PER_READ = 16;

/** The channel that an inbox feeds. */
export interface InboxOwner {
  deliver(frame: Http2StreamFrame): void;
  deliverComplete(): void;
  /** The inbox has done all that it can for now. */
  rested(): void;
}

/** Decides when a channel's frames are read, and when a run of reads is complete. */
export class Inbox implements ChannelConfig {
  /** Set while a handler runs, so that what it asks for happens after it and not inside it. */
  delivering = false;
  /** Frames read since the last `channelReadComplete`. */
  run = 0;
  readonly #owner: InboxOwner;
  #autoRead = true;
  #maxMessagesPerRead = MAX_MESSAGES_PER_READ;
  /** Calls of `read()` that have had no frame yet. */
  #requested = 0;
  /** Most channels never have to queue. */
  #unread: UnreadFrames | null = null;

  constructor(owner: InboxOwner) {
    this.#owner = owner;
  }

  get unmetered(): number {
    return this.#unread?.unmetered ?? 0;
  }

  isEmpty(): boolean {
    return this.#unread === null || this.#unread.isEmpty();
  }

  isAutoRead(): boolean {
    return this.#autoRead;
  }

  setAutoRead(autoRead: boolean): this {
    this.#autoRead = checkBoolean("autoRead", autoRead);
    if (!autoRead) return this;
    this.#requested = 0;
    if (!this.isEmpty()) this.#drain(null, true);
    return this;
  }

  getMaxMessagesPerRead(): number {
    return this.#maxMessagesPerRead;
  }

  setMaxMessagesPerRead(count: number): this {
    this.#maxMessagesPerRead = checkInteger("maxMessagesPerRead", count, 1, 0x7fff_ffff);
    return this;
  }

  read(): void {
    if (this.#autoRead) return;
    this.#requested++;
    if (!this.isEmpty()) this.#drain(null, true);
  }

  /** Takes a frame from an input batch, whose end is told by `complete`. */
  offer(frame: Http2StreamFrame): void {
    if (!this.delivering && this.#wantsFrame() && this.isEmpty()) this.#drain(frame, false);
    else (this.#unread ??= new UnreadFrames()).offer(frame);
  }

  /** Ends the run of reads, if there is one. */
  complete(): void {
    if (this.run > 0) this.#drain(null, true);
  }

  discard(): void {
    this.#unread = null;
  }

  #wantsFrame(): boolean {
    return this.#autoRead || this.#requested > 0;
  }

  #drain(frame: Http2StreamFrame | null, endRun: boolean): void {
    if (this.delivering) return;
    this.delivering = true;
    for (;; frame = null) {
      if (frame === null && this.#unread !== null && this.#wantsFrame()) {
        frame = this.#unread.poll();
      }
      if (frame !== null) {
        if (!this.#autoRead) this.#requested--;
        this.run++;
        this.#owner.deliver(frame);
        if (this.#autoRead && this.run < this.#maxMessagesPerRead) continue;
      } else if (!endRun || this.run === 0) break;
      this.run = 0;
      this.#owner.deliverComplete();
    }
    this.delivering = false;
    this.#owner.rested();
  }
}
