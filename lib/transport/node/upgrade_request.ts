// Reads an HTTP/1.1 request that asks for h2c, and puts it in HTTP/2's form.
import { Buffer } from "node:buffer";
import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import { Http2Error, Http2Exception, Http2Headers } from "../../http2/mod.ts";
import { HTTP_UPGRADE_PROTOCOL_NAME, quote } from "../../http2/internal.ts";
import { alarm } from "../../internal/alarm.ts";

/** The client's fault, with the HTTP/1.1 status that tells it so. */
export class Refusal extends Http2Exception {
  readonly status: number;

  constructor(status: number, message: string) {
    super(Http2Error.PROTOCOL_ERROR, message);
    this.status = status;
  }
}

const CONTINUE = "HTTP/1.1 100 Continue\r\n\r\n";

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

/** The members of a comma-separated field, in small letters. */
export function tokens(list: string | string[] = ""): string[] {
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
  const hosts = rawHeaders.filter((name, index) => index % 2 === 0 && /^host$/i.test(name));
  if (!authority || hosts.length > 1) throw new Refusal(400, "An upgrade needs Host, once");
  try {
    const fields = new Http2Headers({
      ":method": method!,
      ":scheme": "http",
      ":authority": authority,
      ":path": absolute ? `/${absolute[2]}` : url!,
    });
    for (let index = 0; index < rawHeaders.length; index += 2) {
      const name = rawHeaders[index]!.toLowerCase();
      if (!dropped.has(name)) fields.add(name, rawHeaders[index + 1]!);
    }
    return tokens(headers.te).includes("trailers") ? fields.add("te", "trailers") : fields;
  } catch (error) {
    throw new Refusal(400, (error as Error).message);
  }
}

/** The length of the body. Runtimes disagree on where a chunked one is, and in what form. */
export function upgradeLength({ headers }: IncomingMessage, maxBodySize: number): number {
  if (headers["transfer-encoding"] !== undefined) {
    throw new Refusal(411, "The body of an upgrade needs Content-Length");
  }
  const length = Number(headers["content-length"] ?? 0);
  if (length <= maxBodySize) return length;
  throw new Refusal(413, `A body of ${length} bytes exceeds maxBodySize (${maxBodySize})`);
}

/**
 * Reads the body, and leaves on the socket whatever follows it. Node 26 and Bun give it through the
 * request, Node 20 leaves it on the socket, and Deno begins on the one and goes on on the other.
 */
export function upgradeBody(
  request: IncomingMessage,
  socket: Duplex,
  length: number,
  timeoutMillis: number,
): Promise<Uint8Array> {
  if (tokens(request.headers.expect).includes("100-continue")) socket.write(CONTINUE);
  return new Promise((resolve, reject) => {
    const chunks: Uint8Array[] = [];
    let left = length;

    const finish = (refusal?: Refusal): void => {
      expireAfter(Infinity);
      request.off("readable", pull);
      socket.off("readable", pull).off("end", lose).off("close", lose);
      if (refusal) reject(refusal);
      else resolve(Buffer.concat(chunks, length));
    };
    const pull = (): void => {
      while (left > 0) {
        const chunk: Uint8Array | null = request.read() ?? socket.read();
        if (chunk === null) return;
        chunks.push(chunk);
        if (chunk.length > left) socket.unshift(chunk.subarray(left));
        left -= chunk.length;
      }
      finish();
    };
    const lose = (): void => finish(new Refusal(400, `The body ended ${left} bytes short`));
    const expireAfter = alarm(() =>
      finish(new Refusal(408, `The wait for the body exceeds bodyTimeoutMillis (${timeoutMillis})`))
    );

    if (length === 0) return finish();
    if (socket.destroyed) return lose();
    expireAfter(timeoutMillis);
    request.on("readable", pull);
    socket.on("readable", pull).on("end", lose).on("close", lose);
  });
}
