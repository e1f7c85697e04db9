import type { Buffer } from "node:buffer";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import type { TLSSocket } from "node:tls";
import { alarm } from "../internal/alarm.ts";
import { Http2Error, Http2Exception, Http2MultiplexCodec } from "../http2/mod.ts";
import { exceeds, TLS_UPGRADE_PROTOCOL_NAME } from "../http2/internal.ts";
import { connectionInfoKey, type RemoteAddress } from "../transport/connection_info.ts";
import type { Accepted } from "../transport/node/listener.ts";
import { attachSocket } from "../transport/node/socket.ts";
import { enforceTlsRules } from "../transport/node/tls_rules.ts";
import { attachUpgrade } from "../transport/node/upgrade.ts";
import { describeConnection } from "./describe_connection.ts";
import { detectProtocol } from "./first_bytes.ts";
import { Http1Connection } from "./http1/connection.ts";
import { asksForH2c, grantsH2c } from "./http1/h2c.ts";
import type { ParserClient } from "./http1/parser.ts";
import type { Service } from "./service.ts";
import { setUp } from "./stream_router.ts";

/**
 * How long after `close()` a client that has only just connected may still begin. Its request may
 * be on its way, and would be lost if the socket were simply closed.
 */
export const LATE_START_MILLIS = 1000;

const ignore = (): void => {};

/** One accepted socket: which protocol it speaks, and the wait for its first request. */
export class ServedConnection implements Accepted, ParserClient {
  readonly #socket: Socket;
  readonly #peer: RemoteAddress;
  readonly #service: Service;
  /** Null until the protocol is known, and once the socket has gone to `onUpgrade`. */
  #protocol: Http2MultiplexCodec | Http1Connection | null = null;
  /** Null once a request has come. */
  #expireAfter: ((millis: number) => void) | null = alarm(() => this.#expire());
  #isClosing = false;

  constructor(socket: Socket, peer: RemoteAddress, service: Service) {
    this.#socket = socket;
    this.#peer = peer;
    this.#service = service;
    const { firstRequestTimeoutMillis, idleTimeoutMillis } = service.limits;
    this.#expireAfter?.(Math.min(firstRequestTimeoutMillis, idleTimeoutMillis));
    // A "close" follows each error.
    socket.on("error", ignore).on("close", () => this.#stopWaiting());
    if ("encrypted" in socket) {
      this.#begin((socket as TLSSocket).alpnProtocol === TLS_UPGRADE_PROTOCOL_NAME);
    } else detectProtocol(socket, (isHttp2) => this.#begin(isHttp2));
  }

  close(): void {
    this.#isClosing = true;
    this.#expireAfter?.(LATE_START_MILLIS);
    this.#protocol?.close();
  }

  request(response: ServerResponse): void {
    this.#stopWaiting();
    if (this.#protocol instanceof Http1Connection) this.#protocol.receive(response);
  }

  acceptsUpgrade(request: IncomingMessage): boolean {
    const { h2cUpgrade, onUpgrade, limits } = this.#service;
    if (!(this.#protocol instanceof Http1Connection && this.#protocol.isIdle)) return false;
    if (asksForH2c(request)) return h2cUpgrade && grantsH2c(request, limits.maxBodySize);
    return onUpgrade !== undefined;
  }

  async upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    const { onUpgrade, limits, report } = this.#service;
    this.#stopWaiting();
    if (this.#protocol instanceof Http1Connection) this.#protocol.release();
    this.#protocol = null;
    try {
      if (!asksForH2c(request)) return await onUpgrade?.(request, socket, head);
      this.#protocol = this.#createCodec();
      const options = { bodyTimeoutMillis: limits.stallTimeoutMillis };
      await attachUpgrade(this.#protocol, request, socket, head, options);
    } catch (error) {
      socket.destroy();
      report(error);
    }
  }

  #begin(isHttp2: boolean): void {
    const socket = this.#socket;
    if (isHttp2) {
      this.#protocol = this.#createCodec();
      enforceTlsRules(this.#protocol, socket as TLSSocket);
      attachSocket(this.#protocol, socket);
    } else {
      socket.setNoDelay(true);
      const info = describeConnection(socket, this.#peer, "http/1.1");
      this.#protocol = new Http1Connection(socket, info, this.#service);
      this.#service.parser.parse(socket, this);
    }
    if (this.#isClosing) this.#protocol.close();
  }

  #createCodec(): Http2MultiplexCodec {
    const { codecOptions, streamHandler, errorHandler } = this.#service;
    const codec = new Http2MultiplexCodec({
      ...codecOptions,
      server: true,
      handler: (channel) => {
        this.#stopWaiting();
        return setUp(streamHandler, channel);
      },
    });
    codec.attr(connectionInfoKey()).set(describeConnection(this.#socket, this.#peer, "h2"));
    codec.pipeline.addLast(errorHandler);
    return codec;
  }

  #stopWaiting(): void {
    this.#expireAfter?.(Infinity);
    this.#expireAfter = null;
  }

  #expire(): void {
    if (!(this.#protocol instanceof Http2MultiplexCodec)) {
      this.#socket.destroy();
      return;
    }
    const { firstRequestTimeoutMillis: limit, idleTimeoutMillis } = this.#service.limits;
    // Otherwise the codec is closing by itself.
    if (this.#isClosing || idleTimeoutMillis < limit) return;
    const message = exceeds("The wait for a request", "firstRequestTimeoutMillis", limit);
    this.#protocol.abort(new Http2Exception(Http2Error.NO_ERROR, message));
  }
}
