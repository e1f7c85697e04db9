import { assert, assertEquals, assertMatch, assertRejects, assertThrows } from "#assert";
import {
  decodeBinaryHeader,
  encodeBinaryHeader,
  GrpcError,
  GrpcStatus,
} from "../../../lib/grpc/mod.ts";
import { until } from "../../support/exchange.js";
import { fc, property, test } from "../../support/harness.js";
import * as wire from "../../support/http2_wire.js";
import {
  answerOf,
  assertStatus,
  ECHO,
  framed,
  joined,
  outcomeOf,
  requestHead,
  RESPONSE_HEAD,
  scriptedClient,
  scriptedServer,
} from "./fixtures.js";

const END = { end: true };
const raise = (error) => () => {
  throw error;
};

/** A unary call, to which the server sends these frames. */
async function answeredBy(...frames) {
  using peer = await scriptedServer();
  const call = peer.stub.one("");
  peer.send(...frames);
  return await call;
}

const trailersOnly = (fields) => answeredBy(wire.headers(1, { ...RESPONSE_HEAD, ...fields }, END));

test("the codes have the numbers that gRPC gives them", () => {
  const names =
    "OK CANCELLED UNKNOWN INVALID_ARGUMENT DEADLINE_EXCEEDED NOT_FOUND ALREADY_EXISTS " +
    "PERMISSION_DENIED RESOURCE_EXHAUSTED FAILED_PRECONDITION ABORTED OUT_OF_RANGE UNIMPLEMENTED " +
    "INTERNAL UNAVAILABLE DATA_LOSS UNAUTHENTICATED";
  assertEquals(Object.entries(GrpcStatus), names.split(" ").map((name, code) => [name, code]));
});

const anyText = fc.oneof(
  fc.string({ unit: "binary" }),
  fc.string({ unit: fc.constantFrom(" ", "%", "4", "1", "\n", "\t", "é", "\ufeff") }),
);

property("a thrown status reaches the client with its code, message and details", [
  fc.integer({ min: 1, max: 16 }),
  anyText,
  fc.option(fc.uint8Array(), { nil: undefined }),
], async (code, message, details) => {
  await using service = joined({ one: raise(new GrpcError(code, message, { details })) });
  const error = await assertRejects(() => service.one(""), GrpcError);
  assertEquals([error.code, error.message, error.details], [code, message, details ?? null]);
  assertMatch(error.trailers.get("grpc-message") ?? "", /^[ -~]*$/);
  assertEquals(decodeURIComponent(error.trailers.get("grpc-message") ?? ""), message);
  assertEquals(service.errors, []);
}, { runs: 40, examples: Array.from({ length: 16 }, (_, index) => [index + 1, " ", undefined]) });

test("a broken status message, code or details is read as well as it can be", async () => {
  const fields = { "grpc-status": "5", "grpc-message": "100% %e2%98%BA %FF%2" };
  const error = await assertStatus(
    trailersOnly({ ...fields, "grpc-status-details-bin": "?" }),
    "NOT_FOUND",
  );
  assertEquals([error.message, error.details], ["100% ☺ \ufffd%2", null]);
  for (const status of ["17", "-1", "", "0x0", "OK"]) {
    await assertStatus(trailersOnly({ "grpc-status": status }), "UNKNOWN", `"${status}"`);
  }
});

test("messages that came before a failure are read first", async () => {
  await using service = joined({
    *down() {
      yield* ["a", "b"];
      throw new GrpcError(GrpcStatus.DATA_LOSS);
    },
  });
  assertEquals(await outcomeOf(service.down("")), { messages: ["a", "b"], status: "DATA_LOSS" });
});

