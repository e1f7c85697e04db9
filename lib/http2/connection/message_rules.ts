import { quote } from "../protocol/errors.ts";
import type { Field } from "../protocol/field.ts";
import * as Kind from "../protocol/field_kind.ts";
import type { Http2Settings } from "../protocol/settings.ts";

const TARGET = Kind.METHOD | Kind.SCHEME | Kind.PATH;

// What one pass over a header list finds. These can be reused, as no rule calls out to other code.
/** The kinds of its pseudo-headers. */
let pseudo = 0;
/** Their values, by kind. */
const values: string[] = [];
let host: string | null = null;
let contentLength = -1;

function scan(fields: readonly Field[]): string | null {
  pseudo = 0;
  host = null;
  contentLength = -1;
  let regular = false;
  for (let index = 0; index < fields.length; index++) {
    const field = fields[index];
    const { kind } = field;
    if (kind >= Kind.REGULAR) {
      regular = true;
      const fault = kind !== Kind.REGULAR && scanSpecial(field);
      if (fault) return fault;
      continue;
    }
    if (regular) return `${field.name} follows a regular header`;
    if (pseudo & kind) return `${field.name} is repeated`;
    pseudo |= kind;
    values[kind] = field.value;
  }
  return null;
}

function scanSpecial(field: Field): string | null {
  const { name, value } = field;
  if (field.kind !== Kind.SPECIAL) return field.fault;
  if (name === "content-length") {
    if (contentLength >= 0 && contentLength !== +value) return `${name} has two different values`;
    contentLength = +value;
  } else if (name === "host") {
    if (host !== null) return `${name} is repeated`;
    host = value.toLowerCase();
  } else if (name === "te") {
    if (value.toLowerCase() !== "trailers") return 'te must be "trailers"';
  } else return `${name} is not allowed in HTTP/2`;
  return null;
}

/** RFC 9113, sections 8.3.1 and 8.5, and RFC 8441. */
function requestFault(server?: Http2Settings): string | null {
  const method = values[Kind.METHOD];
  const path = values[Kind.PATH];
  if (pseudo & Kind.STATUS) return "A request cannot have :status";
  if (!(pseudo & Kind.METHOD)) return "A request needs :method";
  // Where the two differ, a proxy and the server behind it could each pick another.
  if (host !== null && pseudo & Kind.AUTHORITY && host !== values[Kind.AUTHORITY].toLowerCase()) {
    return "host differs from :authority";
  }
  if (pseudo & Kind.PROTOCOL) {
    if (method !== "CONNECT") return ":protocol needs the method CONNECT";
    if (!server?.enableConnectProtocol) return ":protocol needs the server's enableConnectProtocol";
  } else if (method === "CONNECT") {
    return pseudo === (Kind.METHOD | Kind.AUTHORITY)
      ? null
      : "CONNECT needs :authority, and cannot have :scheme or :path";
  }
  if ((pseudo & TARGET) !== TARGET) return "A request needs :scheme and :path";
  if (path.charCodeAt(0) === 0x2f || (path === "*" && method === "OPTIONS")) return null;
  return /^https?$/i.test(values[Kind.SCHEME])
    ? `:path must begin with "/", got ${quote(path)}`
    : null;
}

/**
 * The progress of one request or response under the rules of RFC 9113, section 8. Each step gives
 * null and advances, or gives the fault and changes nothing.
 */
export class Message {
  /** A request's method, once it has begun. */
  method = "";
  /** Whether its head has passed. A 1xx head does not count. */
  begun = false;
  ended = false;
  /** Body bytes still due, or -1 where no length binds. */
  #remaining = -1;
  /** Set on both messages of a CONNECT that has succeeded. */
  #tunnel = false;
  /** For a response, the request that it answers. */
  readonly #request: Message | undefined;

  constructor(request?: Message) {
    this.#request = request;
  }

  /** Takes a head or trailers. A request is held to the settings of the `server` that gets it. */
  headers(fields: readonly Field[], end: boolean, server?: Http2Settings): string | null {
    if (this.begun) return this.#trailers(fields, end);
    const request = this.#request;
    return scan(fields) ??
      (request ? this.#responseHead(request, end) : this.#requestHead(end, server));
  }

  /** A promised request must be one that is safe to make unasked (RFC 9113, section 8.4). */
  promisedHeaders(fields: readonly Field[]): string | null {
    const fault = this.headers(fields, true);
    if (fault) return fault;
    if (!(pseudo & Kind.AUTHORITY)) return "A pushed request needs :authority";
    return this.method === "GET" || this.method === "HEAD" ? null : "Only GET or HEAD is pushed";
  }

  data(length: number, end: boolean): string | null {
    if (!this.begun) return "DATA came before the message's HEADERS";
    if (this.#remaining < 0) return this.#advance(-1, end);
    if (length <= this.#remaining) return this.#advance(this.#remaining - length, end);
    return "The body is longer than its content-length, method or status allows";
  }

  #requestHead(end: boolean, server?: Http2Settings): string | null {
    const method = values[Kind.METHOD];
    const fault = requestFault(server) ??
      this.#advance(method === "CONNECT" ? -1 : contentLength, end);
    if (!fault) this.method = method;
    return fault;
  }

  #responseHead(request: Message, end: boolean): string | null {
    if (pseudo !== Kind.STATUS) return "A response needs :status, and no other pseudo-header";
    const status = +values[Kind.STATUS];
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

  #trailers(fields: readonly Field[], end: boolean): string | null {
    if (this.#tunnel) return "A CONNECT tunnel cannot carry HEADERS";
    if (!end) return "Trailers must end the stream";
    return scan(fields) ??
      (pseudo ? "Trailers cannot have pseudo-headers" : this.#advance(this.#remaining, true));
  }

  #advance(remaining: number, end: boolean): string | null {
    if (end && remaining > 0) return `The body ends ${remaining} bytes short of its content-length`;
    this.#remaining = remaining;
    this.begun = true;
    this.ended = end;
    return null;
  }
}
