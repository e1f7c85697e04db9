// What a handler's Response becomes on the wire.
import { mustBe } from "../internal/arguments.ts";
import { Field } from "../http2/internal.ts";
import { streamOver } from "./chunks.ts";
import { hasDecodedBody } from "./fetched_response.ts";
import { findValue, isBodiless, toFields } from "./headers.ts";
import { leavesTextUntyped } from "./runtime.ts";
import type { HeaderField } from "./wire.ts";

/** A `content-type` that a browser believes. For any other it guesses, and may guess HTML. */
const BELIEVED_TYPE = /^(?!.*(\/unknown|\*\/\*))[\w.+-]+\/[\w.+-]/i;

const TEXT = /* @__PURE__ */ new Field("content-type", "text/plain;charset=UTF-8");
const NO_SNIFF = /* @__PURE__ */ new Field("x-content-type-options", "nosniff");

let date = { second: NaN, field: TEXT };

function dateField(): Field {
  const second = Math.floor(Date.now() / 1000);
  if (second !== date.second) {
    date = { second, field: new Field("date", new Date(second * 1000).toUTCString()) };
  }
  return date.field;
}

/** Most responses have the type of the one before, and so need no second look. */
let latestBelieved = "text/plain";

function isBelieved(type: string): boolean {
  if (type !== latestBelieved && !BELIEVED_TYPE.test(type)) return false;
  latestBelieved = type;
  return true;
}

function without(fields: HeaderField[], ...names: string[]): HeaderField[] {
  return fields.filter(({ name }) => !names.includes(name));
}

/** Whatever body another library's Response has, as a stream of this runtime's. */
function streamOf(response: Response): ReadableStream<Uint8Array> {
  const body = response.body as Partial<ReadableStream & AsyncIterable<unknown>>;
  if (typeof body.getReader === "function") return streamOver(body.getReader());
  async function* read(): AsyncGenerator<unknown> {
    if (Symbol.asyncIterator in body) yield* body as AsyncIterable<unknown>;
    else yield await response.arrayBuffer();
  }
  const chunks = read();
  return streamOver({
    read: () => chunks.next(),
    async cancel() {
      await chunks.return(undefined);
    },
  });
}

/** Takes a Response of this runtime's as it is, and makes one from that of another library. */
export function toResponse(result: unknown): Response {
  const response = result as Response;
  const isOwn = result instanceof Response;
  if (!isOwn && (typeof response?.status !== "number" || !response.headers?.forEach)) {
    mustBe("A handler's result", "a Response", result);
  }
  if (response.bodyUsed) throw new TypeError("The Response's body has already been read");
  if (isOwn) return response;

  const headers = new Headers();
  const cookies = response.headers.getSetCookie?.();
  response.headers.forEach((value, name) => {
    if (!cookies || name.toLowerCase() !== "set-cookie") headers.append(name, value);
  });
  for (const cookie of cookies ?? []) headers.append("set-cookie", cookie);
  const coding = headers.get("content-encoding");
  if (coding !== null && hasDecodedBody(response, coding)) {
    headers.delete("content-encoding");
    headers.delete("content-length");
  }
  const { status } = response;
  const hasBody = Boolean(response.body) && !isBodiless("GET", status);
  return new Response(hasBody ? streamOf(response) : null, { status, headers });
}

/** The fields of a Response, less those that are untrue of what will be sent. */
export function responseFields(response: Response): HeaderField[] {
  const fields = toFields(response.headers);
  const { status } = response;
  if (status === 204 || status === 205) return without(fields, "content-length");
  const coding = findValue(fields, "content-encoding");
  if (coding === null || !hasDecodedBody(response, coding)) return fields;
  return without(fields, "content-encoding", "content-length");
}

export function addDate(fields: HeaderField[]): HeaderField[] {
  if (findValue(fields, "date") === null) fields.push(dateField());
  return fields;
}

/** Sees to it that no browser takes a body for HTML unless its `content-type` says so. */
export function guardType(fields: HeaderField[], isWhole: boolean): HeaderField[] {
  const type = findValue(fields, "content-type");
  if (type !== null && isBelieved(type)) return fields;
  if (type === null && isWhole && leavesTextUntyped()) return [...fields, TEXT];
  return [...without(fields, NO_SNIFF.name), NO_SNIFF];
}
