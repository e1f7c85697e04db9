import { LinkedQueue } from "../../queues/linked_queue.ts";
import { Http2Error, Http2Exception } from "../protocol/errors.ts";
import type { Field } from "../protocol/field.ts";
import type { Http2StreamFrame } from "./channel_frames.ts";
import { Message } from "./message_rules.ts";

/** Hears how a write ended: null once its frame has left for the transport, or why it never will. */
export type WriteCallback = (error: Error | null) => void;

/** A frame waiting to leave. */
export interface Write {
  readonly type: number;
  /** END_STREAM, or an unknown frame's flags. */
  readonly flags: number;
  readonly fields: readonly Field[] | null;
  readonly bytes: Uint8Array;
  readonly padding: number;
  readonly callback: WriteCallback | undefined;
  /** How many of its bytes have left. */
  sent: number;
}

/** Hears of one stream. Its methods never throw, and may call back into the connection. */
export interface StreamListener {
  onRead(frame: Http2StreamFrame): void;
  /** A reset or a GOAWAY, which does not wait behind frames. */
  onEvent(event: unknown): void;
  /** Runs a write's callback. */
  onSettled(callback: WriteCallback, error: Error | null): void;
  /** `pendingBytes` has gone down. */
  onSent(): void;
  /** The stream is over. `keepUnread` says whether what arrived is still worth reading. */
  onClosed(keepUnread: boolean): void;
}

/** With the two `ended` flags, these make the states of RFC 9113, section 5.1. */
export const IDLE = 0;
export const RESERVED = 1;
export const ACTIVE = 2;
export const CLOSED = 3;

export class Stream {
  /** 0 until a stream of ours has sent its first frame. */
  id = 0;
  /** Whether this side opened it. */
  declare readonly local: boolean;
  state = IDLE;
  localEnded = false;
  remoteEnded = false;
  /** Whether a header block of ours has left on it. */
  answered = false;
  /** Why it closed, or null after success or our own `close()`. */
  cause: Error | null = null;
  listener!: StreamListener;
  /** Its place in the stream table's list. */
  slot = 0;

  /** Outbound, a message advances when a frame is written; the flags above, when it leaves. */
  readonly request = new Message();
  readonly response = new Message(this.request);

  receiveWindow = 0;
  /** Bytes that the application has read and the peer has no credit for yet. */
  unreturned = 0;

  windowSize = 0;
  /** Bytes of DATA and of unknown frames in `writes`. */
  pendingBytes = 0;
  readonly writes = new LinkedQueue<Write>();
  /** How many of `writes` have been flushed, and so may leave. */
  flushed = 0;
  /** Set on a stream of ours that was made too late to be opened. */
  refused = false;
  /** Whether it stands in one of the scheduler's queues. */
  scheduled = false;

  constructor(local: boolean) {
    this.local = local;
  }

  /** Whether it is a client's stream on which nothing has been written. */
  get awaitsHead(): boolean {
    return this.state === IDLE && !this.request.begun;
  }

  error(code: number, message: string, retryable = false, cause?: unknown): Http2Exception {
    return new Http2Exception(code, message, { streamId: this.id, retryable, cause });
  }

  /** What a write gets once the stream has closed. */
  closedError(): Error {
    return this.cause ?? this.error(Http2Error.STREAM_CLOSED, "The stream is closed");
  }

  failWrites(): void {
    this.pendingBytes = this.flushed = 0;
    let error: Error | undefined;
    this.writes.drain(({ callback }) => {
      if (callback) this.listener.onSettled(callback, error ??= this.closedError());
    });
  }
}
