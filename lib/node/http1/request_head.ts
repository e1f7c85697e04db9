import type { IncomingMessage } from "node:http";
import { isIPv6, type Socket } from "node:net";
import type { HeaderField, RequestHead } from "../../fetch/wire.ts";
import { Refusal } from "../../transport/node/upgrade_request.ts";

const ABSOLUTE_FORM = /^https?:\/\/([^/?#]*)\/?(.*)$/i;

/** A list as `node:http` gives it, with names and values taking turns. */
export function toFields(raw: readonly string[]): HeaderField[] {
  const fields: HeaderField[] = [];
  for (let index = 0; index + 1 < raw.length; index += 2) {
    fields.push({ name: raw[index]!.toLowerCase(), value: raw[index + 1]! });
  }
  return fields;
}

/** Stands in for the Host that HTTP/1.0 may leave out, as health checks do. */
function localAuthority({ localAddress, localPort }: Socket): string {
  if (!localAddress || !localPort) return "localhost";
  return `${isIPv6(localAddress) ? `[${localAddress}]` : localAddress}:${localPort}`;
}

/** A proxy in front might frame such a body otherwise (RFC 9112, section 6.1). */
function checkCoding(request: IncomingMessage, coding: string): void {
  if (request.httpVersion !== "1.1") throw new Refusal(400, "Transfer-Encoding needs HTTP/1.1");
  if (coding.toLowerCase() !== "chunked") {
    throw new Refusal(501, "The only Transfer-Encoding understood is chunked");
  }
}

/**
 * A request's head as HTTP/2 would carry it, without the fields that concern the connection. Throws
 * a `Refusal` for what is ambiguous, after which the connection cannot be trusted.
 */
export function readHead(request: IncomingMessage, scheme: string): RequestHead {
  const { method = "", url: target = "" } = request;
  const fields: HeaderField[] = [];
  let host: string | undefined;
  let hasBody = false;
  for (const field of toFields(request.rawHeaders)) {
    switch (field.name) {
      case "host":
        if (host !== undefined) throw new Refusal(400, "A request may have only one Host");
        host = field.value;
        break;
      case "transfer-encoding":
        checkCoding(request, field.value);
        hasBody = true;
        break;
      case "content-length":
        hasBody ||= Number(field.value) > 0;
        fields.push(field);
        break;
      case "connection":
      case "http2-settings":
      case "keep-alive":
      case "proxy-connection":
      case "upgrade":
        break;
      default:
        fields.push(field);
    }
  }

  if (host === undefined && request.httpVersion === "1.1") {
    throw new Refusal(400, "An HTTP/1.1 request needs Host");
  }
  if (target.startsWith("/") || (target === "*" && method === "OPTIONS") || method === "CONNECT") {
    const authority = host ?? localAuthority(request.socket);
    return { method, scheme, authority, path: target, fields, hasBody };
  }
  // This form overrides Host (section 3.2.2). Its scheme is only the client's word.
  const [, authority, rest] = ABSOLUTE_FORM.exec(target) ?? [];
  if (authority === undefined) throw new Refusal(400, "The target must be a path or an http URL");
  return { method, scheme, authority, path: `/${rest}`, fields, hasBody };
}
