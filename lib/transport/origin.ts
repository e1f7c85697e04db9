import { quote } from "../http2/internal.ts";

export function parseOrigin(origin: string | URL): URL {
  const text = String(origin);
  const url = URL.canParse(text) ? new URL(text) : null;
  if (url?.protocol === "http:" || url?.protocol === "https:") return url;
  throw new TypeError(`origin must be an http: or https: URL, got ${quote(text)}`);
}
