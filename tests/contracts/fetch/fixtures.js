import { fetchHandler, Http2Client } from "../../../lib/fetch/mod.ts";
import {
  Http2DataFrame,
  Http2HeadersFrame,
  Http2MultiplexCodec,
  Http2ResetFrame,
  Http2StreamChannelBootstrap,
} from "../../../lib/http2/mod.ts";
import { attachStreams, memoryPair } from "../../../lib/transport/mod.ts";

export const ORIGIN = "http://example.test";
export const encode = (text) => new TextEncoder().encode(text);
export const sleep = (millis) => new Promise((resolve) => setTimeout(resolve, millis));

/** Waits until nothing more happens: a memory pair runs on promises alone. */
export const idle = () => sleep(0);

export const aborted = (signal) =>
  new Promise((resolve) => {
    if (signal.aborted) resolve(signal.reason);
    else signal.addEventListener("abort", () => resolve(signal.reason));
  });

/** A stream that the test feeds by hand, and whose `cancelled` gives the reason. */
export function source() {
  const cancelled = Promise.withResolvers();
  let controller;
  const stream = new ReadableStream({
    start: (given) => void (controller = given),
    cancel: cancelled.resolve,
  });
  return { stream, controller, cancelled: cancelled.promise };
}

export function streamOf(chunks) {
  const rest = chunks.values();
  return new ReadableStream({
    pull(controller) {
      const { done, value } = rest.next();
      done ? controller.close() : controller.enqueue(value);
    },
  });
}

/** Servers in memory, one for each dial. `errors` has what would have gone to the console. */
export function servers(handler, options) {
  const connections = [];
  const errors = [];
  const dial = () => {
    const [near, far] = memoryPair();
    const codec = new Http2MultiplexCodec({ ...options, server: true, handler });
    codec.pipeline.addLast({
      exceptionCaught: (_context, error) => void (codec.isActive() && errors.push(error)),
    });
    connections.push(codec);
    attachStreams(codec, far);
    return near;
  };
  const abort = async () => {
    for (const codec of connections) codec.abort();
    await idle();
  };
  return { connections, errors, dial, [Symbol.asyncDispose]: abort };
}

/** Our client, joined to a server that has a stream handler. */
export function clientOf(handler, serverOptions, clientOptions) {
  const peer = servers(handler, serverOptions);
  const client = new Http2Client(peer.dial, clientOptions);
  return {
    ...peer,
    client,
    fetch: (path, init) => client.fetch(ORIGIN + path, init),
    async [Symbol.asyncDispose]() {
      await peer[Symbol.asyncDispose]();
      await client.close();
    },
  };
}

/** Our client, joined to our server. */
export const pair = (respond, ...options) => clientOf(fetchHandler(respond), ...options);

/** A stream handler that calls `answer(channel, headers)` at each request's head. */
export const onRequest = (answer) => ({
  channelRead({ channel }, frame) {
    if (frame.headers?.has(":method")) answer(channel, frame.headers);
  },
});

/** Our server, joined to a client that writes frames and records what comes back. */
export function framesTo(respond, options) {
  const peer = servers(fetchHandler(respond), options);
  const codec = new Http2MultiplexCodec({ server: false });
  attachStreams(codec, peer.dial());

  function open(fields, endStream = true) {
    const seen = { frames: [], heads: [], text: "", reset: null };
    const channel = new Http2StreamChannelBootstrap(codec).open({
      channelRead(_context, frame) {
        seen.frames.push(frame);
        if (frame instanceof Http2DataFrame) seen.text += new TextDecoder().decode(frame.content);
        else seen.heads.push(frame.headers);
        seen.status = seen.heads.findLast((head) => head.has(":status")).get(":status");
      },
      userEventTriggered(_context, event) {
        if (event instanceof Http2ResetFrame) seen.reset = event.errorCode;
      },
    });
    const head = {
      ":method": "GET",
      ":scheme": "http",
      ":authority": "example.test",
      ":path": "/",
    };
    const given = Object.entries({ ...head, ...fields }).filter(([, value]) => value !== null);
    channel.writeAndFlush(new Http2HeadersFrame(Object.fromEntries(given), endStream));
    return { channel, seen, done: channel.closed.then(() => seen) };
  }
  return { ...peer, codec, open };
}
