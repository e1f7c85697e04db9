import { type IncomingMessage, STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";
import { checkInteger, checkMillis } from "../../internal/arguments.ts";
import { Http2Exception, type Http2MultiplexCodec } from "../../http2/mod.ts";
import { attachSocket, endSocket } from "./socket.ts";
import {
  Refusal,
  upgradeBody,
  upgradeHeaders,
  upgradeLength,
  upgradeSettings,
} from "./upgrade_request.ts";

/** Bounds on the request that asks for the upgrade, whose body must be read whole first. */
export interface UpgradeOptions {
  /** The largest body in bytes. Default 1 MiB. */
  maxBodySize?: number;
  /** The wait for the whole body. Default 10,000, and may be Infinity. */
  bodyTimeoutMillis?: number;
}

const SWITCHING = "HTTP/1.1 101 Switching Protocols\r\nconnection: Upgrade\r\nupgrade: h2c\r\n\r\n";

/** Answers in HTTP/1.1 on a socket that `node:http` has let go, and closes it. */
export function refuse(socket: Duplex, status: number, reason: string): void {
  if (socket.destroyed) return;
  socket.resume().write(
    `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nconnection: close\r\n` +
      `content-type: text/plain; charset=utf-8\r\n\r\n${reason}\n`,
  );
  endSocket(socket, "faulty");
}

/**
 * Runs a new server codec on what the "upgrade" event of `node:http` hands over, with the request
 * as stream 1. A request that cannot be upgraded is told why in HTTP/1.1, and the codec closes with
 * that cause. It resolves with whether it upgraded, and rejects only for the caller's mistakes.
 *
 * ```ts
 * import { createServer } from "node:http";
 * import { Http2MultiplexCodec } from "@netloom/core/http2";
 * import { attachUpgrade } from "@netloom/core/node";
 *
 * createServer().on("upgrade", (request, socket, head) => {
 *   attachUpgrade(new Http2MultiplexCodec({ server: true, handler: {} }), request, socket, head);
 * });
 * ```
 */
export async function attachUpgrade(
  codec: Http2MultiplexCodec,
  request: IncomingMessage,
  socket: Duplex,
  head: Uint8Array,
  options: UpgradeOptions = {},
): Promise<boolean> {
  const { maxBodySize = 1_048_576, bodyTimeoutMillis = 10_000 } = options;
  // node:http has stopped listening for the socket's errors. A "close" follows each.
  socket.on("error", () => {});
  if (head.length > 0) socket.unshift(head);
  try {
    checkInteger("maxBodySize", maxBodySize, 0, 0x7fff_ffff);
    checkMillis("bodyTimeoutMillis", bodyTimeoutMillis);
    const settings = upgradeSettings(request);
    const headers = upgradeHeaders(request);
    const length = upgradeLength(request, maxBodySize);
    const body = await upgradeBody(request, socket, length, bodyTimeoutMillis);
    if (!codec.isActive()) throw new Refusal(503, "The server is closing");
    codec.onHttpServerUpgrade(settings, headers, body);
  } catch (error) {
    if (!(error instanceof Http2Exception)) {
      refuse(socket, 500, "The upgrade failed");
      throw error;
    }
    refuse(socket, error instanceof Refusal ? error.status : 400, error.message);
    request.resume();
    codec.abort(error);
    return false;
  }
  socket.write(SWITCHING);
  attachSocket(codec, socket);
  return true;
}
