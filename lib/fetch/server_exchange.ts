import { alarm } from "../internal/alarm.ts";
import { cancellation, exceeds } from "../http2/internal.ts";
import { BodyReceiver } from "./body_receiver.ts";
import { type BodyOwner, BodySender } from "./body_sender.ts";
import { discard, lengthOf } from "./chunks.ts";
import { declaredLength, findValue, hasTooManyFields, isBodiless, lengthField } from "./headers.ts";
import { createRequest, isSupportedMethod } from "./served_request.ts";
import { addDate, guardType, responseFields, toResponse } from "./served_response.ts";
import { StreamReader } from "./stream_reader.ts";
import { cancellableBody, findTrailers } from "./trailers.ts";
import type { AfterHead, HeaderField, RequestHead, ServerWire } from "./wire.ts";

/** How long a reader may leave a request's body alone once a success has been sent. */
const LATE_READ_MILLIS = 30_000;

/** What a server does with its requests. `Info` is the second argument of `respond`. */
export interface Responder<Info> {
  respond(request: Request, info: Info): unknown;
  /**
   * Takes the application's errors. Where `respond` has failed, a Response that this gives is sent
   * in place of the empty 500.
   */
  readonly onError?: ((error: unknown) => unknown) | undefined;
  /** The most bytes in a request's body, or Infinity. */
  readonly maxBodySize: number;
}

/**
 * - `handling`: no final head has been written.
 * - `sending`: one has, and the response has yet to leave whole.
 * - `sent`: it has left, and the application is still reading the request.
 * - `closed`: nothing is left to do.
 */
type State = "handling" | "sending" | "sent" | "closed";

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null)?.then === "function";
}

/**
 * One request to a server and its response, on any protocol. No method throws. Those that give a
 * promise give one that lasts while the application's code runs, and that never rejects.
 */
export class ServerExchange<Info> implements BodyOwner {
  readonly #wire: ServerWire;
  readonly #responder: Responder<Info>;
  #state: State = "handling";
  #method = "";
  #controller: AbortController | null = null;
  /** Held since on Node and Deno its signal follows the controller only for as long as it lives. */
  #request: Request | null = null;
  #receiver: BodyReceiver | null = null;
  #requestEnded = false;
  #bytesReceived = 0;
  #status = 0;
  #fields: HeaderField[] = [];
  #sender: BodySender | null = null;
  #stopRequestAfter: ((millis: number) => void) | null = null;

  constructor(wire: ServerWire, responder: Responder<Info>) {
    this.#wire = wire;
    this.#responder = responder;
  }

  /** Whether it has ended, one way or another. */
  get isClosed(): boolean {
    return this.#state === "closed";
  }

  /** The request's head has come. The wire is taken to be flowing until it is paused. */
  start(head: RequestHead, info: Info): Promise<void> | undefined {
    this.#method = head.method;
    this.#requestEnded = !head.hasBody;
    const request = this.#accept(head);
    if (typeof request === "number") {
      this.#refuse(request);
      return undefined;
    }
    if (head.hasBody && findValue(head.fields, "expect") !== null) this.#wire.writeContinue();
    try {
      const result = this.#responder.respond(request, info);
      if (isThenable(result)) return this.#sendLater(result);
      return this.#send(result);
    } catch (error) {
      return this.#recover(error);
    }
  }

