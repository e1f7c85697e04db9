import { exceeds, Http2Error } from "../protocol/errors.ts";
import type { Progress, Stream } from "./stream.ts";
import { isReceiving } from "./stream_state.ts";
import type { StreamTable } from "./stream_table.ts";

/** Resets the streams that wait on the peer and get nowhere. One deadline serves them all. */
export class StallWatch {
  readonly #streams: StreamTable;
  readonly #timeout: number;
  readonly #clock: () => number;
  #deadline = Infinity;
  /** When DATA last left on any stream. */
  #dataSentAt = -Infinity;

  constructor(streams: StreamTable, timeout: number, clock: () => number) {
    this.#streams = streams;
    this.#timeout = timeout;
    this.#clock = clock;
  }

  /** No stream can stall before this. */
  get deadline(): number {
    return this.#deadline;
  }

  /** Part of a body has come, or the wait for one has begun. */
  inputMoved(stream: Stream): void {
    if (this.#timeout !== Infinity) progressOf(stream).inputAt = this.#beginWait();
  }

  /** A frame has left, or the wait for one to leave has begun. */
  outputMoved(stream: Stream): void {
    if (this.#timeout !== Infinity) progressOf(stream).outputAt = this.#beginWait();
  }

  connectionMoved(): void {
    if (this.#timeout !== Infinity) this.#dataSentAt = this.#clock();
  }

  isExempt(stream: Stream): boolean {
    return stream.progress?.exempt ?? false;
  }

  setExempt(stream: Stream, exempt: boolean): void {
    if (exempt === this.isExempt(stream)) return;
    progressOf(stream).exempt = exempt;
    if (exempt) return;
    this.inputMoved(stream);
    this.outputMoved(stream);
  }

  check(now: number, hasWindow: (stream: Stream) => boolean): void {
    if (now < this.#deadline) return;
    this.#deadline = Infinity;
    for (const stream of this.#streams.all()) {
      const { progress } = stream;
      if (progress === null || progress.exempt) continue;
      if (stream.outbox.next !== null) {
        // While it has a window and others' DATA leaves, it waits for its turn and not for the peer.
        const othersAt = hasWindow(stream) ? this.#dataSentAt : -Infinity;
        this.#judge(stream, Math.max(progress.outputAt, othersAt), now, "the peer to take output");
      }
      if (awaitsBody(stream)) this.#judge(stream, progress.inputAt, now, "the rest of a body");
    }
  }

  #judge(stream: Stream, since: number, now: number, awaited: string): void {
    const stallsAt = since + this.#timeout;
    if (now < stallsAt) {
      this.#deadline = Math.min(this.#deadline, stallsAt);
      return;
    }
    const message = exceeds(`The wait for ${awaited}`, "stallTimeoutMillis", this.#timeout);
    const error = stream.error(Http2Error.CANCEL, message, stream.state === "idle");
    this.#streams.reset(stream, Http2Error.CANCEL, error);
  }

  #beginWait(): number {
    const now = this.#clock();
    this.#deadline = Math.min(this.#deadline, now + this.#timeout);
    return now;
  }
}

function progressOf(stream: Stream): Progress {
  stream.progress ??= { inputAt: Infinity, outputAt: Infinity, exempt: false };
  return stream.progress;
}

/** Whether the application is waiting for a body that the peer owes. */
function awaitsBody(stream: Stream): boolean {
  const { inbound, request } = stream;
  if (!isReceiving(stream.state) || !stream.listener.wantsInput()) return false;
  // A response of unknown length may be an event stream, and a tunnel may rest as long as it likes.
  if (inbound !== request) return inbound.owesBytes;
  if (request.method === "CONNECT") return false;
  return !awaitsContinue(stream);
}

/** Whether a client that sent `expect` may still be waiting for us. */
export function awaitsContinue(stream: Stream): boolean {
  return stream.sending.head === "none" && stream.inbound.expectsContinue;
}
