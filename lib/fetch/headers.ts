import type { Http2Headers } from "../http2/mod.ts";

/** What HTTP/2 forbids (RFC 9113, section 8.2.2), and `host`, whose place `:authority` takes. */
const DROPPED = /^((proxy-)?connection|keep-alive|transfer-encoding|upgrade|host)$/;

/** Whether a response has no body, whatever its headers say. */
export function isBodiless(method: string, status: number): boolean {
  return method === "HEAD" || status === 204 || status === 205 || status === 304;
}

/** Adds to `fields` those of `headers` that HTTP/2 carries. */
export function toFields(headers: Headers, fields: Http2Headers): Http2Headers {
  const named = headers.get("connection")?.toLowerCase().match(/[^\s,]+/g);
  headers.forEach((value, name) => {
    if (name === "te") {
      if (/\btrailers\b/i.test(value)) fields.add(name, "trailers");
    } else if (!DROPPED.test(name) && !named?.includes(name)) fields.add(name, value);
  });
  return fields;
}

/** Adds to `headers` all of `fields` but the pseudo-headers. */
export function toHeaders(fields: Http2Headers, headers: Headers): Headers {
  let cookie: string | undefined;
  for (const [name, value] of fields) {
    if (name === "cookie") cookie ??= fields.get(name)!;
    else if (name[0] !== ":") headers.append(name, value);
  }
  if (cookie !== undefined) headers.set("cookie", cookie);
  return headers;
}
