// The messages that a call sends.
import { checkBytes, mustBe } from "../internal/arguments.ts";
import { type Deferred, deferred } from "../internal/deferred.ts";
import { type GrpcCompress, gzip } from "./compression.ts";
import type { GrpcMessages } from "./definition.ts";
import { frameMessage } from "./framing.ts";

/** Frames a message that has been serialized. Only compression makes that asynchronous. */
export function encodeMessage(
  message: unknown,
  serialized: Uint8Array,
  compress: GrpcCompress,
): Uint8Array | Promise<Uint8Array> {
  checkBytes("A serialized message", serialized);
  const wanted = typeof compress === "function" ? compress(message) : compress;
  if (!wanted) return frameMessage(serialized, false);
  return gzip(serialized).then((compressed) => frameMessage(compressed, true));
}

export function checkMessages(name: string, messages: unknown): GrpcMessages<unknown> {
  const iterable = typeof messages === "object" && messages !== null &&
    (Symbol.asyncIterator in messages || Symbol.iterator in messages);
  return iterable ? messages as GrpcMessages<unknown> : mustBe(name, "an iterable", messages);
}

/** The call that a pump writes to. */
export interface Sink {
  encode(message: unknown): Uint8Array | Promise<Uint8Array>;
  /** Sends a framed message. */
  send(framed: Uint8Array): void;
  isWritable(): boolean;
}

/** Takes messages from the application no faster than the peer takes them. */
export class Pump {
  readonly #sink: Sink;
  readonly #source: AsyncIterator<unknown> | Iterator<unknown>;
  #stopped = false;
  #room: Deferred<void> | null = null;
  /** The source's `return`, once it has been called. */
  #closing: Promise<unknown> | null = null;

  constructor(messages: GrpcMessages<unknown>, sink: Sink) {
    this.#sink = sink;
    this.#source = Symbol.asyncIterator in messages
      ? messages[Symbol.asyncIterator]()
      : messages[Symbol.iterator]();
  }

  /** Sends every message. After `stop`, it lasts until the source has closed. */
  async run(): Promise<void> {
    try {
      while (!this.#stopped) {
        const { done, value } = await this.#source.next();
        if (done) this.#stopped = true;
        if (this.#stopped) break;
        const encoded = this.#sink.encode(value);
        const framed = encoded instanceof Promise ? await encoded : encoded;
        if (!this.#stopped) this.#sink.send(framed);
        while (!this.#stopped && !this.#sink.isWritable()) {
          this.#room = deferred();
          await this.#room.promise;
        }
      }
    } catch (error) {
      this.stop();
      throw error;
    }
    await this.#closing;
  }

  /** The sink may have become writable. */
  resume(): void {
    this.#room?.resolve();
  }

  /** Closes the source now, which wakes one that waits for events. */
  stop(): void {
    if (this.#stopped) return;
    this.#stopped = true;
    this.resume();
    this.#closing = this.#close();
    // It can fail before `run` comes to wait for it.
    this.#closing.catch(() => {});
  }

  async #close(): Promise<void> {
    // A generator that has itself stopped the call cannot be closed until it has yielded.
    await null;
    await this.#source.return?.();
  }
}
