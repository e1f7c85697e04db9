import { fetchDecodes } from "./runtime.ts";

/** Bodies that our client has decoded. A body keeps the mark in each new Response around it. */
const decodedBodies: WeakSet<object> = /* @__PURE__ */ new WeakSet();

/** Some typings have these members as fields, which a subclass could not override. */
const BaseResponse: new (
  ...parts: ConstructorParameters<typeof Response>
) => Omit<Response, "url" | "redirected" | "clone"> & { clone(): Response } = Response as never;

/** A Response that knows where it came from, which no option of the constructor can tell it. */
export class FetchedResponse extends BaseResponse {
  readonly #url: string;
  readonly #redirected: boolean;

  constructor(
    body: ReadableStream<Uint8Array> | Uint8Array<ArrayBuffer> | null,
    init: ResponseInit | undefined,
    url: string,
    redirected: boolean,
  ) {
    super(body, init);
    this.#url = url;
    this.#redirected = redirected;
  }

  get url(): string {
    return this.#url;
  }

  get redirected(): boolean {
    return this.#redirected;
  }

  override clone(): Response {
    const isDecoded = decodedBodies.has(this.body ?? this);
    const { body, status, headers } = super.clone();
    const copy = new FetchedResponse(body, { status, headers }, this.#url, this.#redirected);
    if (isDecoded) [this, copy].forEach(markDecoded);
    return copy;
  }
}

export function markDecoded(message: { readonly body: object | null }): void {
  decodedBodies.add(message.body ?? message);
}

/** Whether a response still names a `content-encoding` that a `fetch` has undone. */
export function hasDecodedBody(response: Response, contentEncoding: string): boolean {
  // Only a fetch gives a Response a URL.
  if (response.url && !(response instanceof FetchedResponse)) return fetchDecodes(contentEncoding);
  return decodedBodies.has(response.body ?? response);
}

/** The response of another `fetch`, to a request that had been redirected before it got there. */
export function asRedirected(response: Response): Response {
  if (response.redirected) return response;
  const isDecoded = hasDecodedBody(response, response.headers.get("content-encoding") ?? "");
  const copy = new FetchedResponse(response.body, response, response.url, true);
  if (isDecoded) markDecoded(copy);
  return copy;
}
