import { checkFunction, mustBe } from "../internal/arguments.ts";
import { Http2Headers, Http2HeadersFrame, type Http2StreamHandler } from "../http2/mod.ts";
import { cancellation } from "../http2/internal.ts";
import { Exchange } from "./exchange.ts";
import { isBodiless, toFields, toHeaders } from "./headers.ts";
import { abortRequest, createRequest } from "./served_request.ts";
import { findTrailers } from "./trailers.ts";

type Respond = (request: Request) => Response | Promise<Response>;

/** Methods that a Request refuses, or would turn into others by raising their case. */
const UNSUPPORTED = /^(CONNECT|TRAC[EK])$|[a-z]/;
/** An origin with nothing in it that could end the host early. */
const ORIGIN = /^https?:\/\/[^\s/\\?#@]+$/i;
/** What a URL would take for a fragment, a slash or a character to encode as UTF-8. */
const MISREAD = /[#\\\x80-\xff]/g;

function urlOf(fields: Http2Headers): string {
  const host = fields.get(":authority") ?? fields.get("host") ?? "";
  const origin = `${fields.get(":scheme")}://${host}`;
  const path = fields.get(":path")!;
  // Joined and not resolved, so that a path such as "//evil" stays a path.
  return ORIGIN.test(origin) ? origin + (path === "*" ? "/*" : path.replace(MISREAD, escape)) : "";
}

/** The server's side of one stream. */
class Answer extends Exchange {
  readonly #respond: Respond;
  readonly #controller = new AbortController();
  #request: Request | undefined;

  constructor(respond: Respond) {
    super();
    this.#respond = respond;
  }

  protected onHead(fields: Http2Headers, endStream: boolean): void {
    const method = fields.get(":method")!;
    if (UNSUPPORTED.test(method)) return this.#refuse(501);
    const create = (body?: ReadableStream): Request => {
      const init = method === "GET" ? undefined : { method, body, duplex: "half" };
      return createRequest(urlOf(fields), init, this.#controller);
    };
    try {
      const bodiless = endStream || method === "GET" || method === "HEAD";
      this.#request = bodiless ? create() : this.receive(create);
      toHeaders(fields, this.#request.headers);
    } catch {
      return this.#refuse(400);
    }
    if (!endStream && fields.has("expect")) {
      this.channel.writeAndFlush(new Http2HeadersFrame({ ":status": 100 }));
    }
    this.#answer(this.#request);
  }

  /** The handler may yet answer, so the rest of the request is only discarded. */
  protected onCancel(): void {}

  protected fail(error: unknown): void {
    if (this.stopped) return;
    const ours = this.channel.isActive();
    this.stop(error);
    if (this.#request) abortRequest(this.#request, this.#controller, error);
    if (!ours) return;
    if (!this.begun) this.#refuse(500);
    this.context.fireExceptionCaught(error);
  }

  async #answer(request: Request): Promise<void> {
    let response: Response | undefined;
    try {
      response = await this.#respond(request);
      if (!(response instanceof Response)) {
        mustBe("A handler's result", "a Response", response);
      }
      if (response.bodyUsed) throw new TypeError("The Response's body has already been read");
      const head = toFields(response.headers, new Http2Headers().add(":status", response.status));
      if (!isBodiless(request.method, response.status)) {
        return await this.send(head, response.body, findTrailers(response), this.#sent);
      }
      await this.send(head, null, undefined, this.#sent);
    } catch (error) {
      this.fail(error);
    }
    // Whatever feeds a body that will not be sent can stop.
    if (response instanceof Response) response.body?.cancel().catch(() => {});
  }

  #refuse(status: number): void {
    this.channel.writeAndFlush(new Http2HeadersFrame({ ":status": status }, true), this.#sent);
  }

  /** A whole response ends the exchange, and tells a client that is still sending to stop. */
  readonly #sent = (error: Error | null): void => {
    if (error) return this.fail(error);
    if (this.ended) return;
    // What has arrived stays readable, which may be all of it.
    this.readOn(true);
    if (!this.ended) {
      this.stop(cancellation("The response ended before the request"));
      this.channel.close();
    }
  };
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
  return () => new Answer(respond);
}
