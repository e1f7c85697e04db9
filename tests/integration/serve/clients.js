// One small client on each protocol, so that a test of `serve` runs on both.
import { Buffer } from "node:buffer";
import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import process from "node:process";
import { connect as connectSecurely } from "node:tls";
import { Http2DataFrame, Http2HeadersFrame } from "../../../lib/http2/mod.ts";
import { connect } from "../../../lib/node/mod.ts";
import { identity } from "../../support/certificates.js";
import { start } from "../../support/exchange.js";
import { test } from "../../support/harness.js";
import { dial, watch } from "../../support/sockets.js";

export const bytes = (text) => new TextEncoder().encode(text);
export const hello = () => new Response("hello");
const trusting = (url, tls) =>
  url.startsWith("https") ? { ca: identity().cert, ...tls } : undefined;

async function openHttp2({ url }, { tls } = {}) {
  const connection = await connect(url, { tls: trusting(url, tls) });
  const [scheme, authority] = url.split("://");
  return {
    closed: connection.closed,
    [Symbol.dispose]: () => connection.abort(),
    begin(path, { method = "GET", headers, paused, end }) {
      const head = {
        ":method": method,
        ":scheme": scheme,
        ":authority": authority,
        ...headers,
      };
      const seen = start(connection, path, {
        headers: head,
        autoRead: !paused,
        end,
      });
      const { channel } = seen;
      return Object.defineProperties(seen, {
        headers: {
          get: () => seen.heads.findLast((head) => ":status" in head),
        },
        trailers: {
          get: () => seen.heads.find((head) => !(":status" in head)) ?? {},
        },
        send: {
          value: (chunk) => channel.send(new Http2DataFrame(chunk)).catch(() => {}),
        },
        end: {
          value: (trailers) =>
            channel.writeAndFlush(
              trailers
                ? new Http2HeadersFrame(trailers, true)
                : new Http2DataFrame(undefined, true),
            ),
        },
        resume: { value: () => channel.config.setAutoRead(true) },
        abort: { value: () => channel.close() },
      });
    },
  };
}

function openHttp1({ url }, { tls } = {}) {
  const { Agent, request } = url.startsWith("https") ? https : http;
  const agent = new Agent({
    keepAlive: true,
    maxSockets: 1,
    ...trusting(url, tls),
  });
  const closed = Promise.withResolvers();
  return {
    closed: closed.promise,
    [Symbol.dispose]: () => agent.destroy(),
    begin(path, { method = "GET", headers, paused, end }) {
      const done = Promise.withResolvers();
      const outgoing = request(url + path, { agent, method, headers });
      let incoming;
      const seen = {
        done: done.promise,
        chunks: [],
        length: 0,
        error: null,
        get text() {
          return Buffer.concat(seen.chunks).toString();
        },
        send: (chunk) => new Promise((resolve) => outgoing.write(chunk, resolve)),
        end(trailers) {
          if (trailers) outgoing.addTrailers(trailers);
          outgoing.end();
        },
        resume() {
          paused = false;
          incoming?.resume();
        },
        abort: () => outgoing.destroy(),
      };
      const finish = (error = null) => {
        seen.error ??= error;
        done.resolve(seen);
      };
      outgoing.on("socket", (socket) => socket.once("close", closed.resolve));
      outgoing.on("error", finish).on("response", (response) => {
        incoming = response;
        Object.assign(seen, {
          status: response.statusCode,
          headers: response.headers,
        });
        response.on("error", finish).on("data", (chunk) => {
          seen.chunks.push(chunk);
          seen.length += chunk.length;
        }).on("end", () => {
          seen.trailers = response.trailers;
          finish();
        });
        if (paused) response.pause();
      });
      if (end) outgoing.end();
      else outgoing.flushHeaders();
      return seen;
    },
  };
}

function withRequests(open) {
  return async (server, options) => {
    const client = await open(server, options);
    /** Starts a request whose body is left open, unless it is a GET or a HEAD. */
    client.start = (path = "/", options = {}) =>
      client.begin(path, {
        end: ["GET", "HEAD", undefined].includes(options.method),
        ...options,
      });
    /** A whole exchange, which rejects if it fails. */
    client.request = async (path, { body, trailers, ...options } = {}) => {
      const seen = client.start(path, {
        ...body && { method: "POST" },
        ...options,
      });
      if (body) {
        seen.send(body);
        seen.end(trailers);
      }
      if ((await seen.done).error) throw seen.error;
      return seen;
    };
    return client;
  };
}

export const CLIENTS = {
  "h2": withRequests(openHttp2),
  "http/1.1": withRequests(openHttp1),
};

/** Registers a test for each protocol. Its body gets the way to open a client, and the protocol. */
export function bothTest(name, body, register = test) {
  for (const [protocol, open] of Object.entries(CLIENTS)) {
    register(`${name}, on ${protocol}`, () => body(open, protocol));
  }
}

/** A raw connection that has said `text`. */
export async function say({ port }, text, options) {
  const peer = watch(await dial(port, options));
  peer.socket.write(Buffer.from(text, "latin1"));
  return peer;
}

export async function handshake({ port }, options) {
  const socket = connectSecurely({
    host: "127.0.0.1",
    port,
    ca: identity().cert,
    ...options,
  });
  await once(socket, "secureConnect");
  return watch(socket);
}

export const statuses = (text) => [...text.matchAll(/HTTP\/1\.1 (\d+)/g)].map(([, code]) => +code);

/** A body that makes `length` bytes as they are asked for, and counts them in `made`. */
export function countedBody(length) {
  const body = { made: 0, cancelled: false };
  body.stream = new ReadableStream({
    pull(controller) {
      if (body.made >= length) return controller.close();
      body.made += 65_536;
      controller.enqueue(new Uint8Array(65_536));
    },
    cancel() {
      body.cancelled = true;
    },
  });
  return body;
}

/** An event stream that says "open", and then only what `send` is given. */
export function eventStream() {
  const events = {};
  const stream = new ReadableStream({
    start(controller) {
      events.send = (text) => controller.enqueue(bytes(text));
      events.end = () => controller.close();
      events.fail = (error) => controller.error(error);
      events.send("open");
    },
  });
  events.response = new Response(stream, {
    headers: { "content-type": "text/event-stream" },
  });
  return events;
}

/** Registers a test that needs the system to share a port's connections among its listeners. */
export function reusePortTest(name, body) {
  const isAble = process.platform === "linux" &&
    !process.versions.node.startsWith("20.");
  test(name, body, { skip: !isAble && "needs Linux, and Node 22.12 or later" });
}
