// A service of plain text, and a server and a client of it: joined in memory, or facing a script.
import { assertEquals, assertInstanceOf, assertRejects, assertStringIncludes } from "#assert";
import {
  GrpcClient,
  GrpcError,
  grpcHandler,
  grpcService,
  GrpcStatus,
} from "../../../lib/grpc/mod.ts";
import { Http2MultiplexCodec } from "../../../lib/http2/mod.ts";
import { attachStreams, memoryPair } from "../../../lib/transport/mod.ts";
import { connected } from "../../support/http2_peer.js";
import * as wire from "../../support/http2_wire.js";

export const encode = (text) => new TextEncoder().encode(text);
const decode = (bytes) => new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);

function serialize(text) {
  if (typeof text !== "string") throw new TypeError("A message must be text");
  return encode(text);
}

const method = (name, requestStream, responseStream) => [name, {
  path: `/test.Text/${name}`,
  requestStream,
  responseStream,
  requestSerialize: serialize,
  requestDeserialize: decode,
  responseSerialize: serialize,
  responseDeserialize: decode,
}];

export const TEXT = Object.fromEntries([
  method("One", false, false),
  method("Down", false, true),
  method("Up", true, false),
  method("Both", true, true),
]);

export const ECHO = {
  one: (text) => text,
  down: (text) => text.split(" "),
  up: async (texts) => (await Array.fromAsync(texts)).join(" "),
  both: (texts) => texts,
};

export const ORIGIN = "http://a.test";

/** Lets every promise that can settle do so. */
export const settle = () => new Promise((resolve) => setTimeout(resolve, 0));

export const never = () => new Promise(() => {});

export const aborted = (signal) =>
  new Promise((resolve) => signal.aborted ? resolve() : signal.addEventListener("abort", resolve));

/** A client that dials a server in memory. `errors` has what that server reports. */
export function joined(implementation, { server: serverOptions, client: options, codec } = {}) {
  const handler = grpcHandler([grpcService(TEXT, implementation)], serverOptions);
  const servers = [];
  const errors = [];
  const client = new GrpcClient(ORIGIN, () => {
    const [near, far] = memoryPair();
    const server = new Http2MultiplexCodec({ ...codec, server: true, handler });
    server.pipeline.addLast({ exceptionCaught: (_context, error) => void errors.push(error) });
    attachStreams(server, far);
    servers.push(server);
    return near;
  }, options);
  return {
    ...client.service(TEXT),
    client,
    servers,
    errors,
    async [Symbol.asyncDispose]() {
      await client.close();
      await Promise.all(servers.map((server) => server.closed));
    },
  };
}

/** Our server, facing a scripted client. */
export function scriptedClient(implementation, options, codec) {
  const handler = grpcHandler([grpcService(TEXT, implementation)], options);
  const peer = connected("server", { ...codec, handler });
  peer[Symbol.dispose] = () => peer.codec.abort();
  return peer;
}

/** Our client, facing a scripted server that has answered its first PING. */
export async function scriptedServer(options, settings, codec) {
  const peer = connected("client", codec, settings);
  const stub = new GrpcClient(ORIGIN, peer.codec, options).service(TEXT);
  peer.send(wire.ping(peer.take().find(({ type }) => type === "PING").opaque, true));
  await settle();
  return Object.assign(peer, { stub, [Symbol.dispose]: () => peer.codec.abort() });
}

export const requestHead = (name, fields) => ({
  ":method": "POST",
  ":scheme": "http",
  ":authority": "a.test",
  ":path": `/test.Text/${name}`,
  "content-type": "application/grpc",
  te: "trailers",
  ...fields,
});

export const RESPONSE_HEAD = { ":status": "200", "content-type": "application/grpc" };

/** A message behind its prefix. */
export function framed(content, flag = 0) {
  const bytes = typeof content === "string" ? encode(content) : content;
  const prefix = new DataView(new ArrayBuffer(5));
  prefix.setUint8(0, flag);
  prefix.setUint32(1, bytes.length);
  return wire.concat([new Uint8Array(prefix.buffer), bytes]);
}

export async function gzipped(content) {
  const stream = new Blob([content]).stream().pipeThrough(new CompressionStream("gzip"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

const nameOf = (code) => Object.keys(GrpcStatus).find((name) => GrpcStatus[name] === +code);

/** Waits for the server to end a stream, and gives the status's name with all that was sent. */
export async function answerOf(peer) {
  const frames = [];
  while (!frames.some(({ end, type }) => end || type === "RST_STREAM")) {
    await settle();
    frames.push(...peer.take().filter(({ type }) => type !== "WINDOW_UPDATE"));
  }
  const trailers = frames.findLast(({ type }) => type === "HEADERS")?.fields;
  return {
    status: nameOf(trailers?.get("grpc-status") ?? NaN),
    message: trailers?.get("grpc-message"),
    head: frames[0].fields,
    trailers,
    body: wire.concat(frames.filter(({ type }) => type === "DATA").map(({ content }) => content)),
    frames: frames.map(wire.summarize),
  };
}

/** Checks that a call, or a loop over it, fails with the status of this name. Gives the error. */
export async function assertStatus(call, name, words = "") {
  const error = await assertRejects(() => call instanceof Promise ? call : Array.fromAsync(call));
  assertInstanceOf(error, GrpcError);
  assertEquals(nameOf(error.code), name, `Expected ${name}, got ${error.code}: ${error.message}`);
  assertStringIncludes(error.message, words);
  return error;
}

/** Reads to the end, and gives the messages with the name of the status. */
export async function outcomeOf(call) {
  const messages = [];
  try {
    if (call instanceof Promise) messages.push(await call);
    else for await (const message of call) messages.push(message);
    return { messages, status: "OK" };
  } catch (error) {
    return { messages, status: nameOf(error.code) ?? error };
  }
}
