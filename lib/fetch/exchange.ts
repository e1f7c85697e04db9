import { checkBytes } from "../internal/arguments.ts";
import { type Deferred, deferred } from "../internal/deferred.ts";
import {
  type ChannelHandler,
  type ChannelHandlerContext,
  Http2DataFrame,
  Http2Headers,
  Http2HeadersFrame,
  Http2ResetFrame,
  type Http2StreamChannel,
  type WriteCallback,
} from "../http2/mod.ts";
import { toFields, toHeaders } from "./headers.ts";
import { keepTrailers, type Message } from "./trailers.ts";

/** A few microtasks: enough on each runtime to read to the end of a body made from text or bytes. */
async function moment(): Promise<void> {
  for (let count = 0; count < 3; count++) await null;
}

/** What both roles do on a stream: take one message from it, and send one. */
export abstract class Exchange implements ChannelHandler {
  protected context!: ChannelHandlerContext;
  protected channel!: Http2StreamChannel;
  /** Set once the exchange has been cut short. */
  protected stopped = false;
  /** Set once the head of our message has been written. */
  protected begun = false;
  /** Set once the peer's message has been read to its end. */
  protected ended = false;
  protected headRead = false;
  #draining = false;
  #body: ReadableStreamDefaultController<Uint8Array> | undefined;
  #trailers: Deferred<Headers> | undefined;
  #reader: ReadableStreamDefaultReader<Uint8Array> | undefined;

  /** Takes the head of the peer's message. */
  protected abstract onHead(fields: Http2Headers, endStream: boolean): void;
  /** The application has cancelled the body of the peer's message. */
  protected abstract onCancel(reason: unknown): void;
  /** Takes whatever goes wrong, on the stream or in our message. It calls `stop`. */
  protected abstract fail(error: unknown): void;

  handlerAdded(context: ChannelHandlerContext): void {
    this.context = context;
    this.channel = context.channel;
  }

  channelRead(_context: unknown, frame: unknown): void {
    if (frame instanceof Http2DataFrame) {
      const body = this.#body;
      if (body && frame.content.length > 0) {
        // A frame shares its buffer with other streams, and a reader may expose or transfer it.
        body.enqueue(frame.content.slice());
        if (body.desiredSize! <= 0 && !this.#draining) this.channel.config.setAutoRead(false);
      }
      if (frame.endStream) this.#end();
    } else if (frame instanceof Http2HeadersFrame) {
      if (this.headRead) return this.#end(frame.headers);
      if (frame.headers.get(":status")?.[0] === "1") return;
      this.headRead = true;
      this.onHead(frame.headers, frame.endStream);
      if (frame.endStream) this.#end();
    }
  }

  exceptionCaught(_context: unknown, error: unknown): void {
    this.fail(error);
  }

  // A stream tells of its end only once it has been read, so a reset or a drop has all of it read.

  userEventTriggered(_context: unknown, event: unknown): void {
    if (event instanceof Http2ResetFrame) this.readOn(true);
  }

  channelWritabilityChanged(): void {
    if (!this.channel.parent.isActive()) this.readOn(true);
  }

  /** Makes the peer's message, around a body that follows the stream. */
  protected receive<M extends Message>(create: (body: ReadableStream<Uint8Array>) => M): M {
    // How many frames of a body are read ahead. The rest wait in the stream's window.
    const READ_AHEAD = 8;
    const message = create(
      new ReadableStream({
        start: (controller) => void (this.#body = controller),
        pull: () => this.readOn(),
        cancel: (reason) => {
          this.#body = undefined;
          this.#trailers!.reject(reason);
          this.onCancel(reason);
          this.readOn();
        },
      }, { highWaterMark: READ_AHEAD }),
    );
    this.#trailers = deferred();
    keepTrailers(message, this.#trailers.promise);
    return message;
  }

  /** Sends our message, no faster than the peer takes it. `sent` hears of its last frame. */
  protected async send(
    head: Http2Headers,
    body: ReadableStream<Uint8Array> | Uint8Array | null,
    trailers: Promise<Headers> | undefined,
    sent?: WriteCallback,
  ): Promise<void> {
    const { channel } = this;
    let room: Promise<void> | undefined;
    const lose = (error: unknown): void => {
      // A whole message that is unread must not be lost to the failure of ours.
      this.readOn(true);
      this.fail(error);
    };
    const write = (chunk: Uint8Array | undefined, end: boolean): void => {
      const callback = end ? sent : undefined;
      const headOnly = !this.begun && !chunk;
      if (!this.begun && !this.stopped) {
        if (end && chunk && !head.has("content-length")) head.add("content-length", chunk.length);
        channel.write(new Http2HeadersFrame(head, end && !chunk), chunk ? undefined : callback);
        this.begun = true;
      }
      // A head that breaks a rule stops the exchange from inside its write.
      if (this.stopped) return;
      if (!headOnly) channel.write(new Http2DataFrame(chunk, end), callback);
      channel.flush();
      // An empty frame is never sent, but it settles once all before it has left, or cannot.
      if (!end && !channel.isWritable()) room = channel.send(new Http2DataFrame()).catch(lose);
    };

    /** The first chunk waits a moment with the head, in case it is the whole body. */
    let first = body instanceof Uint8Array ? body : undefined;
    const begin = (): void => this.begun ? undefined : write(first, false);
    if (body instanceof ReadableStream) {
      const reader = this.#reader = body.getReader();
      moment().then(begin);
      for (let next; !this.stopped && !(next = await reader.read()).done;) {
        const chunk = checkBytes("A body's chunk", next.value);
        if (!first && !this.begun) first = chunk;
        else {
          begin();
          write(chunk, false);
        }
        if (!channel.isWritable()) await room;
      }
      if (this.stopped) return reader.cancel().catch(() => {});
    }
    if (trailers) {
      begin();
      const fields = toFields(await trailers, new Http2Headers());
      if (fields.size > 0) return channel.writeAndFlush(new Http2HeadersFrame(fields, true), sent);
    }
    write(this.begun ? undefined : first, true);
  }

  /** Reads on. With `all`, it never pauses again. */
  protected readOn(all = false): void {
    this.#draining ||= all;
    this.channel.config.setAutoRead(true);
  }

  /** Ends whichever of the two bodies is unfinished, with an error. */
  protected stop(reason: unknown): void {
    this.stopped = true;
    this.#body?.error(reason);
    this.#body = undefined;
    this.#trailers?.reject(reason);
    this.#reader?.cancel(reason).catch(() => {});
  }

  #end(trailers?: Http2Headers): void {
    this.ended = true;
    this.#body?.close();
    this.#body = undefined;
    this.#trailers?.resolve(toHeaders(trailers ?? new Http2Headers(), new Headers()));
  }
}
