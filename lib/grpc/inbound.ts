// The messages that a call receives: exactly one, or a stream of them.
import { type Deferred, deferred } from "../internal/deferred.ts";
import { quote } from "../http2/internal.ts";
import { ACCEPTED_ENCODINGS, gunzip } from "./compression.ts";
import type { GrpcMethod } from "./definition.ts";
import { MessageReader } from "./framing.ts";
import { GrpcError, GrpcStatus } from "./status.ts";

/** Which of a method's messages are received: requests on a server, responses on a client. */
export type Direction = "request" | "response";

/** Turns a body into messages. */
export abstract class Inbound {
  /** The peer's `grpc-encoding`. */
  encoding: string | null = null;
  protected readonly reader: MessageReader;
  protected readonly direction: Direction;
  readonly #method: GrpcMethod;
  readonly #maxSize: number;
  readonly #done: Deferred<unknown> = deferred();
  #settled = false;

  constructor(method: GrpcMethod, direction: Direction, maxSize: number) {
    this.reader = new MessageReader(maxSize);
    this.direction = direction;
    this.#method = method;
    this.#maxSize = maxSize;
  }

  /** Settles once every message has been taken, with the message if there is just one. */
  get done(): Promise<unknown> {
    return this.#done.promise;
  }

  get settled(): boolean {
    return this.#settled;
  }

  /** Whether the latest message came compressed. */
  get compressed(): boolean {
    return this.reader.compressed;
  }

  /** Takes the next piece of the body. */
  abstract push(chunk: Uint8Array): void;

  /** The body has ended, well or with an error that comes after its messages. */
  abstract end(error: Error | null): void;

  /** Fails now, whatever is unread. */
  fail(error: unknown): void {
    if (this.#settled) return;
    this.#settled = true;
    // A call can fail before anything waits for its messages.
    this.#done.promise.catch(() => {});
    this.#done.reject(error);
  }

  /** Ends well. Whatever else comes is discarded. */
  finish(message?: unknown): void {
    this.#settled = true;
    this.#done.resolve(message);
  }

  protected checkWhole(): void {
    if (!this.reader.isWithinMessage) return;
    throw new GrpcError(GrpcStatus.INTERNAL, `The ${this.direction} ends within a message`);
  }

  protected deserialize(bytes: Uint8Array): unknown {
    try {
      return this.direction === "request"
        ? this.#method.requestDeserialize(bytes)
        : this.#method.responseDeserialize(bytes);
    } catch (cause) {
      const message = `A ${this.direction} message could not be deserialized`;
      throw new GrpcError(GrpcStatus.INTERNAL, message, { cause });
    }
  }

  /** Deserializes a compressed message. */
  protected async inflate(bytes: Uint8Array): Promise<unknown> {
    const { encoding } = this;
    if (encoding === "gzip") return this.deserialize(await gunzip(bytes, this.#maxSize));
    if (encoding === null || encoding === "identity") {
      const message = "A message has the compressed flag, but no grpc-encoding says how";
      throw new GrpcError(GrpcStatus.INTERNAL, message);
    }
    throw new GrpcError(
      this.direction === "request" ? GrpcStatus.UNIMPLEMENTED : GrpcStatus.INTERNAL,
      `grpc-encoding ${quote(encoding)} is not one of ${ACCEPTED_ENCODINGS}`,
    );
  }
}

/** The one message of a side that does not stream. It counts only once the body has ended well. */
export class SingleMessage extends Inbound {
  #bytes: Uint8Array | null = null;

  push(chunk: Uint8Array): void {
    if (this.settled) return;
    try {
      this.reader.push(chunk);
      this.#bytes ??= this.reader.next();
      if (!this.reader.isDrained) throw this.#miscount("more");
    } catch (error) {
      this.fail(error);
    }
  }

  end(error: Error | null): void {
    if (this.settled) return;
    if (error !== null) return this.fail(error);
    try {
      this.checkWhole();
      if (this.#bytes === null) throw this.#miscount("none");
      if (!this.compressed) return this.finish(this.deserialize(this.#bytes));
      this.inflate(this.#bytes).then((message) => this.finish(message), (why) => this.fail(why));
    } catch (fault) {
      this.fail(fault);
    }
  }

  #miscount(actual: string): GrpcError {
    const message = `The method has one ${this.direction} message, got ${actual}`;
    return new GrpcError(GrpcStatus.UNIMPLEMENTED, message);
  }
}
