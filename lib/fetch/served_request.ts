import { fillHeaders } from "./headers.ts";
import type { RequestHead } from "./wire.ts";

/** Methods that a Request refuses, or would turn into others by raising their case. */
const UNSUPPORTED = /^(CONNECT|TRAC[EK])$|[a-z]/;
/** An origin with nothing in it that could end the host early. */
const ORIGIN = /^https?:\/\/[^\s/\\?#@]+$/i;
/** What a URL would take for a fragment, a slash or a character to encode as UTF-8. */
const MISREAD = /[#\\\x80-\xff]/g;

export function isSupportedMethod(method: string): boolean {
  return method === "GET" || !UNSUPPORTED.test(method);
}

/** Most requests have the origin of the one before, and so need no second look. */
let latest = { scheme: "http", authority: "localhost", origin: "http://localhost" };

function originOf(scheme: string, authority: string): string {
  if (scheme === latest.scheme && authority === latest.authority) return latest.origin;
  const origin = `${scheme}://${authority}`;
  if (!ORIGIN.test(origin)) throw new TypeError("The scheme and authority make no http(s) URL");
  latest = { scheme, authority, origin };
  return origin;
}

function urlOf({ scheme, authority, path }: RequestHead): string {
  // Joined and not resolved, so that a path such as "//evil" stays a path.
  return originOf(scheme, authority) + (path === "*" ? "/*" : path.replace(MISREAD, escape));
}

/** Makes the Request that a handler gets, or throws if the head makes none. */
export function createRequest(
  head: RequestHead,
  body: ReadableStream<Uint8Array> | null,
  signal: AbortSignal,
): Request {
  const { method } = head;
  const init = method === "GET" ? { signal } : { method, signal, body, duplex: "half" as const };
  const request = new Request(urlOf(head), init);
  fillHeaders(request.headers, head.fields).set("host", head.authority);
  return request;
}
