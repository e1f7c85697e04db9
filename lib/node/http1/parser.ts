import type { Buffer } from "node:buffer";
import { IncomingMessage, Server, type ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";

/** Whoever has given a socket to the parser. */
export interface ParserClient {
  /** Takes a request, by its response. */
  request(response: ServerResponse): void;
  /** Whether a request that asks for another protocol is to have it. If not, `request` gets it. */
  acceptsUpgrade(request: IncomingMessage): boolean;
  /** Takes the socket back. `head` is what has been read past the request. */
  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void;
}

const clients: WeakMap<object, ParserClient> = /* @__PURE__ */ new WeakMap();

/**
 * `node:http` sets `upgrade` on a request that asks for one, and reads it back to learn whether to
 * let the socket go. This is the one way to decline that every runtime has.
 */
class Message extends IncomingMessage {
  // Not private, since the base constructor calls the setter.
  asksUpgrade = false;
  isUpgraded: boolean | undefined;

  get upgrade(): boolean {
    if (!this.asksUpgrade) return false;
    this.isUpgraded ??= this.method !== "CONNECT" && clients.get(this.socket)!.acceptsUpgrade(this);
    return this.isUpgraded;
  }

  set upgrade(asks: boolean) {
    this.asksUpgrade ||= asks;
  }
}

/** Deno closes a connection after each response unless its server says that it is listening. */
class FedServer extends Server<typeof Message> {
  /** The connection decides when to close after the client's end of input. */
  readonly httpAllowHalfOpen = true;

  // @ts-expect-error: It is declared as a property, but is an accessor on every runtime.
  override get listening(): boolean {
    return true;
  }
}

function onRequest(request: Message, response: ServerResponse<Message>): void {
  // The parser drops what it had read behind such a request, so it could resume inside another.
  if (request.asksUpgrade) response.shouldKeepAlive = false;
  clients.get(request.socket)?.request(response);
}

/** The HTTP/1.1 of `node:http`, for sockets that were accepted elsewhere. It has no timeouts. */
export class Http1Parser {
  readonly #server: FedServer;

  constructor(maxHeaderSize: number) {
    const server = new FedServer({
      IncomingMessage: Message,
      insecureHTTPParser: false,
      maxHeaderSize: Math.max(1, Math.min(maxHeaderSize, 0x7fff_ffff)),
      // Its own refusal would leave the requests behind that one to be handled.
      requireHostHeader: false,
      keepAliveTimeout: 0,
      requestTimeout: 0,
      headersTimeout: 0,
    });
    // Fields past this count would be dropped in silence. The exchange refuses too many.
    server.maxHeadersCount = 0;
    server.on("request", onRequest).on("checkContinue", onRequest).on(
      "checkExpectation",
      onRequest,
    );
    server.on("upgrade", (request, socket, head) => {
      clients.get(request.socket)?.upgrade(request, socket, head);
    });
    this.#server = server;
  }

  parse(socket: Socket, client: ParserClient): void {
    clients.set(socket, client);
    this.#server.emit("connection", socket);
  }
}