test("any other error leaks nothing, and is reported on the server", async () => {
  const secret = Object.assign(new Error("secret"), { code: 5, details: "secret" });
  for (
    const [name, implementation, reported] of [
      ["One", { one: raise(secret) }, "secret"],
      ["One", { one: () => Promise.reject("secret") }, "secret"],
      ["One", { one: () => 7 }, "must be text"],
      ["Down", { down: () => "secret" }, "must be an iterable"],
      ["Down", { down: () => ["a", 7] }, "must be text"],
    ]
  ) {
    using peer = scriptedClient(implementation);
    peer.send(wire.headers(1, requestHead(name)), wire.data(1, framed(""), END));
    const { trailers, frames } = await answerOf(peer);
    assertEquals([...trailers].slice(-2), [
      ["grpc-status", "2"],
      ["grpc-message", "The handler failed"],
    ]);
    assertEquals([frames.at(-1), peer.parent.errors.length], ["HEADERS 1 END", 1]);
    assertMatch(`${peer.parent.errors[0]}`, new RegExp(reported));
  }
});

test("an HTTP status stands in for a missing grpc-status, and only then", async () => {
  const expected = {
    200: "UNKNOWN",
    301: "UNKNOWN",
    400: "INTERNAL",
    401: "UNAUTHENTICATED",
    403: "PERMISSION_DENIED",
    404: "UNIMPLEMENTED",
    429: "UNAVAILABLE",
    500: "UNKNOWN",
    502: "UNAVAILABLE",
    503: "UNAVAILABLE",
    504: "UNAVAILABLE",
  };
  for (const [http, status] of Object.entries(expected)) {
    const page = wire.headers(1, { ":status": http, "content-type": "text/html" });
    const error = await assertStatus(answeredBy(page, wire.data(1, "<p>")), status, "text/html");
    assertEquals(error.headers.get(":status"), http);
    await assertStatus(answeredBy(wire.headers(1, { ":status": http }, END)), status, http);
    await assertStatus(trailersOnly({ ":status": http, "grpc-status": "10" }), "ABORTED");
  }
  const stated = wire.headers(1, { ":status": "503", "grpc-status": "10" });
  await assertStatus(answeredBy(wire.headers(1, { ":status": "103" }), stated), "ABORTED");
});

test("a response that ends with no status is an error, whatever came before", async () => {
  const whole = [wire.headers(1, RESPONSE_HEAD), wire.data(1, framed("a"))];
  await assertStatus(answeredBy(...whole, wire.data(1, 0, END)), "UNKNOWN", "no trailers");
  await assertStatus(answeredBy(...whole, wire.headers(1, { a: "b" }, END)), "UNKNOWN", "status");
});

test("a reset gives the status that gRPC maps its code to", async () => {
  const special = {
    REFUSED_STREAM: "UNAVAILABLE",
    CANCEL: "CANCELLED",
    ENHANCE_YOUR_CALM: "RESOURCE_EXHAUSTED",
    INADEQUATE_SECURITY: "PERMISSION_DENIED",
  };
  for (let code = 0; code <= 14; code++) {
    const call = answeredBy(wire.headers(1, RESPONSE_HEAD), wire.reset(1, code));
    await assertStatus(call, special[wire.codeName(code)] ?? "INTERNAL");
  }
});

test("a malformed response is INTERNAL, and a broken connection is UNAVAILABLE", async () => {
  await assertStatus(answeredBy(wire.headers(1, { "grpc-status": "0" }, END)), "INTERNAL");
  await assertStatus(answeredBy(wire.windowUpdate(0, 0)), "UNAVAILABLE");
  using peer = await scriptedServer();
  const call = peer.stub.one("");
  peer.send(wire.goAway(1, "ENHANCE_YOUR_CALM")).codec.disconnected(new Error("reset by peer"));
  await assertStatus(call, "UNAVAILABLE");
});

test("metadata goes both ways, on success and on failure", async () => {
  await using service = joined({
    one(text, { requestHeaders, responseHeaders, responseTrailers }) {
      responseHeaders.add("first", requestHeaders.getAll("many").join("+"));
      responseTrailers.add("last-bin", requestHeaders.get("id-bin"));
      if (text === "fail") throw new GrpcError(GrpcStatus.ABORTED);
      return text;
    },
  });
  const heard = [];
  const options = {
    headers: { many: ["a", "b"], "id-bin": encodeBinaryHeader(Uint8Array.of(0, 255)) },
    onHeaders: (headers) => heard.push(headers.get("first")),
    onTrailers: (trailers) => heard.push(...decodeBinaryHeader(trailers.get("last-bin"))),
  };
  await service.one("", options);
  const { headers, trailers } = await assertStatus(service.one("fail", options), "ABORTED");
  assertEquals(heard, ["a+b", Uint8Array.of(0, 255), "a+b", Uint8Array.of(0, 255)]);
  assertEquals([headers.get("first"), trailers.get("last-bin")], ["a+b", "AP8"]);
});

