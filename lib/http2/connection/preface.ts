import { decodeLatin1 } from "../../internal/bytes/latin1.ts";
import { connectionPrefaceBuf } from "../protocol/codec_util.ts";
import { type Http2Exception, protocolError, quote } from "../protocol/errors.ts";

/** Enough of a peer's first bytes to tell what it speaks. */
const KEPT_BYTES = 128;
const HTTP1 = /^(HTTP\/1\.|(?!PRI )[A-Z]+ (\/|\S+ HTTP\/1\.))/;
// deno-lint-ignore no-control-regex -- These begin an alert and a handshake.
const TLS = /^[\x15\x16]\x03/;

/** Checks a client's first 24 bytes, and works out what a peer speaks if it is not HTTP/2. */
export class Preface {
  /** What a client has yet to send, or null once it has all come. */
  #awaited: Uint8Array | null;
  #firstBytes = "";

  constructor(server: boolean) {
    this.#awaited = server ? connectionPrefaceBuf() : null;
  }

  /** Until then a server sends nothing, so that it can still answer in HTTP/1.1. */
  get complete(): boolean {
    return this.#awaited === null;
  }

  /** Takes input that comes before the peer's SETTINGS, and returns where its frames begin. */
  read(chunk: Uint8Array): number {
    const kept = Math.min(chunk.length, KEPT_BYTES - this.#firstBytes.length);
    this.#firstBytes += decodeLatin1(chunk, 0, kept);
    const awaited = this.#awaited;
    if (awaited === null) return 0;
    const part = chunk.subarray(0, awaited.length);
    if (!part.every((byte, index) => byte === awaited[index])) {
      throw protocolError(`Expected the HTTP/2 preface, got ${quote(this.#firstBytes, 24)}`);
    }
    this.#awaited = part.length < awaited.length ? awaited.subarray(part.length) : null;
    return part.length;
  }

  /** The error for a peer whose first bytes are those of another protocol, or null. */
  diagnose(): Http2Exception | null {
    const text = this.#firstBytes;
    if (HTTP1.test(text)) return protocolError("The peer speaks HTTP/1.1, not HTTP/2");
    if (TLS.test(text)) return protocolError("The peer speaks TLS, not cleartext HTTP/2");
    return null;
  }

  /** What a server tells a client that spoke HTTP/1.1, in that protocol, or null. */
  http1Reply(): Uint8Array | null {
    if (this.complete || !HTTP1.test(this.#firstBytes)) return null;
    const body = "This server speaks HTTP/2 only, and the request was HTTP/1.1.\n";
    return new TextEncoder().encode(
      "HTTP/1.1 505 HTTP Version Not Supported\r\nconnection: close\r\n" +
        `content-type: text/plain\r\ncontent-length: ${body.length}\r\n\r\n${body}`,
    );
  }
}
