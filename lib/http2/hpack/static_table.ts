import { Field } from "../protocol/field.ts";

/** RFC 7541, appendix A. */
const ENTRIES = ":authority|:method=GET|:method=POST|:path=/|:path=/index.html|:scheme=http|" +
  ":scheme=https|:status=200|:status=204|:status=206|:status=304|:status=400|:status=404|" +
  ":status=500|accept-charset|accept-encoding=gzip, deflate|accept-language|accept-ranges|" +
  "accept|access-control-allow-origin|age|allow|authorization|cache-control|" +
  "content-disposition|content-encoding|content-language|content-length|content-location|" +
  "content-range|content-type|cookie|date|etag|expect|expires|from|host|if-match|" +
  "if-modified-since|if-none-match|if-range|if-unmodified-since|last-modified|link|location|" +
  "max-forwards|proxy-authenticate|proxy-authorization|range|referer|refresh|retry-after|" +
  "server|set-cookie|strict-transport-security|transfer-encoding|user-agent|vary|via|" +
  "www-authenticate";

export const STATIC_LENGTH = 61;

let built: readonly Field[] | undefined;
const firstIndexes = /* @__PURE__ */ new Map<string, number>();

/** The static table, where HPACK's index 1 is at position 0. Equal names are adjacent. */
export function staticTable(): readonly Field[] {
  return built ??= ENTRIES.split("|").map((entry, position) => {
    const [name, value = ""] = entry.split("=");
    if (!firstIndexes.has(name)) firstIndexes.set(name, position + 1);
    return new Field(intern(name), intern(value));
  });
}

/** The first index of a name in a table that has been built, or 0. */
export function staticIndexOf(name: string): number {
  return firstIndexes.get(name) ?? 0;
}

/** Engines keep one copy of each property key, and compare such strings by address. */
function intern(text: string): string {
  return Object.keys({ [text]: true })[0];
}
