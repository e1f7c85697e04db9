import { Field, quote } from "../http2/internal.ts";
import type { HeaderField } from "./wire.ts";

/**
 * The most fields that an inbound head or its trailers may have, with all of `cookie` as one. Some
 * runtimes search a `Headers` at each `append`, so that the cost of filling one is quadratic.
 */
export const MAX_FIELDS = 512;

export const NO_FIELDS: readonly Field[] = [];

/** Makes fields of one name. A value that repeats gets the same field, which is checked only once. */
export function fieldsNamed(name: string): (value: string) => Field {
  let latest: Field | undefined;
  return (value) => {
    if (latest?.value !== value) latest = new Field(name, value);
    return latest;
  };
}

const typeField = /* @__PURE__ */ fieldsNamed("content-type");

export function lengthField(length: number): Field {
  return new Field("content-length", String(length));
}

/** Whether a response has no body, whatever its headers say. */
export function isBodiless(method: string, status: number): boolean {
  return method === "HEAD" || status === 204 || status === 205 || status === 304;
}

/** The value of the first field with a name. */
export function findValue(fields: readonly HeaderField[], name: string): string | null {
  for (const field of fields) if (field.name === name) return field.value;
  return null;
}

/** The `content-length` that the application has given a message. */
export function declaredLength(fields: readonly HeaderField[]): number | null {
  const value = findValue(fields, "content-length");
  if (value === null) return null;
  if (/^\d{1,15}$/.test(value)) return Number(value);
  throw new TypeError(`content-length must be a number of bytes, got ${quote(value)}`);
}

/** Values that are joined end in a space if the last is empty, and HTTP/2 forbids that. */
function trimJoined(value: string): string {
  return value.endsWith(" ") ? value.slice(0, -1) : value;
}

/** Those of `headers` that belong to the message and not to a connection (RFC 9113, 8.2.2). */
export function toFields(headers: Headers): Field[] {
  const fields: Field[] = [];
  let hopByHop: Set<string> | undefined;
  headers.forEach((value, name) => {
    switch (name) {
      case "connection":
        hopByHop = new Set(value.toLowerCase().match(/[^\s,]+/g));
        break;
      case "te":
        if (/\btrailers\b/i.test(value)) fields.push(new Field(name, "trailers"));
        break;
      case "content-type":
        fields.push(typeField(trimJoined(value)));
        break;
      case "host":
      case "keep-alive":
      case "proxy-connection":
      case "transfer-encoding":
      case "upgrade":
        break;
      default:
        fields.push(new Field(name, trimJoined(value)));
    }
  });
  return hopByHop ? fields.filter(({ name }) => name === "te" || !hopByHop?.has(name)) : fields;
}

export function hasTooManyFields(fields: readonly HeaderField[]): boolean {
  if (fields.length <= MAX_FIELDS) return false;
  const names = fields.map(({ name }) => name).filter((name) => !name.startsWith(":"));
  const others = names.filter((name) => name !== "cookie").length;
  return Math.min(names.length, others + 1) > MAX_FIELDS;
}

/** Adds to `headers` all of `fields` but the pseudo-headers. */
export function fillHeaders(headers: Headers, fields: readonly HeaderField[]): Headers {
  if (hasTooManyFields(fields)) {
    throw new RangeError(`A message may have at most ${MAX_FIELDS} header fields`);
  }
  let cookie: string | undefined;
  for (const { name, value } of fields) {
    // Deno would join these with a comma.
    if (name === "cookie") cookie = cookie === undefined ? value : `${cookie}; ${value}`;
    else if (!name.startsWith(":")) headers.append(name, value);
  }
  if (cookie !== undefined) headers.append("cookie", cookie);
  return headers;
}
