import { decodeLatin1 } from "../../bytes/latin1.ts";
import { connectionPrefaceBuf } from "../protocol/codec_util.ts";
import { type Http2Exception, protocolError, quote } from "../protocol/errors.ts";

const KEPT_BYTES = 128;

/** Checks a client's first 24 bytes, and works out what a peer speaks if it is not HTTP/2. */
export class Preface {
  readonly #expected: Uint8Array;
  #matched = 0;
  #firstBytes = "";

  constructor(server: boolean) {
    this.#expected = connectionPrefaceBuf().subarray(0, server ? undefined : 0);
  }

  /** Until then a server sends nothing, so that it can still answer in HTTP/1.1. */
  get complete(): boolean {
    return this.#matched === this.#expected.length;
  }

  /** Takes input that comes before the peer's SETTINGS, and returns where its frames begin. */
  read(chunk: Uint8Array): number {
    const room = KEPT_BYTES - this.#firstBytes.length;
    this.#firstBytes += decodeLatin1(chunk, 0, Math.min(chunk.length, room));
    let at = 0;
    for (; at < chunk.length && !this.complete; at++, this.#matched++) {
      if (chunk[at] === this.#expected[this.#matched]) continue;
      throw protocolError(`Expected the HTTP/2 preface, got ${quote(this.#firstBytes, 24)}`);
    }
    return at;
  }

  /** The error for a peer whose first bytes are those of another protocol, or null. */
  diagnose(): Http2Exception | null {
    const other = this.#speaksHttp1()
      ? "HTTP/1.1, not HTTP/2"
      : ["\x15\x03", "\x16\x03"].some((record) => this.#firstBytes.startsWith(record))
      ? "TLS, not cleartext HTTP/2"
      : null;
    return other === null ? null : protocolError(`The peer speaks ${other}`);
  }

  /** What a server tells a client that spoke HTTP/1.1, in that protocol, or null. */
  http1Reply(): Uint8Array | null {
    if (this.complete || !this.#speaksHttp1()) return null;
    const body = "This server speaks HTTP/2 only, and the request was HTTP/1.1.\n";
    return new TextEncoder().encode(
      "HTTP/1.1 505 HTTP Version Not Supported\r\nconnection: close\r\n" +
        `content-type: text/plain\r\ncontent-length: ${body.length}\r\n\r\n${body}`,
    );
  }

  #speaksHttp1(): boolean {
    return /^(HTTP\/1\.|(?!PRI )[A-Z]+ (\/|\S+ HTTP\/1\.))/.test(this.#firstBytes);
  }
}
