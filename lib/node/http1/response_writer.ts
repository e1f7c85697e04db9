import { type ServerResponse, STATUS_CODES } from "node:http";
import { setImmediate } from "node:timers";
import { findValue } from "../../fetch/headers.ts";
import type { AfterHead, HeaderField } from "../../fetch/wire.ts";

/** A socket tells only when a whole write has left, so a larger one would look like a stall. */
const SLICE = 262_144;

/** Hears how a response is getting on. */
export interface ResponseListener {
  /** It can take more. */
  drained(): void;
  /** All of it has left, or is sure to before the connection closes. */
  sent(): void;
}

/** Writes one response, no faster than the socket takes it. */
export class ResponseWriter {
  readonly #response: ServerResponse;
  readonly #listener: ResponseListener;
  /** What waits for the socket to drain. */
  readonly #backlog: Uint8Array[] = [];
  /** `ending` once the rest of the body is in the backlog, and `ended` once none of it is. */
  #state: "open" | "ending" | "ended" = "open";
  #hasBegun = false;
  #waitingSince = Infinity;
  #hearsDrain = false;

  constructor(response: ServerResponse, listener: ResponseListener) {
    this.#response = response;
    this.#listener = listener;
  }

  /** Since when output has waited for the peer, or Infinity. */
  get waitingSince(): number {
    return this.#waitingSince;
  }

  /** `wantsTrailers` says that the client sent `te: trailers`. */
  writeHead(
    status: number,
    fields: readonly HeaderField[],
    after: AfterHead,
    wantsTrailers: boolean,
  ): void {
    const response = this.#response;
    const canChunk = after !== "nothing" && response.req.httpVersion === "1.1";
    // A message has a length or trailers. Any body that is passed on may have trailers, and few do,
    // so a declared length gives way only where one side has spoken of them.
    const dropsLength = canChunk && after === "trailers" &&
      (wantsTrailers || findValue(fields, "trailer") !== null);
    const list: string[] = [];
    for (const { name, value } of fields) {
      if (name === "content-length" && dropsLength) continue;
      // node:http refuses to announce trailers where none can follow.
      if (name === "trailer" && !dropsLength) continue;
      list.push(name, value);
    }
    response.sendDate = false;
    response.writeHead(status, STATUS_CODES[status] ?? "", list);
    if (after === "nothing") this.end(null, []);
  }

  /** Says whether there is room for more. */
  write(chunk: Uint8Array): boolean {
    this.#backlog.push(chunk);
    this.#writeBacklog();
    return this.#waitingSince === Infinity;
  }

  /** Chunks leave by themselves, but a head waits for the first of them. */
  flush(): void {
    if (this.#hasBegun) return;
    this.#hasBegun = true;
    // A head that leaves alone is written in the socket's encoding, and fields are Latin-1.
    const { socket } = this.#response.req;
    socket.setDefaultEncoding("latin1");
    this.#response.flushHeaders();
    socket.setDefaultEncoding("utf8");
  }

  end(lastChunk: Uint8Array | null, trailers: readonly HeaderField[]): void {
    if (trailers.length > 0) {
      this.#response.addTrailers(
        trailers.map(({ name, value }): [string, string] => [name, value]),
      );
    }
    if (lastChunk) this.#backlog.push(lastChunk);
    this.#state = "ending";
    this.#writeBacklog();
  }

  #writeBacklog(): void {
    const backlog = this.#backlog;
    const isEnding = this.#state === "ending";
    while (this.#waitingSince === Infinity) {
      const chunk = backlog.shift();
      if (chunk && chunk.length > SLICE) {
        backlog.unshift(chunk.subarray(SLICE));
        this.#writeNow(chunk.subarray(0, SLICE));
      } else if (isEnding && backlog.length === 0) return this.#finish(chunk);
      else if (chunk) this.#writeNow(chunk);
      else return;
    }
  }

  #writeNow(chunk: Uint8Array): void {
    this.#hasBegun = true;
    if (this.#response.write(chunk)) return;
    this.#waitingSince = performance.now();
    if (!this.#hearsDrain) this.#response.on("drain", () => this.#drained());
    this.#hearsDrain = true;
  }

  #drained(): void {
    if (this.#state === "ended") return;
    this.#waitingSince = Infinity;
    this.#writeBacklog();
    if (this.#waitingSince === Infinity) this.#listener.drained();
  }

  #finish(chunk: Uint8Array | undefined): void {
    const response = this.#response;
    const sent = (): void => {
      this.#waitingSince = Infinity;
      this.#listener.sent();
    };
    this.#state = "ended";
    this.#waitingSince = performance.now();
    if (response.shouldKeepAlive || response.req.complete || response.chunkedEncoding) {
      response.end(chunk, sent);
    } else {
      // After `end`, node:http would destroy a socket on which the client is still sending, and the
      // TCP reset could wipe out this response. Our connection closes it with more patience.
      if (chunk) response.write(chunk);
      else this.flush();
      setImmediate(sent);
    }
  }
}
