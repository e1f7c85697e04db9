import { checkFunction } from "../internal/arguments.ts";
import {
  type Http2Connection,
  Http2Error,
  type Http2Headers,
  Http2HeadersFrame,
  Http2ResetFrame,
  type Http2StreamHandler,
} from "../http2/mod.ts";
import { cancellation, markCutShort, snapshot } from "../http2/internal.ts";
import { fieldsNamed, findValue } from "./headers.ts";
import { MessageChannel, type Work } from "./message_channel.ts";
import { type Responder, ServerExchange } from "./server_exchange.ts";
import type { AfterHead, HeaderField, ServerWire } from "./wire.ts";

const statusField = /* @__PURE__ */ fieldsNamed(":status");

/** A server's stream channel, as the wire of an exchange. */
class ServerStream<Info> extends MessageChannel implements ServerWire {
  readonly #exchange: ServerExchange<Info>;
  readonly #info: Info;

  constructor(responder: Responder<Info>, info: Info) {
    super();
    this.#exchange = new ServerExchange(this, responder);
    this.#info = info;
  }

  protected onHead(headers: Http2Headers, endStream: boolean): Work {
    const fields = snapshot(headers);
    return this.#exchange.start({
      method: headers.method() ?? "",
      scheme: headers.scheme() ?? "",
      authority: headers.authority() ?? findValue(fields, "host") ?? "",
      path: headers.path() ?? "",
      fields,
      hasBody: !endStream,
    }, this.#info);
  }

  protected onData(chunks: readonly Uint8Array[]): Work {
    return this.#exchange.data(...chunks);
  }

  protected onEnd(trailers: readonly HeaderField[]): Work {
    return this.#exchange.end(trailers);
  }

  protected onDrained(): void {
    this.#exchange.drained();
  }

  protected onSent(): void {
    this.#exchange.sent();
  }

  protected onError(error: unknown): Work | void {
    return this.channel.isActive() ? this.#exchange.fail(error) : this.#exchange.abort(error);
  }

  channelInactive(): Work | void {
    if (!this.#exchange.isClosed) return this.#exchange.abort(cancellation("The stream is closed"));
  }

  writeContinue(): void {
    this.channel.writeAndFlush(new Http2HeadersFrame({ ":status": 100 }));
  }

  writeHead(status: number, fields: readonly HeaderField[], after: AfterHead): void {
    this.writeFields([statusField(String(status))], fields, after);
  }

  cutShort(): void {
    markCutShort(this.channel);
  }

  stopRequest(): void {
    this.channel.close();
  }

  reset(): void {
    if (this.channel.isActive()) this.channel.write(new Http2ResetFrame(Http2Error.INTERNAL_ERROR));
  }

  report(error: unknown): void {
    this.context.fireExceptionCaught(error);
  }
}

/** `fetchHandler` with all of a responder's choices. `infoOf` gives its second argument. */
export function responderHandler<Info>(
  responder: Responder<Info>,
  infoOf: (connection: Http2Connection) => Info,
): Http2StreamHandler {
  return (channel) => new ServerStream(responder, infoOf(channel.parent));
}

/**
 * Makes a server's `handler` from a function such as a Hono app's `fetch`. If that throws, the
 * client gets an empty 500, and the error goes to the connection's pipeline and then the console.
 *
 * ```ts
 * import { fetchHandler } from "@netloom/core/fetch";
 * import { listen } from "@netloom/core/node";
 *
 * const echo = fetchHandler((request) => new Response(request.body));
 * await using server = await listen({ handler: echo });
 * ```
 */
export function fetchHandler(
  respond: (request: Request) => Response | Promise<Response>,
): Http2StreamHandler {
  checkFunction("respond", respond);
  // One argument only, since a `fetch` given as `respond` would take a second for its options.
  const responder = { respond: (request: Request) => respond(request), maxBodySize: Infinity };
  return responderHandler(responder, () => undefined);
}
