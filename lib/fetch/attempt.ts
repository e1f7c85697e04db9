import {
  type Http2Connection,
  type Http2Exception,
  Http2Headers,
  Http2StreamChannelBootstrap,
} from "../http2/mod.ts";
import type { Call } from "./call.ts";
import { Exchange } from "./exchange.ts";
import { isBodiless, toFields, toHeaders } from "./headers.ts";

/** The client's side of one stream. */
export class Attempt extends Exchange {
  readonly #call: Call;
  readonly #wake: () => void;
  readonly #lose: (error: Http2Exception) => void;

  /** `wake` hears that the stream may have given up its place, and `lose` that it has failed. */
  constructor(call: Call, wake: () => void, lose: (error: Http2Exception) => void) {
    super();
    this.#call = call;
    this.#wake = wake;
    this.#lose = lose;
    call.cancel = (reason) => this.onCancel(reason);
  }

  async start(connection: Http2Connection): Promise<void> {
    const { request, bytes, trailers } = this.#call;
    new Http2StreamChannelBootstrap(connection).open(this);
    try {
      const url = new URL(request.url);
      const head = new Http2Headers({
        ":method": request.method,
        ":scheme": url.protocol.slice(0, -1),
        ":authority": url.host,
        ":path": url.pathname + url.search,
      });
      const body = bytes ? new Uint8Array(await bytes) : request.body;
      await this.send(toFields(request.headers, head), body, trailers);
    } catch (error) {
      this.fail(error);
    }
  }

  protected onHead(fields: Http2Headers): void {
    const { request } = this.#call;
    const status = Number(fields.get(":status"));
    const init = { status, headers: toHeaders(fields, new Headers()) };
    const bodiless = isBodiless(request.method, status);
    const response = this.receive((body) => new Response(bodiless ? null : body, init));
    this.#call.response.resolve(
      Object.defineProperty(response, "url", { value: request.url.split("#")[0] }),
    );
  }

  protected onCancel(reason: unknown): void {
    this.stop(reason);
    this.channel.close();
  }

  protected fail(error: unknown): void {
    if (this.stopped) return;
    // An error from the body's source says nothing of this stream, whatever it is marked.
    if (this.channel.isActive()) return this.#call.abort(error);
    this.stop(error);
    this.#lose(error as Http2Exception);
  }

  /** This is also the only sign of a stream that has closed while its body is unread. */
  override channelWritabilityChanged(): void {
    super.channelWritabilityChanged();
    this.#wake();
  }

  channelInactive(): void {
    if (this.headRead) this.#call.release();
    // A server that answers early stops the upload with no error.
    this.stop(undefined);
    this.#wake();
  }
}
