// What the arguments of `fetch` ask for. To make a Request of them would cost more than all the
// rest of a call, and would leave a listener on the signal until that Request was collected.
import { mustBe } from "../internal/arguments.ts";
import { Http2Headers } from "../http2/mod.ts";
import { quote, wrapFields } from "../http2/internal.ts";
import { copyChunk, quietly } from "./chunks.ts";
import { toFields } from "./headers.ts";
import { KeptStream } from "./kept_stream.ts";
import { cancellableBody } from "./trailers.ts";

/** A request's body. A promise is that of a form, which is being encoded. */
export type Content = Uint8Array<ArrayBuffer> | Blob | Promise<Blob> | KeptStream;

const TOKEN = /^[!#$%&'*+.^_`|~\w-]+$/;
const RAISED_METHODS = /^(DELETE|GET|HEAD|OPTIONS|POST|PUT)$/i;
const FORBIDDEN_METHODS = /^(CONNECT|TRAC[EK])$/i;

/** RFC 9218, where the default urgency is 3. Bodies of one urgency take turns, as others do. */
const PRIORITIES = { high: "u=1, i", low: "u=5, i" };

/** An http(s) URL without its fragment. */
export function parseUrl(input: string | URL): URL {
  let url: URL;
  try {
    url = new URL(String(input));
  } catch {
    // The runtime may have a base for a relative URL, and otherwise has its usual error.
    url = new URL(new Request(String(input)).url);
  }
  // Each part of a URL costs a new string, so one string answers for them where it can.
  const { href } = url;
  if (!href.startsWith("https:") && !href.startsWith("http:")) {
    throw new TypeError(`A URL must be http: or https:, got ${url.protocol}`);
  }
  if (href.includes("@") && (url.username || url.password)) {
    throw new TypeError("A URL cannot hold credentials. Send them in an authorization header");
  }
  if (href.includes("#")) url.hash = "";
  return url;
}

export function parseMethod(given: string): string {
  if (given === "GET" || given === "POST") return given;
  const method = String(given);
  if (!TOKEN.test(method) || FORBIDDEN_METHODS.test(method)) {
    throw new TypeError(`A request cannot have the method ${quote(method)}`);
  }
  return RAISED_METHODS.test(method) ? method.toUpperCase() : method;
}

export function parseRedirect(mode: Request["redirect"]): Request["redirect"] {
  if (mode === "follow" || mode === "manual" || mode === "error") return mode;
  return mustBe("redirect", '"follow", "manual" or "error"', mode);
}

export function parseHeaders(given: RequestInit["headers"]): Http2Headers {
  if (given === undefined) return new Http2Headers();
  if (given instanceof Headers) return wrapFields(toFields(given));
  const headers = new Headers(given as ConstructorParameters<typeof Headers>[0]);
  // Deno joins cookies with a comma, and only the list that they came in tells where.
  if (headers.get("cookie")?.includes(", ")) {
    const pairs: unknown[][] = Array.isArray(given) ? given : Object.entries(given);
    const cookies = pairs.filter(([name]) => String(name).toLowerCase() === "cookie");
    if (cookies.length > 1) {
      headers.set("cookie", cookies.map(([, value]) => String(value).trim()).join("; "));
    }
  }
  return wrapFields(toFields(headers));
}

/** Adds a header for the `priority` of `fetch`'s options, unless the request has its own. */
export function addPriority(headers: Http2Headers, priority: unknown): void {
  if (priority === undefined || priority === "auto") return;
  if (priority !== "high" && priority !== "low") {
    return mustBe("priority", '"high", "low" or "auto"', priority);
  }
  if (!headers.has("priority")) headers.add("priority", PRIORITIES[priority]);
}

/** Takes a body as it is now, and gives `headers` its type if they have none. */
export function takeBody(body: NonNullable<RequestInit["body"]>, headers: Http2Headers): Content {
  const [content, type] = extract(body);
  if (type && !headers.has("content-type")) headers.add("content-type", type);
  return content;
}

function extract(body: NonNullable<RequestInit["body"]>): [Content, string | null] {
  if (typeof body === "string") return [copyChunk(body), "text/plain;charset=UTF-8"];
  if (body instanceof ArrayBuffer || ArrayBuffer.isView(body)) return [copyChunk(body), null];
  // The `size` of Bun's lazy files is not always their length.
  if (body instanceof Blob && body.size > 0 && body.size < Infinity) return [body, body.type];
  if (body instanceof URLSearchParams) {
    return [copyChunk(String(body)), "application/x-www-form-urlencoded;charset=UTF-8"];
  }
  // The runtime knows what else it takes for a body, and refuses a stream that has been used.
  const wrapper = new Response(body as ConstructorParameters<typeof Response>[0]);
  const type = wrapper.headers.get("content-type");
  const isStream = body instanceof ReadableStream || Symbol.asyncIterator in Object(body) ||
    typeof body === "function";
  if (isStream && wrapper.body) return [new KeptStream(wrapper.body), type];
  return [quietly(wrapper.blob()), type];
}

/** Takes the body of a Request, of which nothing is known but that it can be read. */
export function takeBodyOf(request: Request): Content | null {
  if (request.bodyUsed) throw new TypeError("The Request's body has already been read");
  const body = cancellableBody(request, request.headers.get("content-type"));
  return body && new KeptStream(body);
}
