// Requests through our client's stream channels, for the tests of transports and outside programs.
import {
  Http2DataFrame,
  Http2HeadersFrame,
  Http2StreamChannelBootstrap,
} from "../../lib/http2/mod.ts";

export const sleep = (millis) => new Promise((resolve) => setTimeout(resolve, millis));

/** Waits for a condition, and fails if it takes half a minute. */
export async function until(condition) {
  for (const start = Date.now(); !(await condition()); await sleep(5)) {
    if (Date.now() - start > 30_000) throw new Error(`Still false: ${condition}`);
  }
}

/** Waits until a figure is above zero and has stopped changing, and gives it. */
export async function plateau(measure) {
  await until(() => measure() > 0);
  let last;
  while (last !== (last = measure())) await sleep(100);
  return last;
}

export function requestHead(path, headers = {}) {
  return {
    ":method": "GET",
    ":scheme": "http",
    ":authority": "localhost",
    ":path": path,
    ...headers,
  };
}

/** A stream handler that keeps what it reads. `done` resolves with itself once the stream closes. */
export function recorder() {
  const { promise: done, resolve } = Promise.withResolvers();
  const seen = {
    done,
    /** Every HEADERS frame's fields: interim heads, the head, trailers. */
    heads: [],
    chunks: [],
    length: 0,
    error: null,
    get status() {
      return Number(seen.heads.findLast((head) => ":status" in head)?.[":status"]);
    },
    get text() {
      const decoder = new TextDecoder();
      return seen.chunks.map((chunk) => decoder.decode(chunk, { stream: true })).join("");
    },
    channelRead(_context, frame) {
      if (frame instanceof Http2HeadersFrame) seen.heads.push(Object.fromEntries(frame.headers));
      if (!(frame instanceof Http2DataFrame)) return;
      seen.chunks.push(frame.content);
      seen.length += frame.content.length;
    },
    exceptionCaught: (_context, error) => void (seen.error = error),
    channelInactive: () => resolve(seen),
  };
  return seen;
}

/** Starts a request, and gives its recorder with the `channel`. With `end` false it stays open. */
export function start(connection, path, { headers, body, trailers, autoRead, end = true } = {}) {
  const seen = recorder();
  const channel = seen.channel = new Http2StreamChannelBootstrap(connection, { autoRead }).open(
    seen,
  );
  const head = requestHead(path, { ...body && { ":method": "POST" }, ...headers });
  channel.write(new Http2HeadersFrame(head, end && !body && !trailers));
  if (body) channel.write(new Http2DataFrame(body, end && !trailers));
  if (trailers) channel.write(new Http2HeadersFrame(trailers, true));
  channel.flush();
  return seen;
}

/** A whole exchange, which rejects if the stream fails. */
export async function exchange(connection, path, options) {
  const seen = await start(connection, path, options).done;
  if (seen.error) throw seen.error;
  return seen;
}

/** The largest windows there are, so that only the transport can hold a sender back. */
export const WIDE_OPEN = { initialWindowSize: 0x7fff_ffff, connectionWindowSize: 0x7fff_ffff };

/** A stream handler that writes `length` bytes while it is writable, and counts them in `written`. */
export function source(head, length) {
  const piece = new Uint8Array(65_536);
  const pump = (context) => {
    while (handler.written < length && context.channel.isWritable()) {
      const content = piece.subarray(0, Math.min(piece.length, length - handler.written));
      handler.written += content.length;
      context.write(new Http2DataFrame(content, handler.written === length));
    }
    context.flush();
  };
  const handler = {
    written: 0,
    channelActive(context) {
      context.write(new Http2HeadersFrame(head));
      pump(context);
    },
    channelWritabilityChanged: pump,
    exceptionCaught() {},
  };
  return handler;
}
