import { checkBoolean, checkInteger } from "../../internal/arguments.ts";
import type { Http2StreamFrame, StreamControl } from "../connection/mod.ts";
import type { Limits } from "../protocol/limits.ts";
import type { ChannelConfig } from "./channel.ts";
import { UnreadFrames } from "./unread_frames.ts";

export const DEFAULT_MESSAGES_PER_READ = 16;

export function checkMessagesPerRead(count: number): number {
  return checkInteger("maxMessagesPerRead", count, 1, 0x7fff_ffff);
}

/** The channel that an inbox feeds. */
export interface InboxOwner {
  deliver(frame: Http2StreamFrame): void;
  deliverComplete(): void;
  /** The inbox has done all that it can for now. */
  rested(): void;
}

/** Decides when a channel's frames are read, and when a run of reads is complete. */
export class Inbox implements ChannelConfig {
  readonly #owner: InboxOwner;
  readonly #stream: StreamControl;
  #autoRead = true;
  #maxMessagesPerRead = DEFAULT_MESSAGES_PER_READ;
  /** Calls of `read()` that have had no frame yet. */
  #requested = 0;
  /** Frames read since the last `channelReadComplete`. */
  #run = 0;
  /** Set while a handler runs, so that what it asks for happens after it and not inside it. */
  #delivering = false;
  /** Most channels never have to queue. */
  #unread: UnreadFrames | null = null;

  constructor(owner: InboxOwner, stream: StreamControl) {
    this.#owner = owner;
    this.#stream = stream;
  }

  /** Whether a run of reads has begun and is not complete. */
  get inRun(): boolean {
    return this.#run > 0;
  }

  get isDelivering(): boolean {
    return this.#delivering;
  }

  isEmpty(): boolean {
    return this.#unread === null || this.#unread.isEmpty();
  }

  wantsFrame(): boolean {
    return this.#autoRead || this.#requested > 0;
  }

  /** The limit that the waiting frames pass, in words, or null. */
  excess(limits: Limits): string | null {
    return this.#unread === null ? null : this.#unread.excess(limits);
  }

  isAutoRead(): boolean {
    return this.#autoRead;
  }

  setAutoRead(autoRead: boolean): this {
    const wanted = this.wantsFrame();
    this.#autoRead = checkBoolean("autoRead", autoRead);
    if (autoRead) {
      this.#requested = 0;
      if (!wanted) this.#resume();
    }
    return this;
  }

  getMaxMessagesPerRead(): number {
    return this.#maxMessagesPerRead;
  }

  setMaxMessagesPerRead(count: number): this {
    this.#maxMessagesPerRead = checkMessagesPerRead(count);
    return this;
  }

  isStallExempt(): boolean {
    return this.#stream.stallExempt;
  }

  setStallExempt(exempt: boolean): this {
    this.#stream.setStallExempt(checkBoolean("exempt", exempt));
    if (!exempt) this.#drain(null, false);
    return this;
  }

  read(): void {
    if (this.#autoRead) return;
    this.#requested++;
    if (this.#requested === 1) this.#resume();
  }

  /** Takes a frame from an input batch, whose end is told by `complete`. */
  offer(frame: Http2StreamFrame): void {
    if (!this.#delivering && this.wantsFrame() && this.isEmpty()) return this.#drain(frame, false);
    this.#unread ??= new UnreadFrames();
    this.#unread.offer(frame);
  }

  /** Ends the run of reads, if there is one. */
  complete(): void {
    if (this.#run > 0) this.#drain(null, true);
  }

  discard(): void {
    this.#unread = null;
  }

  #resume(): void {
    this.#stream.resumeReading();
    // With nothing to deliver, this still lets the connection set its timer.
    this.#drain(null, !this.isEmpty());
  }

  /** Delivers `first` if there is one, and then whatever waits and is wanted. */
  #drain(first: Http2StreamFrame | null, endRun: boolean): void {
    if (this.#delivering) return;
    this.#delivering = true;
    let frame = first ?? this.#poll();
    while (frame !== null || (endRun && this.#run > 0)) {
      if (frame === null) this.#endRun();
      else this.#deliver(frame);
      frame = this.#poll();
    }
    this.#delivering = false;
    this.#owner.rested();
  }

  #poll(): Http2StreamFrame | null {
    return this.#unread !== null && this.wantsFrame() ? this.#unread.poll() : null;
  }

  #deliver(frame: Http2StreamFrame): void {
    if (!this.#autoRead) this.#requested--;
    this.#run++;
    this.#owner.deliver(frame);
    if (!this.#autoRead || this.#run >= this.#maxMessagesPerRead) this.#endRun();
  }

  #endRun(): void {
    this.#run = 0;
    this.#owner.deliverComplete();
  }
}
