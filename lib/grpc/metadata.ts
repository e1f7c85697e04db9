import { checkBytes, mustBe } from "../internal/arguments.ts";
import { decodeLatin1 } from "../internal/bytes/latin1.ts";
import type { Http2Headers } from "../http2/mod.ts";
import { quote, snapshot } from "../http2/internal.ts";

export const CONTENT_TYPE = "application/grpc";

/** The fields that belong to the protocol, and so are no call's metadata. */
const RESERVED =
  /^(:|(content-(type|length)|te|host|grpc-(timeout|(accept-)?encoding|message|status(-details-bin)?))$)/;

/** Whether a content type is gRPC's, which that of gRPC-Web is not. */
export function isGrpc(contentType: string | null): boolean {
  return contentType === CONTENT_TYPE || /^application\/grpc($|[\s+;])/i.test(contentType ?? "");
}

/** Null for text that is not base64. Padding is optional. */
export function decodeBase64(text: string): Uint8Array | null {
  try {
    return Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  } catch {
    return null;
  }
}

/**
 * Turns bytes into the value of a header or trailer whose name ends in `-bin`.
 *
 * ```ts
 * import { decodeBinaryHeader, encodeBinaryHeader } from "@netloom/core/grpc";
 *
 * const value = encodeBinaryHeader(Uint8Array.of(1, 2));
 * console.log(value, decodeBinaryHeader(value)); // AQI [Uint8Array [1, 2]]
 * ```
 */
export function encodeBinaryHeader(bytes: Uint8Array): string {
  return btoa(decodeLatin1(checkBytes("bytes", bytes), 0, bytes.length)).replace(/={1,2}$/, "");
}

/**
 * Gives the bytes of each value of a `-bin` name, from what `headers.get(name)` returns: none for
 * null. A value that is not base64 is a SyntaxError.
 */
export function decodeBinaryHeader(value: string | null): Uint8Array[] {
  if (value === null) return [];
  if (typeof value !== "string") mustBe("value", "a string or null", value);
  return value.split(",").map((part) => {
    const bytes = decodeBase64(part);
    if (bytes === null) throw new SyntaxError("The value of a binary header is not base64");
    return bytes;
  });
}

/** Adds a call's metadata. The protocol's own fields are left out, so any list can be passed on. */
export function addMetadata(headers: Http2Headers, metadata: Http2Headers | null): Http2Headers {
  if (metadata === null) return headers;
  for (const { name, value, sensitive } of snapshot(metadata)) {
    if (RESERVED.test(name)) continue;
    if (name.endsWith("-bin") && value.split(",").some((part) => decodeBase64(part) === null)) {
      throw new TypeError(`The value of ${quote(name)} must be base64: see encodeBinaryHeader`);
    }
    headers.add(name, value, { sensitive });
  }
  return headers;
}
