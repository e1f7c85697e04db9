// Peers that are neither ours nor made of Request and Response, and so show what is on the wire.
import { Buffer } from "node:buffer";
import { once } from "node:events";
import http from "node:http";
import http2 from "node:http2";
import { serve } from "../../../support/sockets.js";
import { pairsOf } from "./messages.js";

/** Pairs as an object of arrays, which both of node's protocols take. */
export function grouped(pairs) {
  const headers = Object.create(null);
  for (const [name, value] of pairs) (headers[name.toLowerCase()] ??= []).push(value);
  return headers;
}

function http1Client(url) {
  return {
    open({ method, path, headers }) {
      const { hostname: host, port } = new URL(url);
      const request = http.request({ host, port, method, path, headers, agent: false });
      const response = once(request, "response").then(([body]) => (
        { status: body.statusCode, headers: pairsOf(body.rawHeaders), body }
      ));
      return { request, response, abort: () => request.destroy() };
    },
    close() {},
  };
}

function http2Client(url) {
  const session = http2.connect(url).on("error", () => {});
  return {
    open({ method, path, headers, hasBody }) {
      const head = { ":method": method, ":path": path, ...headers };
      const request = session.request(head, { endStream: !hasBody });
      const response = once(request, "response").then(([fields]) => ({
        status: fields[":status"],
        headers: Object.entries(fields).flatMap(([name, all]) =>
          [all].flat().map((one) => [name, one])
        ),
        body: request,
      }));
      return { request, response, abort: () => request.destroy(new Error("aborted")) };
    },
    close: () => session.destroy(),
  };
}

/** `open` begins a request, and `ask` makes a whole one, whose body is `chunks`. */
export function wireClient({ url, protocol }) {
  const client = protocol === "h2" ? http2Client(url) : http1Client(url);
  function open({ method = "GET", path = "/", headers = [], hasBody = false }) {
    const exchange = client.open({ method, path, headers: grouped(headers), hasBody });
    exchange.request.on("error", () => {});
    exchange.response.catch(() => {});
    return exchange;
  }
  async function ask({ chunks = [], headers = [], ...head }) {
    const hasBody = chunks.length > 0;
    const isChunked = hasBody && protocol !== "h2" &&
      !headers.some(([name]) => name === "content-length");
    const framing = isChunked ? [["transfer-encoding", "chunked"]] : [];
    const { request, response } = open({ ...head, headers: [...headers, ...framing], hasBody });
    for (const chunk of chunks) request.write(chunk);
    request.end();
    const { body, ...rest } = await response;
    return { ...rest, bytes: Buffer.concat(await body.toArray()) };
  }
  return { open, ask, [Symbol.dispose]: client.close };
}

/** One `(request, response)` listener of node's, on each protocol. */
export async function wireServers(listener) {
  const [h1, h2] = [
    await serve(http.createServer(listener)),
    await serve(http2.createServer(listener)),
  ];
  return {
    h1: h1.url,
    h2: h2.url,
    [Symbol.dispose]() {
      h1[Symbol.dispose]();
      h2[Symbol.dispose]();
    },
  };
}
