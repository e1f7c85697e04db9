// The rules of "HTTP-redirect fetch" in the Fetch standard.
import type { Http2Headers } from "../../http2/mod.ts";

export const MAX_REDIRECTS = 20;

/** The standard names the first. A browser's script cannot set the others, but a server's can. */
const CREDENTIALS = ["authorization", "proxy-authorization", "cookie"];

export function isRedirect(status: number): boolean {
  return status === 301 || status === 302 || status === 303 || status === 307 || status === 308;
}

/** Whether the request goes on as a GET, with no body. */
export function becomesGet(status: number, method: string): boolean {
  if (status === 303) return method !== "GET" && method !== "HEAD";
  return (status === 301 || status === 302) && method === "POST";
}

/** Where a redirect leads, or null if it does not say. No error shows the URL: it may be secret. */
export function redirectTarget(fields: Http2Headers, base: URL): URL | null {
  const [location, ...others] = fields.getAll("location");
  if (location === undefined) return null;
  if (others.some((other) => other !== location)) {
    throw new TypeError("A redirect has more than one location");
  }
  // A field holds bytes, and the parser would encode each of them as a character of its own.
  const text = location.replace(/[\x80-\xff]/g, (byte) => {
    return `%${byte.charCodeAt(0).toString(16).toUpperCase()}`;
  });
  if (!URL.canParse(text, base.href)) throw new TypeError("A redirect's location is not a URL");
  const url = new URL(text, base.href);
  if (url.protocol !== "http:" && url.protocol !== "https:") {
    throw new TypeError(`A redirect's location must be http: or https:, got ${url.protocol}`);
  }
  if (url.username !== "" || url.password !== "") {
    throw new TypeError("A redirect's location must not hold credentials");
  }
  return url;
}

/** For a request that goes on to another origin. */
export function dropCredentials(headers: Http2Headers): void {
  for (const name of CREDENTIALS) headers.delete(name);
}
