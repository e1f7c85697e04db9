// What the rules for Request and Response need of a protocol. None of it is particular to HTTP/2.

/** A header or a trailer, whose name is in lower case. */
export interface HeaderField {
  readonly name: string;
  readonly value: string;
}

/** What follows a head: nothing, a body, or a body that trailers may follow in turn. */
export type AfterHead = "nothing" | "body" | "trailers";

/** The tap on an inbound body. Either call may be repeated. */
export interface Inflow {
  /** Nobody is waiting for the body, so the peer is to be held back, and is not stalling. */
  pause(): void;
  /** Somebody is waiting for it. */
  resume(): void;
}

/** The way out for a body. It may keep the chunks that it is given, and none of them is empty. */
export interface Outflow {
  /** Queues a chunk. After a false, the protocol calls `drained` once it can take more. */
  writeChunk(chunk: Uint8Array): boolean;
  /** Lets the head and the chunks so far leave. */
  flushChunks(): void;
  /** Ends the message and flushes it. */
  writeEnd(lastChunk: Uint8Array | null, trailers: readonly HeaderField[]): void;
}

/** The head of a request, as the client sent it. */
export interface RequestHead {
  readonly method: string;
  readonly scheme: string;
  /** Empty if the client named none. */
  readonly authority: string;
  /** A path that begins with "/", with its query, or "*". */
  readonly path: string;
  /** Pseudo-headers and `host` may be among them, and are passed over. */
  readonly fields: readonly HeaderField[];
  /** If false, the request has ended, and nothing more is said of it. */
  readonly hasBody: boolean;
}

/**
 * A protocol's side of one request to a server, which a `ServerExchange` drives. A method that
 * cannot send what it is given either throws or calls the exchange's `fail`.
 */
export interface ServerWire extends Inflow, Outflow {
  /** Before it returns, gives the exchange all of the request that has arrived, paused or not. */
  readArrived(): void;
  /** Sends a 100. */
  writeContinue(): void;
  /**
   * Queues the final head, or with "nothing" sends it as the whole response. `fields` are complete,
   * `date` included, and none is specific to a connection. After a failure it is called again.
   */
  writeHead(status: number, fields: readonly HeaderField[], after: AfterHead): void;
  /** The exchange is ending on our side while the application may still be at work on it. */
  cutShort?(): void;
  /** The whole response has left, and the rest of the request is not wanted. */
  stopRequest(): void;
  /** Breaks the response off, so that the client cannot take it for a whole one. */
  reset(): void;
  /** Takes an error of the application's that no `onError` has taken. */
  report(error: unknown): void;
}
