// The rules of RFC 9113, sections 8.2 and 8.3, that one header list alone can break.
import { quote } from "../protocol/errors.ts";
import type { Field } from "../protocol/field.ts";

const SLASH = 0x2f;

/** What one pass over a header list finds. */
export class Head {
  method: string | null = null;
  scheme: string | null = null;
  authority: string | null = null;
  path: string | null = null;
  protocol: string | null = null;
  status: string | null = null;
  pseudoHeaders = 0;
  host: string | null = null;
  contentLength: number | null = null;
  priority: string | null = null;
  expects = false;

  /** Reads the fields, and gives the first fault or null. */
  scan(fields: readonly Field[]): string | null {
    for (let index = 0; index < fields.length; index++) {
      const field = fields[index]!;
      if (field.kind === "regular") continue;
      const fault = field.isPseudo ? this.#takePseudo(field, index) : this.#takeSpecial(field);
      if (fault !== null) return fault;
    }
    return null;
  }

  /** Sections 8.3.1 and 8.5, and RFC 8441. */
  requestFault(connectProtocolEnabled: boolean): string | null {
    const { method, scheme, authority, path, host } = this;
    if (this.status !== null) return "A request cannot have :status";
    if (method === null) return "A request needs :method";
    // Where the two differ, a proxy and the server behind it could each pick another.
    if (host !== null && authority !== null && host.toLowerCase() !== authority.toLowerCase()) {
      return "host differs from :authority";
    }
    if (this.protocol !== null) {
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

  #takePseudo(field: Field, index: number): string | null {
    const { name, value } = field;
    let before: string | null;
    switch (field.kind) {
      case ":method":
        before = this.method;
        this.method = value;
        break;
      case ":scheme":
        before = this.scheme;
        this.scheme = value;
        break;
      case ":authority":
        before = this.authority;
        this.authority = value;
        break;
      case ":path":
        before = this.path;
        this.path = value;
        break;
      case ":protocol":
        before = this.protocol;
        this.protocol = value;
        break;
      case ":status":
        before = this.status;
        this.status = value;
        break;
      default:
        return field.fault;
    }
    if (index > this.pseudoHeaders) return `${name} follows a regular header`;
    this.pseudoHeaders++;
    return before === null ? null : `${name} is repeated`;
  }

  #takeSpecial(field: Field): string | null {
    const { name, value } = field;
    switch (field.kind) {
      case "content-length":
        this.contentLength ??= Number(value);
        return this.contentLength === Number(value) ? null : `${name} has two different values`;
      case "host":
        if (this.host !== null) return `${name} is repeated`;
        this.host = value;
        return null;
      case "expect":
        this.expects = true;
        return null;
      case "priority":
        this.priority = this.priority === null ? value : `${this.priority},${value}`;
        return null;
      case "te":
        return value.toLowerCase() === "trailers" ? null : 'te must be "trailers"';
      case "connection-specific":
        return `${name} is not allowed in HTTP/2`;
      default:
        return field.fault;
    }
  }
}
