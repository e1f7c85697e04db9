import type { IncomingMessage } from "node:http";
import { HTTP_UPGRADE_PROTOCOL_NAME } from "../../http2/internal.ts";
import {
  Refusal,
  tokens,
  upgradeLength,
  upgradeSettings,
} from "../../transport/node/upgrade_request.ts";

/** The body of an upgrade must be read whole first. A larger one is better streamed in HTTP/1.1. */
const LARGEST_BODY = 65_536;
const PROXY_FIELDS = ["forwarded", "via", "x-forwarded-for", "x-forwarded-proto", "x-real-ip"];

export function asksForH2c(request: IncomingMessage): boolean {
  return tokens(request.headers.upgrade).includes(HTTP_UPGRADE_PROTOCOL_NAME);
}

/**
 * Whether to grant an upgrade to h2c, which a server is always free to ignore. Through a proxy it
 * would be a tunnel, in which the client could get round the proxy's rules and forge its headers.
 */
export function grantsH2c(request: IncomingMessage, maxBodySize: number): boolean {
  if (PROXY_FIELDS.some((name) => name in request.headers)) return false;
  try {
    upgradeSettings(request);
    upgradeLength(request, Math.min(maxBodySize, LARGEST_BODY));
    return true;
  } catch (error) {
    if (error instanceof Refusal) return false;
    throw error;
  }
}
