import { once } from "node:events";
import { type AddressInfo, createServer, isIPv6, type Server, type Socket } from "node:net";
import process from "node:process";
import type { Server as TlsServer, TlsOptions } from "node:tls";
import { alarm } from "../../internal/alarm.ts";
import {
  checkBoolean,
  checkFunction,
  checkInteger,
  checkObject,
  describe,
} from "../../internal/arguments.ts";
import { Http2MultiplexCodec, type Http2Options } from "../../http2/mod.ts";
import { FAULT_MILLIS } from "../linger.ts";
import { hasVersion, keepAccepting, prepareSignals } from "./descriptors.ts";
import { createTlsServer, updateTlsServer } from "./tls_server.ts";

/** Whatever runs on an accepted socket. */
export interface Accepted {
  /** Lets what is under way finish, and then closes the socket. */
  close(): unknown;
}

export interface ListenerOptions {
  tls: TlsOptions | undefined;
  /** Takes each socket, after its TLS handshake if there is one. Null turns it away. */
  accept(socket: Socket): Accepted | null;
  maxConnections: number;
  handshakeTimeoutMillis: number;
  gracefulShutdownTimeoutMillis: number;
  /** How long after `close()` a handshake that was under way may still finish. */
  lateHandshakeMillis: number;
  /** Hears of a failed accept, as when descriptors run out. The server goes on. */
  onError(error: Error): void;
}

export interface Address {
  port?: number | undefined;
  hostname?: string | undefined;
  path?: string | undefined;
  reusePort?: boolean | undefined;
}

/** Finds now whatever would otherwise fail at the first connection. */
export function checkCodecOptions({ logger, ...options }: Http2Options): void {
  if (logger !== undefined) checkFunction("logger", logger);
  new Http2MultiplexCodec({ ...options, server: true });
}

/** An empty hostname would listen on every address, and an empty path on a port. */
function checkName(name: string, expected: string, value: string): void {
  if (typeof value === "string" && value !== "") return;
  const actual = value === "" ? "an empty string" : describe(value);
  throw new TypeError(`${name} must be ${expected}, got ${actual}`);
}

function checkAddress({ port, hostname, path, reusePort }: Address): void {
  if (port !== undefined) checkInteger("port", port, 0, 65_535);
  if (hostname !== undefined) checkName("hostname", "a name or an address", hostname);
  if (reusePort !== undefined) checkBoolean("reusePort", reusePort);
  if (path !== undefined) {
    checkName("path", "the path of a Unix socket", path);
    if (port !== undefined || hostname !== undefined || reusePort) {
      throw new TypeError("path is a Unix socket, which has no port, hostname or reusePort");
    }
  }
  // An older Node ignores the option, and only a second server would find that out.
  if (reusePort && !hasVersion("node", 22, 12)) {
    throw new TypeError(`reusePort needs Node 22.12 or later, got ${process.versions.node}`);
  }
}

/** A listening socket and all that it has accepted, whatever protocol they speak. */
export class Listener {
  readonly #options: ListenerOptions;
  readonly #server: Server;
  /** Every TCP socket, including those that are still in their TLS handshake. */
  readonly #sockets = new Set<Socket>();
  readonly #accepted = new Set<Accepted>();
  #tls: TlsOptions | undefined;
  #takesHandshakes = true;
  #closed: Promise<void> | undefined;

  constructor(options: ListenerOptions) {
    const { tls, handshakeTimeoutMillis } = options;
    const accept = (socket: Socket): void => this.#accept(socket);
    this.#options = options;
    this.#tls = tls && { ...tls };
    this.#server = tls === undefined
      ? createServer(accept)
      : createTlsServer(checkObject("tls", tls), handshakeTimeoutMillis, accept);
    this.#server.on("connection", (socket: Socket) => this.#admit(socket));
  }

  /** Starts to listen, and gives the port and the origin. A Unix socket has port 0. */
  async bind(address: Address): Promise<{ port: number; url: string }> {
    checkAddress(address);
    prepareSignals();
    const { port = 0, hostname = "127.0.0.1", path, reusePort = false } = address;
    const server = this.#server;
    server.listen(path === undefined ? { port, host: hostname, reusePort } : { path });
    try {
      await once(server, "listening");
    } catch (cause) {
      if ((cause as { code?: string }).code !== "ENOTSUP") throw cause;
      const feature = path === undefined ? "reusePort" : "A Unix socket";
      throw new TypeError(`${feature} is not supported on this system`, { cause });
    }
    server.on("error", this.#options.onError);
    keepAccepting(server);

    const scheme = this.#tls ? "https" : "http";
    if (path !== undefined) return { port: 0, url: `${scheme}://localhost` };
    const bound = (server.address() as AddressInfo).port;
    const host = isIPv6(hostname) ? `[${hostname}]` : hostname;
    return { port: bound, url: `${scheme}://${host}:${bound}` };
  }

  /** Gives later handshakes these options, over those that it has. */
  updateTls(changes: TlsOptions): void {
    if (this.#tls === undefined) throw new TypeError("updateTls needs a server that has tls");
    this.#tls = updateTlsServer(this.#server as TlsServer, this.#tls, changes);
  }

  /** Stops listening, closes all that it accepted, and resolves when every socket is gone. */
  close(): Promise<void> {
    this.#closed ??= this.#shutDown();
    return this.#closed;
  }

  async #shutDown(): Promise<void> {
    const { gracefulShutdownTimeoutMillis, lateHandshakeMillis } = this.#options;
    const dropAllAfter = alarm(() => this.#dropAll());
    const endHandshakesAfter = alarm(() => this.#endHandshakes());
    const closed = new Promise((resolve) => this.#server.close(resolve));
    dropAllAfter(gracefulShutdownTimeoutMillis + FAULT_MILLIS);
    if (lateHandshakeMillis > 0) endHandshakesAfter(lateHandshakeMillis);
    else this.#endHandshakes();
    for (const accepted of this.#accepted) accepted.close();
    await closed;
    dropAllAfter(Infinity);
    endHandshakesAfter(Infinity);
  }

  #admit(socket: Socket): void {
    if (this.#sockets.size >= this.#options.maxConnections) {
      socket.destroy();
      return;
    }
    this.#sockets.add(socket);
    socket.on("close", () => this.#sockets.delete(socket));
  }

  #accept(socket: Socket): void {
    const accepted = this.#takesHandshakes ? this.#options.accept(socket) : null;
    if (accepted === null) {
      socket.destroy();
      return;
    }
    this.#accepted.add(accepted);
    socket.on("close", () => {
      this.#accepted.delete(accepted);
      this.#dropStragglers();
    });
    if (this.#closed) accepted.close();
  }

  #endHandshakes(): void {
    this.#takesHandshakes = false;
    this.#dropStragglers();
  }

  /** Nothing tells which TCP sockets are in a handshake, until they are the only ones left. */
  #dropStragglers(): void {
    if (!this.#takesHandshakes && this.#accepted.size === 0) this.#dropAll();
  }

  #dropAll(): void {
    for (const socket of this.#sockets) socket.destroy();
  }
}
