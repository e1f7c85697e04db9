import { Http2Error, Http2Exception } from "../protocol/errors.ts";
import type { Http2Priority } from "../protocol/priority.ts";
import { Place } from "../../internal/line.ts";
import { Message } from "./message_rules.ts";
import { Outbox } from "./outbox.ts";
import type { StreamListener } from "./stream_listener.ts";
import { nextState, type StreamState, type Transition } from "./stream_state.ts";

/** What the scheduler keeps for a stream. */
interface Sending {
  readonly place: Place<Stream>;
  /** The peer's window, less its initial size, so that a new size moves every window by itself. */
  credit: number;
  priority: Http2Priority | null;
  /** Set on a client's stream whose priority was chosen before it had an id to name. */
  owesPriorityUpdate: boolean;
  /** The latest head that has left. */
  head: "none" | "interim" | "final";
}

/** What the receive windows keep for a stream. */
interface Receiving {
  /** Bytes that have come and wait for the application. */
  unread: number;
  /** Bytes that it has read and the peer has no credit for yet. */
  unreturned: number;
  growth: Growth | null;
}

/** How a stream's receive window has grown, and the measurement that is under way. */
export interface Growth {
  extraBytes: number;
  bytesRead: number;
  since: number;
}

/** When a stream last got somewhere in each direction, or began to wait. */
export interface Progress {
  inputAt: number;
  outputAt: number;
  exempt: boolean;
}

/** One stream. Each part of the connection has a field of its own here, which no other changes. */
export class Stream {
  /** Whether this side opened it. */
  readonly local: boolean;
  /** Outbound, a message advances when a frame is written; the state, when that frame leaves. */
  readonly request: Message;
  readonly response: Message;
  /** The same two messages, by who sends them. */
  readonly inbound: Message;
  readonly outbound: Message;
  readonly outbox = new Outbox();
  /** Set before anything happens to the stream. */
  listener!: StreamListener;

  /** The stream table's: 0 until a stream of ours has sent its first frame. */
  id = 0;
  /** The stream table's: the stream's place in its list. */
  index = 0;
  /** The scheduler's. */
  readonly sending: Sending = {
    place: new Place<Stream>(this),
    credit: 0,
    priority: null,
    owesPriorityUpdate: false,
    head: "none",
  };
  /** The receive windows'. */
  readonly receiving: Receiving = { unread: 0, unreturned: 0, growth: null };
  /** The stall watch's. */
  progress: Progress | null = null;

  #state: StreamState = "idle";
  #cause: Error | null = null;

  constructor(server: boolean, local: boolean) {
    this.local = local;
    this.request = new Message(!server, null);
    this.response = new Message(server, this.request);
    this.inbound = server ? this.request : this.response;
    this.outbound = server ? this.response : this.request;
  }

  get state(): StreamState {
    return this.#state;
  }

  /** Why it failed, or null after success or our own `close()`. */
  get cause(): Error | null {
    return this.#cause;
  }

  /** Only the stream table may make the transitions that change its counts: all but the two ends. */
  advance(transition: Transition): void {
    this.#state = nextState(this.#state, transition);
  }

  close(cause: Error | null): void {
    this.#state = "closed";
    this.blame(cause);
    this.sending.place.leave();
  }

  /** The first cause stands. */
  blame(cause: Error | null): void {
    this.#cause ??= cause;
  }

  error(code: number, message: string, retryable = false, cause?: unknown): Http2Exception {
    return new Http2Exception(code, message, { streamId: this.id, retryable, cause });
  }

  /** What a write gets once the stream has closed. */
  closedError(): Error {
    return this.#cause ?? this.error(Http2Error.STREAM_CLOSED, "The stream is closed");
  }
}
