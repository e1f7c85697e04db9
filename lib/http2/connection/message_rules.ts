import { quote } from "../protocol/errors.ts";
import type { Field } from "../protocol/field.ts";
import * as Kind from "../protocol/field_kind.ts";

const AWAITING_HEAD = 0;
const IN_BODY = 1;
const ENDED = 2;

const TARGET = Kind.METHOD | Kind.SCHEME | Kind.PATH;

/** What one pass over a header list finds. It is reused, as no rule calls out to other code. */
const found = {
  pseudo: 0,
  method: "",
  scheme: "",
  authority: "",
  path: "",
  status: 0,
  host: null as string | null,
  contentLength: -1,
};

function scan(fields: readonly Field[]): string | null {
  found.pseudo = 0;
  found.host = null;
  found.contentLength = -1;
  let regular = false;
  for (let index = 0; index < fields.length; index++) {
    const field = fields[index];
    const { kind, value } = field;
    if (kind >= Kind.REGULAR) {
      regular = true;
      const fault = kind === Kind.REGULAR ? null : scanSpecial(field);
      if (fault !== null) return fault;
      continue;
    }
    if (regular) return `${field.name} follows a regular header`;
    if (found.pseudo & kind) return `${field.name} is repeated`;
    found.pseudo |= kind;
    if (kind === Kind.METHOD) found.method = value;
    else if (kind === Kind.SCHEME) found.scheme = value;
    else if (kind === Kind.AUTHORITY) found.authority = value;
    else if (kind === Kind.PATH) found.path = value;
    else if (kind === Kind.STATUS) found.status = Number(value);
  }
  return null;
}

function scanSpecial(field: Field): string | null {
  const { kind, value } = field;
  if (kind === Kind.CONTENT_LENGTH) {
    const length = Number(value);
    if (found.contentLength >= 0 && found.contentLength !== length) {
      return "content-length has two different values";
    }
    found.contentLength = length;
  } else if (kind === Kind.HOST) {
    if (found.host !== null) return "host is repeated";
    found.host = value;
  } else if (kind === Kind.TE) {
    if (value.toLowerCase() !== "trailers") return 'te must be "trailers"';
  } else if (kind === Kind.CONNECTION_SPECIFIC) return `${field.name} is not allowed in HTTP/2`;
  else return field.fault;
  return null;
}

/** RFC 9113, sections 8.3.1 and 8.5, and RFC 8441. */
function requestFault(extendedConnect: boolean): string | null {
  const { pseudo, method, path, host } = found;
  if (pseudo & Kind.STATUS) return "A request cannot have :status";
  if (!(pseudo & Kind.METHOD)) return "A request needs :method";
  // Where the two differ, a proxy and the server behind it could each pick another.
  if (host !== null && pseudo & Kind.AUTHORITY) {
    if (host.toLowerCase() !== found.authority.toLowerCase()) return "host differs from :authority";
  }
  if (pseudo & Kind.PROTOCOL) {
    if (method !== "CONNECT") return ":protocol needs the method CONNECT";
    if (!extendedConnect) return ":protocol needs the server's enableConnectProtocol";
  } else if (method === "CONNECT") {
    return pseudo === (Kind.METHOD | Kind.AUTHORITY)
      ? null
      : "CONNECT needs :authority, and cannot have :scheme or :path";
  }
  if ((pseudo & TARGET) !== TARGET) return "A request needs :scheme and :path";
  if (path.charCodeAt(0) === 0x2f || (path === "*" && method === "OPTIONS")) return null;
  return /^https?$/i.test(found.scheme) ? `:path must begin with "/", got ${quote(path)}` : null;
}

/**
 * The progress of one request or response under the rules of RFC 9113, section 8. Each step gives
 * null and advances, or gives the fault and changes nothing.
 */
export class Message {
  /** A request's method. */
  method = "";
  #phase = AWAITING_HEAD;
  /** Body bytes still due, or -1 where no length binds. */
  #remaining = -1;
  /** Set on both messages of a CONNECT that has succeeded. */
  #tunnel = false;

  /** Whether its head has passed. A 1xx head does not count. */
  get begun(): boolean {
    return this.#phase !== AWAITING_HEAD;
  }

  get ended(): boolean {
    return this.#phase === ENDED;
  }

  requestHeaders(fields: readonly Field[], end: boolean, extendedConnect: boolean): string | null {
    if (this.begun) return this.#trailers(fields, end);
    const fault = scan(fields) ?? requestFault(extendedConnect) ??
      this.#advance(found.method === "CONNECT" ? -1 : found.contentLength, end);
    if (fault === null) this.method = found.method;
    return fault;
  }

  /** Stands for a whole request that left as HTTP/1.1. */
  sentElsewhere(method: string): void {
    this.method = method;
    this.#phase = ENDED;
  }

  /** A promised request must be one that is safe to make unasked (RFC 9113, section 8.4). */
  promisedHeaders(fields: readonly Field[]): string | null {
    const fault = this.requestHeaders(fields, true, false);
    if (fault !== null) return fault;
    if (!(found.pseudo & Kind.AUTHORITY)) return "A pushed request needs :authority";
    return this.method === "GET" || this.method === "HEAD" ? null : "Only GET or HEAD is pushed";
  }

  responseHeaders(fields: readonly Field[], end: boolean, request: Message): string | null {
    if (this.begun) return this.#trailers(fields, end);
    const fault = scan(fields);
    if (fault !== null) return fault;
    const { pseudo, status, contentLength } = found;
    if (pseudo !== Kind.STATUS) return "A response needs :status, and no other pseudo-header";
    if (status === 101) return "HTTP/2 has no status 101";
    if (status < 200) return end ? "A 1xx response cannot end the stream" : null;
    if (request.method === "HEAD" || status === 304) return this.#advance(0, end);
    if (request.method === "CONNECT" && status < 300) {
      this.#tunnel = request.#tunnel = true;
      return this.#advance(-1, end);
    }
    if (status !== 204) return this.#advance(contentLength, end);
    return contentLength > 0 ? "content-length must be 0 in a 204 response" : this.#advance(0, end);
  }

  data(length: number, end: boolean): string | null {
    if (this.#phase === AWAITING_HEAD) return "DATA came before the message's HEADERS";
    if (this.#remaining < 0) return this.#advance(-1, end);
    if (length <= this.#remaining) return this.#advance(this.#remaining - length, end);
    return "The body is longer than its content-length, method or status allows";
  }

  #trailers(fields: readonly Field[], end: boolean): string | null {
    if (this.#tunnel) return "A CONNECT tunnel cannot carry HEADERS";
    if (!end) return "Trailers must end the stream";
    return scan(fields) ??
      (found.pseudo ? "Trailers cannot have pseudo-headers" : this.#advance(this.#remaining, true));
  }

  #advance(remaining: number, end: boolean): string | null {
    if (end && remaining > 0) return `The body ends ${remaining} bytes short of its content-length`;
    this.#remaining = remaining;
    this.#phase = end ? ENDED : IN_BODY;
    return null;
  }
}
