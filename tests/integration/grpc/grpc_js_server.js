// A server on grpc-js, of the interoperability service and of the example's. It prints its origin.
// Usage: grpc_js_server.js [JSON of a key and a certificate]
import { Buffer } from "node:buffer";
import process from "node:process";
import { gzipSync } from "node:zlib";
import grpc from "@grpc/grpc-js";
import { ECHO_INITIAL, ECHO_TRAILING, load, TEST_SERVICE, zeros } from "./protos.js";

/**
 * The server of grpc-js neither compresses nor tells a handler what was compressed, and four cases
 * need that. So this reaches into its call, and marks requests and replies with `compressed`.
 */
function compression(_method, call) {
  const { decompressMessage, serializeMessage } = call;
  const flags = [];
  call.decompressMessage = (framed, encoding) => {
    flags.push(encoding === "gzip");
    return decompressMessage.call(call, framed, encoding);
  };
  call.serializeMessage = (reply) => {
    const plain = serializeMessage.call(call, reply);
    if (!reply.compressed) return plain;
    const framed = Buffer.concat([Buffer.of(1, 0, 0, 0, 0), gzipSync(plain.subarray(5))]);
    framed.writeUInt32BE(framed.length - 5, 1);
    return framed;
  };
  return new grpc.ServerInterceptingCall(call, {
    start: (next) =>
      next({
        onReceiveMessage: (request, pass) => pass({ ...request, compressed: flags.shift() }),
      }),
    sendMetadata(metadata, next) {
      metadata.set("grpc-encoding", "gzip");
      next(metadata);
    },
  });
}

/** Echoes the initial metadata, and gives the trailers. */
function echoMetadata(call) {
  const [initial, trailers] = [ECHO_INITIAL, ECHO_TRAILING].map((name) => {
    const metadata = new grpc.Metadata();
    for (const value of call.metadata.get(name)) metadata.add(name, value);
    return metadata;
  });
  if (initial.get(ECHO_INITIAL).length > 0) call.sendMetadata(initial);
  return trailers;
}

function faultOf({ responseStatus, expectCompressed, compressed }) {
  if (responseStatus) return { code: responseStatus.code, details: responseStatus.message };
  const wrong = expectCompressed && expectCompressed.value !== compressed;
  return wrong ? { code: grpc.status.INVALID_ARGUMENT } : null;
}

function writeReplies(call, { responseParameters }) {
  for (const { size, compressed } of responseParameters) {
    call.write({ ...zeros(size), compressed: compressed?.value });
  }
}

const server = new grpc.Server({ interceptors: [compression] });
server.addService(TEST_SERVICE, {
  emptyCall: (_call, done) => done(null, {}),
  unaryCall(call, done) {
    const { responseSize, responseCompressed } = call.request;
    const reply = { ...zeros(responseSize), compressed: responseCompressed?.value };
    done(faultOf(call.request), reply, echoMetadata(call));
  },
  streamingInputCall(call, done) {
    const requests = [];
    call.on("data", (request) => requests.push(request)).on("end", () => {
      const size = requests.reduce((sum, { payload }) => sum + payload.body.length, 0);
      done(requests.map(faultOf).find(Boolean), { aggregatedPayloadSize: size });
    });
  },
  streamingOutputCall(call) {
    writeReplies(call, call.request);
    call.end();
  },
  fullDuplexCall(call) {
    const trailers = echoMetadata(call);
    call.on("data", (request) => {
      if (faultOf(request)) call.emit("error", faultOf(request));
      else writeReplies(call, request);
    }).on("end", () => call.end(trailers));
  },
});

const empty = { code: grpc.status.INVALID_ARGUMENT, details: "There is nothing to shout" };
server.addService(load("examples/grpc/words.proto")["example.Words"], {
  shout: ({ request: { text } }, done) => done(text ? null : empty, { text: text.toUpperCase() }),
  split(call) {
    for (const text of call.request.text.split(" ")) call.write({ text });
    call.end();
  },
  async join(call, done) {
    done(null, { text: (await call.map(({ text }) => text).toArray()).join(" ") });
  },
  shoutEach(call) {
    call.on("data", ({ text }) => call.write({ text: text.toUpperCase() }));
    call.on("end", () => call.end());
  },
});

const tls = JSON.parse(process.argv[2] ?? "null");
const credentials = tls
  ? grpc.ServerCredentials.createSsl(null, [{
    private_key: Buffer.from(tls.key),
    cert_chain: Buffer.from(tls.cert),
  }])
  : grpc.ServerCredentials.createInsecure();
server.bindAsync("127.0.0.1:0", credentials, (error, port) => {
  if (error) throw error;
  console.log(`${tls ? "https" : "http"}://127.0.0.1:${port}`);
});
