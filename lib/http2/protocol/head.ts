// The rules of RFC 9113, sections 8.2 and 8.3, that one header list alone can break.
import { quote } from "./errors.ts";
import type { Field } from "./field.ts";

const SLASH = 0x2f;

/** A header list, and what one pass over it finds. Neither changes, so it can be used again. */
export type Head = Readonly<Findings>;

interface Findings {
  fields: readonly Field[];
  /** What the list counts for against `maxHeaderListSize`. */
  size: number;
  /** The first rule that a field breaks, after which those below are not filled in. */
  fault: string | null;
  method: string | null;
  scheme: string | null;
  authority: string | null;
  path: string | null;
  protocol: string | null;
  status: number | null;
  pseudoHeaders: number;
  host: string | null;
  contentLength: number | null;
  priority: string | null;
  expects: boolean;
}

export function scanHead(fields: readonly Field[]): Head {
  const head: Findings = {
    fields,
    size: 0,
    fault: null,
    method: null,
    scheme: null,
    authority: null,
    path: null,
    protocol: null,
    status: null,
    pseudoHeaders: 0,
    host: null,
    contentLength: null,
    priority: null,
    expects: false,
  };
  for (let index = 0; index < fields.length; index++) {
    const field = fields[index]!;
    head.size += field.size;
    if (head.fault !== null || field.kind === "regular") continue;
    head.fault = field.isPseudo ? takePseudo(head, field, index) : takeSpecial(head, field);
  }
  return head;
}

/** Sections 8.3.1 and 8.5, and RFC 8441. */
export function requestFault(head: Head, connectProtocolEnabled: boolean): string | null {
  const { method, scheme, authority, path, host } = head;
  if (head.status !== null) return "A request cannot have :status";
  if (method === null) return "A request needs :method";
  // Where the two differ, a proxy and the server behind it could each pick another.
  if (host !== null && authority !== null && host.toLowerCase() !== authority.toLowerCase()) {
    return "host differs from :authority";
  }
  if (head.protocol !== null) {
    if (method !== "CONNECT") return ":protocol needs the method CONNECT";
    if (!connectProtocolEnabled) return ":protocol needs the server's enableConnectProtocol";
  } else if (method === "CONNECT") {
    if (authority !== null && scheme === null && path === null) return null;
    return "CONNECT needs :authority, and cannot have :scheme or :path";
  }
  if (scheme === null || path === null) return "A request needs :scheme and :path";
  if (path.charCodeAt(0) === SLASH || (path === "*" && method === "OPTIONS")) return null;
  return /^https?$/i.test(scheme) ? `:path must begin with "/", got ${quote(path)}` : null;
}

function takePseudo(head: Findings, field: Field, index: number): string | null {
  const { kind, value } = field;
  if (kind === ":status" && head.status === null) head.status = field.number;
  else if (kind === ":method" && head.method === null) head.method = value;
  else if (kind === ":scheme" && head.scheme === null) head.scheme = value;
  else if (kind === ":authority" && head.authority === null) head.authority = value;
  else if (kind === ":path" && head.path === null) head.path = value;
  else if (kind === ":protocol" && head.protocol === null) head.protocol = value;
  else return field.fault ?? `${field.name} is repeated`;
  head.pseudoHeaders++;
  return index < head.pseudoHeaders ? null : `${field.name} follows a regular header`;
}

function takeSpecial(head: Findings, field: Field): string | null {
  const { kind, name, value } = field;
  if (kind === "content-length") {
    const length = field.number;
    head.contentLength ??= length;
    return head.contentLength === length ? null : `${name} has two different values`;
  }
  if (kind === "te") return value.toLowerCase() === "trailers" ? null : 'te must be "trailers"';
  if (kind === "connection-specific") return `${name} is not allowed in HTTP/2`;
  if (kind === "host") {
    if (head.host !== null) return `${name} is repeated`;
    head.host = value;
  } else if (kind === "expect") {
    head.expects = true;
  } else if (kind === "priority") {
    head.priority = head.priority === null ? value : `${head.priority},${value}`;
  }
  return field.fault;
}
