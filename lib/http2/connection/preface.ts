import { decodeLatin1 } from "../../internal/bytes/latin1.ts";
import { connectionPrefaceBuf } from "../protocol/codec_util.ts";
import { type Http2Exception, protocolError, quote, refusePeer } from "../protocol/errors.ts";

const HTTP1 = /^(HTTP\/1\.|(?!PRI )[A-Z]+ (\/|\S+ HTTP\/1\.))/;
// deno-lint-ignore no-control-regex -- These begin an alert and a handshake.
const TLS = /^[\x15\x16]\x03/;

/** Checks a client's first 24 bytes, and works out what a peer speaks if it is not HTTP/2. */
export class Preface {
  /** Until then a server sends nothing, so that it can still answer in HTTP/1.1. */
  declare complete: boolean;
  readonly #expected = connectionPrefaceBuf();
  #firstBytes = "";

  constructor(server: boolean) {
    this.complete = !server;
  }

  /** Takes input that comes before the peer's SETTINGS, and returns where its frames begin. */
  read(chunk: Uint8Array): number {
    const KEPT_BYTES = 128;
    const before = this.#firstBytes.length;
    this.#firstBytes += decodeLatin1(chunk, 0, Math.min(chunk.length, KEPT_BYTES - before));
    let at = 0;
    while (at < chunk.length && !this.complete) {
      if (chunk[at] !== this.#expected[before + at]) {
        refusePeer(`Expected the HTTP/2 preface, got ${quote(this.#firstBytes, 24)}`);
      }
      this.complete = before + ++at === this.#expected.length;
    }
    return at;
  }

  /** The error for a peer whose first bytes are those of another protocol, or null. */
  diagnose(): Http2Exception | null {
    return HTTP1.test(this.#firstBytes)
      ? protocolError("The peer speaks HTTP/1.1, not HTTP/2")
      : TLS.test(this.#firstBytes)
      ? protocolError("The peer speaks TLS, not cleartext HTTP/2")
      : null;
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