test("a call that sends no message and no headers is answered by trailers alone", async () => {
  const down = (text, context) => {
    context.responseTrailers.add("note", "none");
    if (text === "fail") throw new GrpcError(GrpcStatus.NOT_FOUND);
    return [];
  };
  for (const [text, expected] of [["fail", "NOT_FOUND"], ["", "OK"]]) {
    using peer = scriptedClient({ down });
    peer.send(wire.headers(1, requestHead("Down")), wire.data(1, framed(text), END));
    const { frames, status, head } = await answerOf(peer);
    assertEquals([frames, status], [["HEADERS 1 END"], expected]);
    assertEquals([head.get("content-type"), head.get("note")], ["application/grpc", "none"]);
  }
});

test("a whole list of headers can be passed on, and cannot change the protocol's own", async () => {
  await using service = joined({
    one(text, { requestHeaders, responseHeaders, responseTrailers }) {
      for (const [name, value] of requestHeaders) responseHeaders.add(name, value);
      responseTrailers.add("grpc-status", 5);
      return `${text} ${requestHeaders.isSensitive("token")}`;
    },
  });
  let echoed;
  const headers = {
    ":path": "/x",
    "grpc-timeout": "1n",
    "content-length": 1,
    "grpc-trace-bin": "AA",
  };
  await service.one("", { headers, onHeaders: (fields) => echoed = fields });
  assertEquals([echoed.get("grpc-trace-bin"), echoed.get("content-type")], [
    "AA",
    "application/grpc",
  ]);
  echoed.add("token", "t", { sensitive: true });
  assertEquals(await service.one("again", { headers: echoed }), "again true");
});

test("metadata that cannot be sent fails the call, and a failure keeps its code", async () => {
  await using service = joined({
    ...ECHO,
    one(text, context) {
      if (text === "long") throw new GrpcError(GrpcStatus.NOT_FOUND, "x".repeat(100_000));
      if (text === "upgrade") context.responseHeaders.add("upgrade", "a");
      else context[text].add("a-bin", "not base64!");
      return "";
    },
  });
  await assertStatus(service.one("long"), "NOT_FOUND", "could not be sent");
  await assertStatus(service.one("responseTrailers"), "INTERNAL", "could not be sent");
  await assertStatus(service.one("responseHeaders"), "UNKNOWN");
  await until(() => service.errors.length >= 3);
  assert(service.errors.slice(1).every(({ message }) => message.includes('"a-bin"')));
  await assertStatus(service.one("upgrade"), "INTERNAL");
  await until(() => service.errors.at(-1).message.includes("upgrade"));
  await assertRejects(() => service.up([], { headers: { "a-bin": "?" } }), TypeError, "base64");
  await assertRejects(() => service.up([], { headers: { upgrade: "a" } }), TypeError, "upgrade");
  assertEquals(await service.up(["still", "works"]), "still works");
});

property("binary values are unpadded base64, and are read with or without padding", [
  fc.array(fc.uint8Array({ maxLength: 200, size: "max" }), { minLength: 1, maxLength: 3 }),
], (values) => {
  const padded = values.map((bytes) => btoa(String.fromCharCode(...bytes)));
  const encoded = values.map(encodeBinaryHeader);
  assertEquals(encoded, padded.map((text) => text.replaceAll("=", "")));
  assertEquals(decodeBinaryHeader(encoded.join(",")), values);
  assertEquals(decodeBinaryHeader(padded.join(", ")), values);
});

test("an absent binary header has no values, and a malformed one throws", () => {
  assertEquals(decodeBinaryHeader(null), []);
  assertThrows(() => decodeBinaryHeader("AA,?"), SyntaxError, "base64");
  assertThrows(() => encodeBinaryHeader("text"), TypeError, "Uint8Array");
});
