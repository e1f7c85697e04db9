import { checkFunction, checkObject, mustBe } from "../internal/arguments.ts";
import type { Http2Headers, Http2HeadersInit } from "../http2/mod.ts";
import { checkCompress, type GrpcCompress } from "./compression.ts";

/** What can be chosen for one call. */
export interface GrpcCallOptions {
  /** How long the whole call may take, the wait for a connection included. Default Infinity. */
  timeoutMillis?: number | undefined;
  /** When it must have ended, as `Date.now()` counts: such as a handler's `context.deadline`. */
  deadline?: number | Date | undefined;
  /** Cancels the call. */
  signal?: AbortSignal | undefined;
  /** The request's metadata. */
  headers?: Http2HeadersInit | undefined;
  /** Whether to gzip this call's messages. The default is the client's. */
  compress?: GrpcCompress | undefined;
  /** Hears the response's headers. A trailers-only response has none. */
  onHeaders?: ((headers: Http2Headers) => void) | undefined;
  /** Hears the response's trailers, on success and on failure. */
  onTrailers?: ((trailers: Http2Headers) => void) | undefined;
}

export function checkCallOptions(options: GrpcCallOptions): void {
  const { signal, compress, onHeaders, onTrailers } = checkObject("options", options);
  if (signal !== undefined && typeof signal?.addEventListener !== "function") {
    mustBe("signal", "an AbortSignal", signal);
  }
  if (compress !== undefined) checkCompress(compress);
  if (onHeaders !== undefined) checkFunction("onHeaders", onHeaders);
  if (onTrailers !== undefined) checkFunction("onTrailers", onTrailers);
}

/** A time that was worked out may be a fraction, or already past. */
function checkTime(name: string, time: unknown): number {
  return typeof time === "number" && !Number.isNaN(time) ? time : mustBe(name, "a number", time);
}

/** The earlier of the two times that the options may give. */
export function deadlineOf({ timeoutMillis, deadline = Infinity }: GrpcCallOptions): number {
  const given = checkTime("deadline", deadline instanceof Date ? deadline.getTime() : deadline);
  if (timeoutMillis === undefined) return given;
  return Math.min(given, Date.now() + checkTime("timeoutMillis", timeoutMillis));
}
