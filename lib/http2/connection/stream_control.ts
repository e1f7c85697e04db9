import { checkInteger, describe } from "../../internal/arguments.ts";
import { DEFAULT_MAX_FRAME_SIZE, headerListSizeExceeded } from "../protocol/codec_util.ts";
import { Http2Error } from "../protocol/errors.ts";
import type { Head } from "../protocol/head.ts";
import { headOf, type Http2Headers } from "../protocol/headers.ts";
import type { Http2Priority } from "../protocol/priority.ts";
import type { Parts } from "./parts.ts";
import type { Stream } from "./stream.ts";
import {
  Http2DataFrame,
  Http2HeadersFrame,
  Http2ResetFrame,
  Http2UnknownFrame,
} from "./stream_frames.ts";
import type { StreamListener, WriteCallback } from "./stream_listener.ts";

/**
 * All that the application's side can do with one stream. A call only changes state: the caller
 * settles the connection afterwards.
 */
export class StreamControl {
  readonly #parts: Parts;
  readonly #stream: Stream;
  /** Set on a stream of ours that was made after the connection had stopped opening any. */
  readonly #late: boolean;
  /** Set once it has begun to close, so that a callback's own close does not recurse. */
  #parting = false;

  constructor(parts: Parts, stream: Stream) {
    this.#parts = parts;
    this.#stream = stream;
    this.#late = stream.state === "idle" && parts.streams.refusal !== null;
  }

  /** Null until a stream of ours has sent its first frame. */
  get id(): number | null {
    return this.#stream.id === 0 ? null : this.#stream.id;
  }

  get isClosed(): boolean {
    return this.#stream.state === "closed";
  }

  /** Why it failed, or null. */
  get cause(): Error | null {
    return this.#stream.cause;
  }

  /** Whether it is a client's stream on which nothing has been written. */
  get awaitsHead(): boolean {
    return this.#stream.state === "idle" && !this.#stream.request.begun;
  }

  /** What its waiting writes hold. */
  get heldBytes(): number {
    return this.#stream.outbox.heldBytes;
  }

  get priority(): Http2Priority | null {
    return this.#stream.sending.priority;
  }

  get stallExempt(): boolean {
    return this.#parts.stalls.isExempt(this.#stream);
  }

  /** What a write gets once the stream has closed. */
  closedError(): Error {
    return this.#stream.closedError();
  }

  listen(listener: StreamListener): void {
    this.#stream.listener = listener;
  }

