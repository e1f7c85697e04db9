import type { ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { setImmediate } from "node:timers";
import { alarm } from "../../internal/alarm.ts";
import { cancellation, exceeds } from "../../http2/internal.ts";
import type { Responder } from "../../fetch/server_exchange.ts";
import type { ConnectionInfo } from "../../transport/connection_info.ts";
import { endSocket } from "../../transport/node/socket.ts";
import { refuse } from "../../transport/node/upgrade.ts";
import { Refusal } from "../../transport/node/upgrade_request.ts";
import type { ServeLimits } from "../serve_options.ts";
import type { Service } from "../service.ts";
import type { Batcher } from "./batcher.ts";
import { readHead } from "./request_head.ts";
import { enforcePauses } from "./tls_backpressure.ts";
import { Http1Wire, type WireOwner } from "./wire.ts";

/**
 * How long a closing connection must have been idle. A busy client's next request may be on its
 * way, and HTTP/1.1 has no GOAWAY to say that it was not processed. It is answered instead, and
 * told that it is the last.
 */
const QUIET_MILLIS = 250;

/**
 * - `open`: it takes requests.
 * - `closing`: it answers those that it has, and then ends.
 * - `ended`: it begins nothing more, or its socket has gone to another protocol.
 */
type State = "open" | "closing" | "ended";

/**
 * One HTTP/1.1 connection: the order of its requests, its timeouts and its close. `node:http` hands
 * over pipelined requests as it parses them, and here each waits for the one before.
 */
export class Http1Connection implements WireOwner {
  readonly #socket: Socket;
  readonly #scheme: string;
  readonly #info: ConnectionInfo;
  readonly #responder: Responder<ConnectionInfo>;
  readonly #limits: ServeLimits;
  readonly #batcher: Batcher;
  readonly #waiting: ServerResponse[] = [];
  /** One timer serves every deadline, and no request touches it. */
  readonly #checkAfter = alarm(() => this.#check());
  readonly #stopEnforcingPauses: (() => void) | undefined;
  #current: Http1Wire | null = null;
  #state: State = "open";
  #idleSince = performance.now();
  /** When an open connection starts to close, or a closing one is cut off. */
  #stateEndsAt: number;

  constructor(socket: Socket, info: ConnectionInfo, { responder, limits, batcher }: Service) {
    this.#socket = socket;
    this.#scheme = "encrypted" in socket ? "https" : "http";
    this.#info = info;
    this.#responder = responder;
    this.#limits = limits;
    this.#batcher = batcher;
    this.#stateEndsAt = this.#idleSince + limits.maxConnectionAgeMillis;
    this.#stopEnforcingPauses = enforcePauses(socket);
    // The end of input is all that shows that a client has gone. A request that came with it is
    // still in its batch, and gets an answer if that is ready at once.
    socket.allowHalfOpen = true;
    socket.on("end", () => setImmediate(() => this.hangUp()));
    socket.on("close", () => this.#stop("The connection was lost"));
    this.#check();
  }

  /** Whether the socket could go to another protocol now. */
  get isIdle(): boolean {
    return this.#state === "open" && this.#current === null;
  }

  /** Takes a request, by its response. */
  receive(response: ServerResponse): void {
    if (this.#current === null && this.#state !== "ended") {
      this.#admit(response);
      return this.#batcher.add(() => this.#startCurrent());
    }
    this.#waiting.push(response);
    const limit = this.#limits.maxConcurrentStreams;
    if (this.#waiting.length >= limit) {
      this.#destroy(exceeds("The pipeline of requests", "maxConcurrentStreams", limit));
    }
  }

  /** Lets the socket go to another protocol. */
  release(): void {
    this.#socket.allowHalfOpen = false;
    this.#stopEnforcingPauses?.();
    this.#stop("The connection was upgraded");
  }

  /** Lets the requests that have come finish, for `gracefulShutdownTimeoutMillis` at most. */
  close(): void {
    if (this.#state !== "open") return;
    this.#state = "closing";
    this.#stateEndsAt = performance.now() + this.#limits.gracefulShutdownTimeoutMillis;
    this.#check();
  }

  isLastResponse(): boolean {
    return this.#state === "closing" && this.#waiting.length === 0;
  }

  finished(keepAlive: boolean): void {
    this.#current = null;
    if (!keepAlive) return this.hangUp();
    const next = this.#waiting.shift();
    if (next) {
      this.#admit(next);
      // Not batched, so that a pipeline's ready answers leave before the end of input counts.
      return this.#startCurrent();
    }
    this.#idleSince = performance.now();
    if (this.#state === "closing") this.#check();
  }

  hangUp(): void {
    if (this.#state === "ended") return;
    this.#stop("The connection was closed");
    endSocket(this.#socket, "orderly");
  }

  reset(): void {
    this.#destroy("The response was broken off");
  }

  /** Makes a request the current one, or refuses it and ends the connection. */
  #admit(response: ServerResponse): void {
    let head;
    try {
      head = readHead(response.req, this.#scheme);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.#stop(error.message);
      response.req.resume();
      return refuse(this.#socket, error.status, error.message);
    }
    this.#current = new Http1Wire(response, head, this, this.#responder);
  }

  /** Gives the admitted request to the handler, unless the connection has ended since. */
  #startCurrent(): void {
    this.#current?.start(this.#info);
  }

  /** Acts on a deadline that has passed, or sets the timer for the soonest that there can be. */
  #check(): void {
    const { idleTimeoutMillis, stallTimeoutMillis, gracefulShutdownTimeoutMillis } = this.#limits;
    const now = performance.now();
    const isClosing = this.#state === "closing";
    const idleMillis = isClosing ? Math.min(QUIET_MILLIS, idleTimeoutMillis) : idleTimeoutMillis;
    const idleAt = (this.#current === null ? this.#idleSince : now) + idleMillis;
    const stallAt = Math.min(this.#current?.waitingSince ?? now, now) + stallTimeoutMillis;

    if (now >= idleAt) this.hangUp();
    else if (now >= stallAt) {
      this.#destroy(exceeds("The wait for the peer", "stallTimeoutMillis", stallTimeoutMillis));
    } else if (now < this.#stateEndsAt) {
      this.#checkAfter(Math.min(idleAt, stallAt, this.#stateEndsAt) - now);
    } else if (isClosing) {
      const limit = gracefulShutdownTimeoutMillis;
      this.#destroy(exceeds("The wait for open requests", "gracefulShutdownTimeoutMillis", limit));
    } else this.close();
  }

  #destroy(reason: string): void {
    // Where only the close ends a body, an orderly one would make a part look like the whole.
    const canReset = this.#scheme === "http" && this.#info.remoteAddr.transport === "tcp";
    if (canReset && this.#current?.isHttp10) this.#socket.resetAndDestroy();
    else this.#socket.destroy();
    this.#stop(reason);
  }

  #stop(reason: string): void {
    const current = this.#current;
    this.#state = "ended";
    this.#current = null;
    this.#checkAfter(Infinity);
    current?.abort(cancellation(reason));
  }
}
