// Runs the interoperability cases with the client of grpc-js, and prints their results as JSON.
// Usage: grpc_js_client.js <url> [certificate]
import { Buffer } from "node:buffer";
import process from "node:process";
import grpc from "@grpc/grpc-js";
import { runCases } from "./cases.js";
import { TEST_SERVICE, UNIMPLEMENTED_SERVICE } from "./protos.js";

const GZIP = 2;
const NO_COMPRESS = 2;
const [url, ca] = process.argv.slice(2);

function toMetadata(headers = {}) {
  const metadata = new grpc.Metadata();
  for (const [name, value] of Object.entries(headers)) {
    metadata.add(name, name.endsWith("-bin") ? Buffer.from(value, "base64") : value);
  }
  return metadata;
}

const toHeaders = (metadata) => ({ get: (name) => metadata.get(name)[0]?.toString("base64") });
const toError = ({ code, details }) => Object.assign(new Error(details), { code });

async function send(call, requests, compress) {
  for await (const request of requests) {
    call.write(request, compress && !compress(request) ? NO_COMPRESS : 0);
  }
  call.end();
}

async function* repliesOf(call) {
  try {
    yield* call;
  } catch (error) {
    throw toError(error);
  }
}

/** A method of grpc-js, to be called as ours is. Compression is a channel's option there. */
function callerOf(channels, key, { requestStream, responseStream }) {
  return (request, { headers, timeoutMillis = Infinity, signal, compress, ...hooks } = {}) => {
    const reply = Promise.withResolvers();
    const call = channels[compress ? "gzip" : "plain"][key](
      ...requestStream ? [] : [request],
      toMetadata(headers),
      { deadline: Date.now() + timeoutMillis },
      ...responseStream ? [] : [(error, value) => {
        // The status event comes just after this.
        setTimeout(() => error ? reply.reject(toError(error)) : reply.resolve(value));
      }],
    );
    call.on("error", () => {});
    call.on("metadata", (metadata) => hooks.onHeaders?.(toHeaders(metadata)));
    call.on("status", ({ metadata }) => hooks.onTrailers?.(toHeaders(metadata)));
    signal?.addEventListener("abort", () => call.cancel());
    if (requestStream) send(call, request, compress);
    return responseStream ? repliesOf(call) : reply.promise;
  };
}

function open(url) {
  const opened = [];
  const stubOf = (definition) => {
    const Client = grpc.makeGenericClientConstructor(definition, "Client");
    const credentials = ca
      ? grpc.credentials.createSsl(Buffer.from(ca))
      : grpc.credentials.createInsecure();
    const channel = (options) =>
      new Client(new URL(url).host, credentials, {
        ...options,
        ...ca && { "grpc.ssl_target_name_override": "localhost" },
        "grpc.use_local_subchannel_pool": 1,
        "grpc.enable_http_proxy": 0,
      });
    const channels = {
      plain: channel(),
      gzip: channel({ "grpc.default_compression_algorithm": GZIP }),
    };
    opened.push(...Object.values(channels));
    return Object.fromEntries(
      Object.entries(definition).map((
        [key, method],
      ) => [method.originalName, callerOf(channels, key, method)]),
    );
  };
  return {
    ...stubOf(TEST_SERVICE),
    absent: stubOf(UNIMPLEMENTED_SERVICE),
    [Symbol.asyncDispose]: () => Promise.all(opened.map((channel) => channel.close())),
  };
}

console.log(JSON.stringify(await runCases(open, url)));