  /** More of the request has come. The chunks are not kept. */
  data(...chunks: Uint8Array[]): Promise<void> | undefined {
    const { maxBodySize } = this.#responder;
    this.#bytesReceived += lengthOf(chunks);
    if (this.#bytesReceived > maxBodySize) {
      const message = exceeds("The request's body", "maxBodySize", maxBodySize);
      return this.#breakOff(413, new RangeError(message));
    }
    this.#receiver?.data(chunks);
    if (this.#state === "sent") this.#awaitLateRead();
    return undefined;
  }

  /** The request has ended. */
  end(trailers: readonly HeaderField[]): Promise<void> | undefined {
    this.#requestEnded = true;
    try {
      this.#receiver?.end(trailers);
    } catch (error) {
      return this.#breakOff(hasTooManyFields(trailers) ? 431 : 400, error);
    }
    if (this.#state === "sent") this.#close();
    return undefined;
  }

  /** The wire can take more of the response. */
  drained(): void {
    this.#sender?.drained();
  }

  /** The whole response has left. */
  sent(): void {
    if (this.#state === "closed") {
      if (!this.#requestEnded) this.#wire.stopRequest();
      return;
    }
    this.#state = "sent";
    // What has arrived stays readable, which may be all of it.
    if (!this.#requestEnded) this.#wire.readArrived();
    if (this.#requestEnded || this.isClosed) this.#close();
    else if (this.#receiver?.isOpen && this.#receiver.stream.locked) this.#awaitLateRead();
    else this.#stopRequest();
  }

  /** The client has reset the request, or the connection has gone. */
  abort(reason: unknown): Promise<void> | undefined {
    if (this.#state === "closed") return undefined;
    const wasAnswered = this.#state === "sent";
    this.#close();
    this.#receiver?.fail(reason);
    if (!wasAnswered && this.#request) this.#controller?.abort(reason);
    return this.#sender?.stop(reason);
  }

  /** The response cannot be sent, through a fault on our side. */
  fail(error: unknown): void {
    if (this.#state === "closed") return;
    const canRefuse = this.#state === "handling";
    this.abort(error);
    if (canRefuse) this.#refuse(500);
    this.#report(error);
    if (!canRefuse) this.#wire.reset();
  }

  /** For the sender. */
  writeHead(length: number | null, after: AfterHead): void {
    let fields = this.#fields;
    if (length !== null && after !== "trailers" && findValue(fields, "content-length") === null) {
      fields.push(lengthField(length));
    }
    if (length !== 0) fields = guardType(fields, length !== null);
    const isHeadOnly = this.#method === "HEAD";
    this.#writeHead(fields, isHeadOnly ? "nothing" : after);
    if (isHeadOnly) this.#sender?.stop(undefined);
  }

  /** Makes the Request, or gives the status that refuses it. */
  #accept(head: RequestHead): Request | number {
    const { method, fields, hasBody } = head;
    if (!isSupportedMethod(method)) return 501;
    if (hasTooManyFields(fields)) return 431;
    if (hasBody && Number(findValue(fields, "content-length")) > this.#responder.maxBodySize) {
      return 413;
    }
    if (hasBody && method !== "GET" && method !== "HEAD") {
      // No runtime's server gives a body that takes a BYOB reader.
      this.#receiver = new BodyReceiver(this.#wire, false, () => this.#discardRequest());
    }
    this.#controller = new AbortController();
    try {
      this.#request = createRequest(head, this.#receiver?.stream ?? null, this.#controller.signal);
    } catch {
      return 400;
    }
    // A runtime may turn a method that it does not know into another.
    if (method !== "GET" && this.#request.method !== method) return 501;
    this.#receiver?.belongTo(this.#request);
    return this.#request;
  }

  /** The handler has cancelled the request's body, and may yet answer. */
  #discardRequest(): void {
    if (this.#state === "sent") this.#stopRequest();
    else this.#wire.resume();
  }

  async #sendLater(result: PromiseLike<unknown>): Promise<void> {
    let work;
    try {
      work = this.#send(await result);
    } catch (error) {
      work = this.#recover(error);
    }
    if (work) await work;
  }

  /** Sends a handler's result. If this throws, nothing has been written. */
  #send(result: unknown): Promise<void> | undefined {
    const response = toResponse(result);
    // Before the body, since Bun takes a file's type only from a body that has not been touched.
    const fields = responseFields(response);
    const body = cancellableBody(response, findValue(fields, "content-type"));
    if (this.#state !== "handling") return discard(body);
    try {
      return this.#sendResponse(response, fields, body);
    } catch (error) {
      discard(body, error);
      throw error;
    }
  }

  #sendResponse(
    response: Response,
    fields: HeaderField[],
    body: ReadableStream<Uint8Array> | null,
  ): Promise<void> | undefined {
    const { status } = response;
    if (status < 200) throw new TypeError(`A response's :status cannot be ${status}`);
    const declared = declaredLength(fields);
    this.#status = status;
    this.#fields = fields;
    // A HEAD is told the length that a GET would be, so a body of unknown length is read a little.
    const needsLength = this.#method === "HEAD" && body !== null && declared === null;
    if (isBodiless(needsLength ? "GET" : this.#method, status)) {
      if (status === 205) fields.push(lengthField(0));
      this.#writeHead(fields, "nothing");
      return discard(body);
    }
    const reader = body && new StreamReader(body);
    const trailers = body ? findTrailers(response) : undefined;
    this.#sender = new BodySender(this, this.#wire, declared, trailers);
    if (reader) this.#sender.sendStream(reader);
    else this.#sender.sendBytes(null);
    return undefined;
  }

  #writeHead(fields: HeaderField[], after: AfterHead): void {
    this.#wire.writeHead(this.#status, addDate(fields), after);
    if (this.#state === "handling") this.#state = "sending";
  }

  /** The handler has failed. */
  async #recover(error: unknown): Promise<void> {
    const { onError } = this.#responder;
    if (this.#state !== "handling" || !onError) return this.fail(error);
    try {
      const result = await onError(error);
      await (result instanceof Response ? this.#send(result) : this.#breakOff(500, error));
    } catch (second) {
      this.#breakOff(500, error);
      this.#wire.report(second);
    }
  }

  async #report(error: unknown): Promise<void> {
    const { onError } = this.#responder;
    try {
      if (!onError) return this.#wire.report(error);
      const result = await onError(error);
      if (result instanceof Response) discard(result.body);
    } catch (second) {
      this.#wire.report(second);
    }
  }

  /** Ends the exchange with `status` if it is not too late for that, and reports nothing. */
  #breakOff(status: number, reason: unknown): Promise<void> | undefined {
    const state = this.#state;
    if (state === "closed") return undefined;
    this.#wire.cutShort?.();
    const work = this.abort(reason);
    if (state === "handling") this.#refuse(status);
    else if (state === "sending") this.#wire.reset();
    else this.#wire.stopRequest();
    return work;
  }

  #refuse(status: number): void {
    this.#close();
    this.#wire.writeHead(status, addDate([lengthField(0)]), "nothing");
  }

  /**
   * A body that is being read arrives whole, but nothing says that a reader has been abandoned.
   * After an error status it most likely has, and only one that asks at once for more is served.
   */
  #awaitLateRead(): void {
    this.#stopRequestAfter ??= alarm(() => {
      if (!this.#receiver?.isAwaited) this.#stopRequest();
    });
    this.#stopRequestAfter(this.#status < 400 ? LATE_READ_MILLIS : 0);
  }

  #stopRequest(): void {
    this.#close();
    this.#receiver?.fail(cancellation("The response ended before the request"));
    this.#wire.stopRequest();
  }

  #close(): void {
    this.#state = "closed";
    this.#stopRequestAfter?.(Infinity);
  }
}
