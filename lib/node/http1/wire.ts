import type { IncomingMessage, ServerResponse } from "node:http";
import { findValue } from "../../fetch/headers.ts";
import { type Responder, ServerExchange } from "../../fetch/server_exchange.ts";
import type { AfterHead, HeaderField, RequestHead, ServerWire } from "../../fetch/wire.ts";
import type { ConnectionInfo } from "../../transport/connection_info.ts";
import { toFields } from "./request_head.ts";
import { type ResponseListener, ResponseWriter } from "./response_writer.ts";

/** The connection that a request is on. */
export interface WireOwner {
  /** Whether the response that is about to begin must be its last. */
  isLastResponse(): boolean;
  /** The exchange is over, and the next may begin if `keepAlive`. */
  finished(keepAlive: boolean): void;
  /** The client goes on sending what nobody wants. */
  hangUp(): void;
  /** The response cannot be finished. */
  reset(): void;
}

/** A request and response of `node:http`, as the wire of an exchange. */
export class Http1Wire implements ServerWire, ResponseListener {
  readonly #request: IncomingMessage;
  readonly #response: ServerResponse;
  readonly #head: RequestHead;
  readonly #owner: WireOwner;
  readonly #responder: Responder<ConnectionInfo>;
  readonly #exchange: ServerExchange<ConnectionInfo>;
  readonly #writer: ResponseWriter;
  #inflow: "flowing" | "paused" | "discarding" | "ended";
  #outflow: "open" | "sent" | "finished" = "open";
  #bytesReceived = 0;
  /** Infinity until it starts to read a body. */
  #lastInputAt = Infinity;

  constructor(
    response: ServerResponse,
    head: RequestHead,
    owner: WireOwner,
    responder: Responder<ConnectionInfo>,
  ) {
    this.#request = response.req;
    this.#response = response;
    this.#head = head;
    this.#owner = owner;
    this.#responder = responder;
    this.#exchange = new ServerExchange(this, responder);
    this.#writer = new ResponseWriter(response, this);
    this.#inflow = head.hasBody ? "flowing" : "ended";
  }

  /** Since when it has waited for the peer to send or to read, or Infinity. */
  get waitingSince(): number {
    const inputSince = this.#inflow === "flowing" ? this.#lastInputAt : Infinity;
    return Math.min(inputSince, this.#writer.waitingSince);
  }

  /** Whether the client has no chunks and no 1xx. */
  get isHttp10(): boolean {
    return this.#request.httpVersion !== "1.1";
  }

  start(info: ConnectionInfo): void {
    if (this.#head.hasBody) {
      this.#lastInputAt = performance.now();
      this.#request.on("data", (chunk: Uint8Array) => this.#data(chunk));
      this.#request.on("end", () => this.#end());
      // Once the response has ended, node:http throws away a body that nobody has begun to read.
      this.#request.read(0);
    }
    this.#exchange.start(this.#head, info);
  }

  /** The connection has gone. */
  abort(reason: unknown): void {
    this.#outflow = "finished";
    this.#inflow = "ended";
    this.#request.resume();
    this.#exchange.abort(reason);
  }

  // What the exchange tells it.

  pause(): void {
    if (this.#inflow !== "flowing") return;
    this.#inflow = "paused";
    this.#request.pause();
  }

  resume(): void {
    if (this.#inflow !== "paused") return;
    this.#inflow = "flowing";
    this.#lastInputAt = performance.now();
    this.#request.resume();
  }

  readArrived(): void {
    const request = this.#request;
    // Each read emits "data".
    while (request.readableLength > 0) request.read();
    if (request.complete) this.#end();
  }

  writeContinue(): void {
    if (!this.isHttp10) this.#response.writeContinue();
  }

  writeHead(status: number, fields: readonly HeaderField[], after: AfterHead): void {
    if (this.#outflow !== "open") return;
    const refusesRest = status === 413 && !this.#request.complete;
    if (refusesRest || this.#owner.isLastResponse()) this.#response.shouldKeepAlive = false;
    const wantsTrailers = after === "trailers" &&
      /\btrailers\b/i.test(findValue(this.#head.fields, "te") ?? "");
    this.#writer.writeHead(status, fields, after, wantsTrailers);
  }

  writeChunk(chunk: Uint8Array): boolean {
    return this.#writer.write(chunk);
  }

  flushChunks(): void {
    this.#writer.flush();
  }

  writeEnd(lastChunk: Uint8Array | null, trailers: readonly HeaderField[]): void {
    this.#writer.end(lastChunk, trailers);
  }

  /** HTTP/1.1 cannot tell a client to stop, so the rest is read and dropped. */
  stopRequest(): void {
    if (this.#inflow !== "ended") this.#inflow = "discarding";
    this.#request.resume();
    this.#finishIfDone();
  }

  reset(): void {
    this.#owner.reset();
  }

  report(error: unknown): void {
    this.#responder.onError?.(error);
  }

  // What the writer tells it.

  drained(): void {
    this.#exchange.drained();
  }

  sent(): void {
    if (this.#outflow !== "open") return;
    this.#outflow = "sent";
    this.#exchange.sent();
    this.#finishIfDone();
  }

  #data(chunk: Uint8Array): void {
    if (this.#inflow === "ended") return;
    this.#bytesReceived += chunk.length;
    if (this.#inflow === "discarding") {
      if (this.#bytesReceived > this.#responder.maxBodySize) this.#owner.hangUp();
      return;
    }
    this.#lastInputAt = performance.now();
    this.#exchange.data(chunk);
  }

  #end(): void {
    if (this.#inflow === "ended") return;
    this.#inflow = "ended";
    this.#exchange.end(toFields(this.#request.rawTrailers));
    this.#finishIfDone();
  }

  #finishIfDone(): void {
    if (this.#outflow !== "sent" || !this.#exchange.isClosed) return;
    this.#outflow = "finished";
    this.#owner.finished(this.#response.shouldKeepAlive);
  }
}
