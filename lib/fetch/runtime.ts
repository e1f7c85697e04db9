// Where the runtimes' own Request, Response and fetch differ from the standard or from each other.
// Each question is put once, when it first matters, so that importing has no side effect.

function once<T>(ask: () => T): () => T {
  let answer: T | undefined;
  return () => answer ??= ask();
}

export function isByteStream(stream: ReadableStream | null): boolean {
  try {
    (stream as ReadableStream<Uint8Array>).getReader({ mode: "byob" }).releaseLock();
    return true;
  } catch {
    return false;
  }
}

/** Whether a body made from text has no `content-type`, and so looks like bytes. So it is on Bun. */
export const leavesTextUntyped: () => boolean = /* @__PURE__ */ once(() =>
  !new Response("text").headers.has("content-type")
);

/** Whether the runtime's own bodies, such as those of `fetch`, take a BYOB reader. Bun's do not. */
export const fetchTakesByob: () => boolean = /* @__PURE__ */ once(() =>
  isByteStream(new Blob(["a"]).stream())
);

/** Whether a body made from bytes refuses one all the same. So it is on Deno. */
export const bytesLoseByob: () => boolean = /* @__PURE__ */ once(() =>
  fetchTakesByob() && !isByteStream(new Response(new Uint8Array(1)).body)
);

/** The values of `content-encoding` that the global `fetch` undoes. No API tells, so names do. */
const decodedCodings: () => RegExp = /* @__PURE__ */ once(() => {
  const agent = (globalThis as { navigator?: { userAgent?: string } }).navigator?.userAgent;
  if (agent?.startsWith("Deno/")) return /^(gzip|br)$/i;
  if (agent?.startsWith("Bun/")) return /^((x-)?gzip|deflate|br|zstd)$/i;
  const isBeforeZstd = agent === undefined || /^Node\.js\/2[1-3]$/.test(agent);
  return isBeforeZstd
    ? /^(((x-)?gzip|deflate|br)[ ,]*)+$/i
    : /^(((x-)?gzip|deflate|br|zstd)[ ,]*)+$/i;
});

/** Whether the global `fetch` gives a body with this `content-encoding` decoded. */
export function fetchDecodes(contentEncoding: string): boolean {
  return decodedCodings().test(contentEncoding);
}

const heldRequests: WeakMap<object, Request> = /* @__PURE__ */ new WeakMap();

/** On Node, a Request follows the signal that it was given only for as long as it lives. */
export function keepAlive(holder: object, request: Request): void {
  heldRequests.set(holder, request);
}
