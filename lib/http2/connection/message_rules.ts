import { type Head, requestFault } from "../protocol/head.ts";

/**
 * The progress of one request or response under the rules of RFC 9113, section 8. Each step gives
 * null and advances, or gives the fault and changes nothing.
 */
export class Message {
  readonly #ours: boolean;
  /** For a response, the request that it answers. */
  readonly #request: Message | null;
  // Of a head only these are kept, since its fields would be most of what an open stream holds.
  #method: string | null = null;
  #scheme: string | null = null;
  #authority: string | null = null;
  #expectsContinue = false;
  #begun = false;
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

  /** A request's method, once it has begun. */
  get method(): string | null {
    return this.#method;
  }

  /** Whether its head has passed. A 1xx head does not count. */
  get begun(): boolean {
    return this.#begun;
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
    return this.#expectsContinue;
  }

  /** A request's scheme, host and port in one spelling, or null if it does not name them. */
  get origin(): string | null {
    if (this.#scheme === null || this.#authority === null) return null;
    const scheme = this.#scheme.toLowerCase();
    const defaultPort = scheme === "https" ? /:443$/ : /:80$/;
    return `${scheme}://${this.#authority.toLowerCase().replace(defaultPort, "")}`;
  }

  /** Takes a head or trailers. A request may use `:protocol` only if its server has said so. */
  headers(head: Head, end: boolean, connectProtocolEnabled = false): string | null {
    if (this.#begun) return this.#trailers(head, end);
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
    this.#method = method;
    this.#begun = true;
    this.#ended = true;
  }

  data(length: number, end: boolean): string | null {
    if (!this.#begun) return "DATA came before the message's HEADERS";
    const remaining = this.#remaining === null ? null : this.#remaining - length;
    if (remaining !== null && remaining < 0) {
      return "The body is longer than its content-length, method or status allows";
    }
    const fault = this.#advance(remaining, end);
    if (fault === null) this.#expectsContinue = false;
    return fault;
  }

  #responseHead(head: Head, request: Message, end: boolean): string | null {
    if (head.status === null || head.pseudoHeaders > 1) {
      return "A response needs :status, and no other pseudo-header";
    }
    const { status } = head;
    const method = request.#method;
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
    if (fault !== null) return fault;
    this.#begun = true;
    this.#method = head.method;
    this.#scheme = head.scheme;
    this.#authority = head.authority ?? head.host;
    this.#expectsContinue = head.expects;
    return null;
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