  /** Fails a stream that was made too late, once its listener is ready to hear that. */
  refuseIfLate(): void {
    if (this.#late) this.#parts.streams.refuse(this.#stream);
  }

  // Writing.

  /** Checks a frame and queues it. One that throws changes nothing. A reset is for `reset`. */
  write(frame: unknown, callback: WriteCallback | undefined): void {
    const { outbox, outbound } = this.#stream;
    if (frame instanceof Http2HeadersFrame) return this.#writeHeaders(frame, callback);
    if (frame instanceof Http2DataFrame) {
      this.#checkBegun(frame);
      this.#checkUnended();
      throwMistake(outbound.data(frame.content.length, frame.endStream));
      return outbox.addData(frame, callback);
    }
    if (frame instanceof Http2UnknownFrame) {
      checkExtensionLength(frame);
      this.#checkBegun(frame);
      return outbox.addExtension(frame, callback);
    }
    if (frame instanceof Http2ResetFrame) this.#checkBegun(frame);
    throw new TypeError(`A stream channel writes only stream frames, got ${describe(frame)}`);
  }

  flush(): void {
    if (!this.#late) this.#parts.scheduler.flush(this.#stream);
  }

  /** Promises a stream at once, which puts the promise ahead of any frame that refers to it. */
  push(request: Http2Headers): StreamControl {
    const { options, settings, streams, headerWriter, priorities } = this.#parts;
    const head = headOf(request);
    if (!options.server || this.#stream.local) {
      throw new TypeError("Only a server can push, on a stream that a client opened");
    }
    if (!settings.remote.enablePush) throw new TypeError("The client has not set enablePush");
    this.#checkUnended();
    this.#checkSize(head);
    const pushed = streams.create("local");
    throwMistake(pushed.request.promisedHeaders(head));

    streams.addLocal(pushed);
    if (streams.refusal === null) {
      streams.reserveLocal(pushed);
      headerWriter.pushPromise(this.#stream.id, pushed.id, head.fields);
      priorities.takeRequest(pushed, head);
    }
    return new StreamControl(this.#parts, pushed);
  }

  setPriority(priority: Http2Priority): void {
    const { scheduler, options } = this.#parts;
    if (!this.isClosed) scheduler.prioritize(this.#stream, priority, !options.server);
  }

  setStallExempt(exempt: boolean): void {
    this.#parts.stalls.setExempt(this.#stream, exempt);
  }

  // Reading.

  countRead(length: number): void {
    this.#parts.windows.countRead(this.#stream, length);
  }

  /** The application has begun to wait for input again. */
  resumeReading(): void {
    if (!this.#stream.inbound.ended) this.#parts.stalls.inputMoved(this.#stream);
  }

  /** Resets the stream for sending more than may wait unread. Only a read can lead here. */
  failForExcess(message: string): void {
    const code = Http2Error.ENHANCE_YOUR_CALM;
    this.#parts.streams.reset(this.#stream, code, this.#stream.error(code, message));
    this.#parts.abuse.countReset();
  }

  // Closing. Each way first sends what was flushed and fits the windows.

  /** A server that has answered whole only tells its client to stop sending. */
  close(): void {
    this.#sendParting();
    this.#reset(this.#hasAnsweredWhole() ? Http2Error.NO_ERROR : Http2Error.CANCEL);
  }

  reset(code: number): void {
    this.flush();
    this.#sendParting();
    this.#reset(code);
  }

  /** Closes for a handler's error. A whole response, such as a 500, is better than a reset. */
  fail(cause: Error | null): void {
    this.#stream.blame(cause);
    if (this.#parts.options.server && this.#stream.response.ended) this.#sendParting();
    this.#reset(this.#hasAnsweredWhole() ? Http2Error.NO_ERROR : Http2Error.INTERNAL_ERROR);
  }

  // After the close.

  /** Frames are still unread, so the stream keeps its place under the limit. */
  linger(): void {
    this.#parts.streams.linger(this.#stream);
  }

  /** Nothing is unread any more. */
  release(): void {
    this.#parts.streams.release(this.#stream);
    this.#parts.windows.release(this.#stream);
  }

  /** Says that a handler goes on working though the stream was cut short, or no longer does. */
  setAbandoned(abandoned: boolean): void {
    if (abandoned) this.#parts.abuse.workAbandoned();
    else this.#parts.abuse.abandonedWorkEnded();
  }

  #writeHeaders(frame: Http2HeadersFrame, callback: WriteCallback | undefined): void {
    const { settings, priorities, options } = this.#parts;
    const { outbound, outbox } = this.#stream;
    const head = headOf(frame.headers);
    const isTrailers = outbound.begun;
    this.#checkUnended();
    this.#checkSize(head);
    throwMistake(outbound.headers(head, frame.endStream, settings.remote.enableConnectProtocol));
    outbox.addHeaders(frame, head, !outbound.begun, callback);
    if (isTrailers || !outbound.begun) return;
    if (options.server) priorities.takeResponse(this.#stream, head);
    else priorities.takeRequest(this.#stream, head);
  }

  #checkBegun(frame: unknown): void {
    if (!this.awaitsHead) return;
    throw new TypeError(`A stream's first write must be HEADERS, got ${describe(frame)}`);
  }

  #checkUnended(): void {
    if (this.#stream.outbound.ended) {
      throw new TypeError("This side of the stream has already ended");
    }
  }

  #checkSize({ size }: Head): void {
    const limit = this.#parts.settings.remote.maxHeaderListSize;
    if (size > limit) headerListSizeExceeded(this.#stream.id, limit, false);
  }

  #hasAnsweredWhole(): boolean {
    return this.#parts.options.server && this.#stream.state === "halfClosedLocal";
  }

  #sendParting(): void {
    if (this.#parting) return;
    this.#parting = true;
    this.#parts.scheduler.sendParting(this.#stream);
  }

  #reset(code: number): void {
    this.#parts.streams.reset(this.#stream, code, null);
  }
}

/** The peer may lower its limit while a frame waits, so only the protocol's minimum is safe. */
export function checkExtensionLength({ content }: Http2UnknownFrame): void {
  checkInteger("An unknown frame's length", content.length, 0, DEFAULT_MAX_FRAME_SIZE);
}

function throwMistake(fault: string | null): void {
  if (fault !== null) throw new TypeError(fault);
}
