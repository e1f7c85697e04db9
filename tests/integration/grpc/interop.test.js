import { assertEquals } from "#assert";
import {
  decodeBinaryHeader,
  encodeBinaryHeader,
  GrpcClient,
  GrpcError,
  grpcHandler,
  grpcService,
  GrpcStatus,
} from "../../../lib/grpc/mod.ts";
import { connect, serve } from "../../../lib/node/mod.ts";
import { identity, tlsTest } from "../../support/certificates.js";
import { test } from "../../support/harness.js";
import { ALL_PASSED, runCases } from "./cases.js";
import { casesOfGrpcJs, launchGrpcJs } from "./fixtures.js";
import {
  ECHO_INITIAL,
  ECHO_TRAILING,
  TEST_SERVICE,
  UNIMPLEMENTED_SERVICE,
  zeros,
} from "./protos.js";

function echoMetadata({ requestHeaders, responseHeaders, responseTrailers }, next) {
  for (const value of requestHeaders.getAll(ECHO_INITIAL)) responseHeaders.add(ECHO_INITIAL, value);
  for (const bytes of decodeBinaryHeader(requestHeaders.get(ECHO_TRAILING))) {
    responseTrailers.add(ECHO_TRAILING, encodeBinaryHeader(bytes));
  }
  return next();
}

function check({ responseStatus, expectCompressed }, context) {
  if (responseStatus) throw new GrpcError(responseStatus.code, responseStatus.message);
  if (expectCompressed && expectCompressed.value !== context.requestCompressed) {
    throw new GrpcError(GrpcStatus.INVALID_ARGUMENT);
  }
}

function* replies(request, context) {
  check(request, context);
  for (const { size, compressed } of request.responseParameters) {
    context.compress = compressed?.value ?? false;
    yield zeros(size);
  }
}

const grpc = grpcHandler([grpcService(TEST_SERVICE, {
  emptyCall: () => ({}),
  unaryCall(request, context) {
    check(request, context);
    context.compress = request.responseCompressed?.value ?? false;
    return zeros(request.responseSize);
  },
  async streamingInputCall(requests, context) {
    let aggregatedPayloadSize = 0;
    for await (const request of requests) {
      check(request, context);
      aggregatedPayloadSize += request.payload.body.length;
    }
    return { aggregatedPayloadSize };
  },
  streamingOutputCall: replies,
  async *fullDuplexCall(requests, context) {
    for await (const request of requests) yield* replies(request, context);
  },
})], { interceptors: [echoMetadata] });

const opener = (tls) => (url) => {
  const client = new GrpcClient(url, () => connect(url, { tls: tls && { ca: tls.cert } }));
  return {
    ...client.service(TEST_SERVICE),
    absent: client.service(UNIMPLEMENTED_SERVICE),
    [Symbol.asyncDispose]: () => client.close(),
  };
};

for (const [over, register, tlsOf] of [["cleartext", test, () => {}], ["TLS", tlsTest, identity]]) {
  register(
    `our client passes the interoperability cases against grpc-js, over ${over}`,
    async () => {
      await using server = await launchGrpcJs(tlsOf());
      assertEquals(await runCases(opener(tlsOf()), server.url), ALL_PASSED);
    },
  );

  register(
    `grpc-js passes the interoperability cases against our server, over ${over}`,
    async () => {
      await using server = await serve({ grpc, tls: tlsOf() });
      assertEquals(await casesOfGrpcJs(server.url, tlsOf()?.cert), ALL_PASSED);
    },
  );
}
