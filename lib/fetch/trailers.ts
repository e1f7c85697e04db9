import { deferred } from "../internal/deferred.ts";
import { quietly, streamOver } from "./chunks.ts";
import { hasDecodedBody, markDecoded } from "./fetched_response.ts";
import { keepAlive } from "./runtime.ts";

/** Trailers to send, or a function that gives them once the body has ended. */
export type TrailersInit =
  | NonNullable<RequestInit["headers"]>
  | (() => NonNullable<RequestInit["headers"]> | Promise<NonNullable<RequestInit["headers"]>>);

/** A Request, a Response, or the init of one. */
export type Message = { readonly body?: unknown };

/** The trailers that follow a body. */
interface Trailers {
  readonly headers: Promise<Headers>;
  /** Hears that the application is waiting for them. */
  onAsk?(): void;
}

const trailersByOwner: WeakMap<object, Trailers> = /* @__PURE__ */ new WeakMap();

/**
 * Files trailers under a message and its body: frameworks put a body in a new message, and
 * `clone()` puts a new body in the old one. Gives a function that takes them out again.
 */
export function keepTrailers(message: Message, trailers: Trailers): () => void {
  const body = message.body ?? message;
  trailersByOwner.set(message, trailers).set(body, trailers);
  return () => {
    trailersByOwner.delete(message);
    trailersByOwner.delete(body);
  };
}

function lookUp(message: Message): Trailers | undefined {
  return trailersByOwner.get(message) ?? trailersByOwner.get(message.body as object);
}

export function findTrailers(message: Message): Promise<Headers> | undefined {
  return lookUp(message)?.headers;
}

/**
 * A message's body, of the given `content-type`. Node goes on filling a form that it has made when
 * that is cancelled, and the rejection ends the process. So a cancel does not reach such a body.
 */
export function cancellableBody(
  message: Request | Response,
  type: string | null,
): ReadableStream<Uint8Array> | null {
  const { body } = message;
  if (!body || !type?.includes("----formdata-undici-") || lookUp(message)) return body;
  const reader = body.getReader();
  return streamOver({ read: () => reader.read(), cancel: () => Promise.resolve() });
}

/**
 * The trailers of a request or response, which are empty if it has none. They follow the body, so
 * read that first. Rejects if the body is cut short or cancelled.
 */
export function readTrailers(message: Request | Response): Promise<Headers> {
  const trailers = lookUp(message);
  trailers?.onAsk?.();
  return trailers?.headers ?? Promise.resolve(new Headers());
}

/** A stream of our own, since Deno swaps that of a string for another in each new Response. */
function watchEnd(
  source: ReadableStream<Uint8Array> | null,
): { body: ReadableStream<Uint8Array>; ended: Promise<void> } {
  const reader = (source ?? new ReadableStream({ start: (empty) => empty.close() })).getReader();
  const ended = deferred<void>();
  reader.closed.then(() => ended.resolve(), ended.reject);
  const body = streamOver({
    read: () => reader.read(),
    cancel(reason) {
      ended.reject(reason);
      return reader.cancel(reason);
    },
  });
  return { body, ended: quietly(ended.promise) };
}

/**
 * Gives a request or response like `message`, whose body it takes over, with `trailers` to follow
 * that body. They stay with the body if that is put in a new Response, as middleware does.
 *
 * ```ts
 * import { readTrailers, withTrailers } from "@netloom/core/fetch";
 *
 * const response = withTrailers(new Response("hello"), { "x-checksum": "5d41402a" });
 * console.log(await response.text(), (await readTrailers(response)).get("x-checksum"));
 * ```
 */
export function withTrailers<M extends Request | Response>(
  message: M,
  trailers: TrailersInit,
): M extends Request ? Request : Response {
  const source = cancellableBody(message, message.headers.get("content-type"));
  const { body, ended } = watchEnd(source);
  const copy = message instanceof Request
    ? new Request(message, { body, duplex: "half" } as RequestInit)
    : new Response(body, message);
  const give = async (): Promise<Headers> =>
    new Headers(await (typeof trailers === "function" ? trailers() : trailers));
  keepTrailers(copy, { headers: quietly(ended.then(give)) });
  if (message instanceof Request) keepAlive(copy, message);
  else if (hasDecodedBody(message, message.headers.get("content-encoding") ?? "")) {
    markDecoded(copy);
  }
  return copy as never;
}
