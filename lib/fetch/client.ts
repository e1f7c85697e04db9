import {
  Dispatcher,
  type Http2ClientOptions,
  type Http2Dial,
  type Http2Link,
} from "../dialing/mod.ts";
import { dispatch } from "./dispatch.ts";

/**
 * A client with a `fetch` that sends every request over one connection.
 *
 * ```ts
 * import { fetchHandler, Http2Client } from "@netloom/core/fetch";
 * import { connect, listen } from "@netloom/core/node";
 *
 * await using server = await listen({ handler: fetchHandler(({ body }) => new Response(body)) });
 * await using client = new Http2Client(() => connect(server.url));
 * const response = await client.fetch(server.url, { method: "POST", body: "hello" });
 * console.log(await response.text());
 * ```
 */
export class Http2Client implements AsyncDisposable {
  readonly #dispatcher: Dispatcher;

  /**
   * Creates a client that owns a connection, or that dials one when a request needs it, and again
   * after a GOAWAY or a drop.
   */
  constructor(source: Http2Link | Http2Dial, options: Http2ClientOptions = {}) {
    this.#dispatcher = new Dispatcher(source, options);
  }

  /**
   * Sends a request, and resolves when the response's head has come. It is bound to the client, so
   * it can be given to whatever takes a `fetch` function.
   */
  readonly fetch = (input: string | URL | Request, init?: RequestInit): Promise<Response> => {
    try {
      return dispatch(input, init, this.#dispatcher);
    } catch (error) {
      return Promise.reject(error);
    }
  };

  /**
   * Takes no more requests, and closes once those already made have finished. It waits
   * `gracefulShutdownTimeoutMillis` at most for their responses, and as long again for the bodies.
   */
  close(): Promise<void> {
    return this.#dispatcher.close();
  }

  /** Closes gracefully at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
