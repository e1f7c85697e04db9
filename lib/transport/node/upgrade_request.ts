// Reads an HTTP/1.1 request that asks for h2c, and puts it in HTTP/2's form.
import { Buffer } from "node:buffer";
import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import { Http2Error, Http2Exception, Http2Headers } from "../../http2/mod.ts";
import { HTTP_UPGRADE_PROTOCOL_NAME } from "../../http2/protocol/codec_util.ts";
import { quote } from "../../http2/protocol/errors.ts";

/** The client's fault, with the HTTP/1.1 status that tells it so. */
export class Refusal extends Http2Exception {
  readonly status: number;

  constructor(status: number, message: string) {
    super(Http2Error.PROTOCOL_ERROR, message);
    this.status = status;
  }
}

/** Fields that concern the HTTP/1.1 exchange alone, besides those that `Connection` names. */
const HOP_BY_HOP = [
  "connection",
  "expect",
  "http2-settings",
  "keep-alive",
  "proxy-connection",
  "te",
  "upgrade",
];

function tokens(list: string | string[] = ""): string[] {
  return String(list).toLowerCase().split(",").map((token) => token.trim());
}

/** The value of HTTP2-Settings, if this is a request that may be upgraded (RFC 7540, 3.2). */
export function upgradeSettings({ headers, httpVersion, socket }: IncomingMessage): string {
  if (!tokens(headers.upgrade).includes(HTTP_UPGRADE_PROTOCOL_NAME)) {
    throw new Refusal(400, `Upgrade must name h2c, got ${quote(headers.upgrade ?? "")}`);
  }
  if (httpVersion !== "1.1" || (socket as { encrypted?: boolean }).encrypted) {
    throw new Refusal(400, "Only cleartext HTTP/1.1 can be upgraded to h2c");
  }
  const settings = headers["http2-settings"];
  if (typeof settings !== "string" || !tokens(headers.connection).includes("http2-settings")) {
    throw new Refusal(400, "An upgrade needs HTTP2-Settings, and Connection must name it");
  }
  return settings;
}

export function upgradeHeaders(
  { method, url, headers, rawHeaders }: IncomingMessage,
): Http2Headers {
  const dropped = new Set([...HOP_BY_HOP, ...tokens(headers.connection), "host"]);
  // A target in absolute form overrides Host (RFC 9112, section 3.2.2).
  const absolute = /^http:\/\/([^/?]*)\/?(.*)/i.exec(url!);
  const authority = absolute?.[1] ?? headers.host;
  if (!authority) throw new Refusal(400, "An upgrade needs Host");
  try {
    const fields = new Http2Headers({
      ":method": method!,
      ":scheme": "http",
      ":authority": authority,
      ":path": absolute ? `/${absolute[2]}` : url!,
    });
    for (let index = 0; index < rawHeaders.length; index += 2) {
      const name = rawHeaders[index].toLowerCase();
      if (!dropped.has(name)) fields.add(name, rawHeaders[index + 1]);
    }
    return tokens(headers.te).includes("trailers") ? fields.add("te", "trailers") : fields;
  } catch (error) {
    throw new Refusal(400, (error as Error).message);
  }
}

/** Reads the body, and leaves on the socket whatever follows it. */
export async function upgradeBody(
  request: IncomingMessage,
  socket: Duplex,
  head: Uint8Array,
  maxBodySize: number,
): Promise<Uint8Array> {
  const { headers } = request;
  if (headers["transfer-encoding"] !== undefined) {
    throw new Refusal(411, "The body of an upgrade needs Content-Length");
  }
  const length = Number(headers["content-length"] ?? 0);
  if (length > maxBodySize) {
    throw new Refusal(413, `A body of ${length} bytes exceeds maxBodySize (${maxBodySize})`);
  }
  if (tokens(headers.expect).includes("100-continue")) {
    socket.write("HTTP/1.1 100 Continue\r\n\r\n");
  }

  if (head.length > 0) socket.unshift(head);
  const chunks: Uint8Array[] = [];
  if (length > 0) { for await (const chunk of request) chunks.push(chunk); }
  if (length === 0 || chunks.length > 0) return Buffer.concat(chunks);

  // Older versions of node:http end the request at its head, and leave the body on the socket.
  let left = length;
  for await (const chunk of socket.iterator({ destroyOnReturn: false })) {
    chunks.push(chunk);
    if ((left -= chunk.length) > 0) continue;
    if (left < 0) socket.unshift(chunk.subarray(left));
    break;
  }
  if (left > 0) throw new Refusal(400, `The body ended ${left} bytes short`);
  return Buffer.concat(chunks, length);
}
