import { Http2Error, Http2Exception } from "../http2/mod.ts";

/** The peer does not agree on HTTP/2, and has been sent no request. */
export class NoHttp2 extends Http2Exception {
  constructor(message: string, cause?: unknown) {
    super(Http2Error.PROTOCOL_ERROR, message, { cause });
  }
}
