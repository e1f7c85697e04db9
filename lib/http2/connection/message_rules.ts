import { type Head, requestFault, scanHead } from "../protocol/head.ts";

/**
 * The progress of one request or response under the rules of RFC 9113, section 8. Each step gives
 * null and advances, or gives the fault and changes nothing.
 */
export class Message {
  readonly #ours: boolean;
  /** For a response, the request that it answers. */
  readonly #request: Message | null;
  #head: Head | null = null;
  #bodyBegun = false;
  #ended = false;
  /** Body bytes still due, or null where no length binds. */
  #remaining: number | null = null;
  /** Set on both messages of a CONNECT that has succeeded. */
  #tunnel = false;

  /** `ours` says whether this side sends it. */
  constructor(ours: boolean, request: Message | null) {
    this.#ours = ours;
    this.#request = request;
  }

  /** Its head, once that has passed. A 1xx head does not count. */
  get head(): Head | null {
    return this.#head;
  }

  get begun(): boolean {
    return this.#head !== null;
  }

  get ended(): boolean {
    return this.#ended;
  }

  /** Whether its head has promised more of a body than has passed. */
  get owesBytes(): boolean {
    return this.#remaining !== null && this.#remaining > 0;
  }

  /** Whether it has `expect`, and none of its body has come. */
  get expectsContinue(): boolean {
    return !this.#bodyBegun && this.#head?.expects === true;
  }

  /** Takes a head or trailers. A request may use `:protocol` only if its server has said so. */
  headers(head: Head, end: boolean, connectProtocolEnabled = false): string | null {
    if (this.#head !== null) return this.#trailers(head, end);
    if (head.fault !== null) return head.fault;
    if (this.#request !== null) return this.#responseHead(head, this.#request, end);
    return requestFault(head, connectProtocolEnabled) ??
      this.#begin(head, head.method === "CONNECT" ? null : head.contentLength, end);
  }

  /** A promised request must be one that is safe to make unasked (section 8.4). */
  promisedHeaders(head: Head): string | null {
    const fault = this.headers(head, true);
    if (fault !== null) return fault;
    const { authority, method } = head;
    if (authority === null) return "A pushed request needs :authority";
    return method === "GET" || method === "HEAD" ? null : "Only GET or HEAD is pushed";
  }

  /** Stands for a request that has left whole as HTTP/1.1, of which only the method is known. */
  assumeSent(method: string): void {
    this.#begin({ ...scanHead([]), method }, null, true);
  }

  data(length: number, end: boolean): string | null {
    if (this.#head === null) return "DATA came before the message's HEADERS";
    const remaining = this.#remaining === null ? null : this.#remaining - length;
    if (remaining !== null && remaining < 0) {
      return "The body is longer than its content-length, method or status allows";
    }
    const fault = this.#advance(remaining, end);
    if (fault === null) this.#bodyBegun = true;
    return fault;
  }

  #responseHead(head: Head, request: Message, end: boolean): string | null {
    if (head.status === null || head.pseudoHeaders > 1) {
      return "A response needs :status, and no other pseudo-header";
    }
    const { status } = head;
    const method = request.#head?.method;
    if (status === 101) return "HTTP/2 has no status 101";
    if (status < 200) return end ? "A 1xx response cannot end the stream" : null;
    if (method === "HEAD" || status === 304) return this.#begin(head, 0, end);
    if (method === "CONNECT" && status < 300) {
      this.#tunnel = true;
      request.#tunnel = true;
      return this.#begin(head, null, end);
    }
    if (status !== 204) return this.#begin(head, head.contentLength, end);
    // RFC 9110 forbids sending it, and RFC 9113 lets a response with no content state any length.
    if (this.#ours && head.contentLength) return "content-length must be 0 in a 204 response";
    return this.#begin(head, 0, end);
  }

  #trailers(trailers: Head, end: boolean): string | null {
    if (this.#tunnel) return "A CONNECT tunnel cannot carry HEADERS";
    if (!end) return "Trailers must end the stream";
    if (trailers.fault !== null) return trailers.fault;
    if (trailers.pseudoHeaders > 0) return "Trailers cannot have pseudo-headers";
    return this.#advance(this.#remaining, true);
  }

  #begin(head: Head, length: number | null, end: boolean): string | null {
    const fault = this.#advance(length, end);
    if (fault === null) this.#head = head;
    return fault;
  }

  #advance(remaining: number | null, end: boolean): string | null {
    if (end && remaining !== null && remaining > 0) {
      return `The body ends ${remaining} bytes short of its content-length`;
    }
    this.#remaining = remaining;
    this.#ended = end;
    return null;
  }
}

/** Whether two requests name the same scheme, host and port. */
export function haveSameOrigin(a: Message, b: Message): boolean {
  const origin = originOf(a);
  return origin !== null && origin === originOf(b);
}

function originOf({ head }: Message): string | null {
  const authority = head?.authority ?? head?.host;
  if (!head?.scheme || !authority) return null;
  const scheme = head.scheme.toLowerCase();
  const defaultPort = scheme === "https" ? /:443$/ : /:80$/;
  return `${scheme}://${authority.toLowerCase().replace(defaultPort, "")}`;
}
