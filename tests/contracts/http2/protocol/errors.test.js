import { assertEquals, assertFalse, assertInstanceOf, assertStrictEquals } from "#assert";
import { Http2Error, Http2Exception } from "../../../../lib/http2/mod.ts";
import { errorName, quote } from "../../../../lib/http2/protocol/errors.ts";
import { fc, property, test } from "../../../support/harness.js";

const RFC_NAMES = `NO_ERROR PROTOCOL_ERROR INTERNAL_ERROR FLOW_CONTROL_ERROR SETTINGS_TIMEOUT
  STREAM_CLOSED FRAME_SIZE_ERROR REFUSED_STREAM CANCEL COMPRESSION_ERROR CONNECT_ERROR
  ENHANCE_YOUR_CALM INADEQUATE_SECURITY HTTP_1_1_REQUIRED`.split(/\s+/);

test("the error codes are those of RFC 9113, and any other is named by its number", () => {
  assertEquals(Object.entries(Http2Error), RFC_NAMES.map((name, code) => [name, code]));
  assertEquals(RFC_NAMES.map((_, code) => errorName(code)), RFC_NAMES);
  assertEquals(errorName(0xbeef), "error 0xbeef");
});

property("an Http2Exception is an Error with its code, stream, retry mark and cause", [
  fc.nat(),
  fc.string(),
  fc.record({
    streamId: fc.integer({ min: 1 }),
    retryable: fc.boolean(),
    cause: fc.constantFrom(new Error("cause"), "text", 0, null),
  }, { requiredKeys: [] }),
], (code, message, options) => {
  const error = new Http2Exception(code, message, options);
  assertInstanceOf(error, Error);
  assertEquals(
    [error.name, error.code, error.message, error.streamId, error.retryable],
    ["Http2Exception", code, message, options.streamId ?? null, options.retryable ?? false],
  );
  assertEquals("cause" in error, "cause" in options);
  assertStrictEquals(error.cause, options.cause);
});

test("an error on stream 0 is the connection's", () => {
  assertStrictEquals(new Http2Exception(Http2Error.CANCEL, "", { streamId: 0 }).streamId, null);
});

property("outside text in a message is cut short and has no control character", [
  fc.string({ unit: fc.nat(255).map((code) => String.fromCharCode(code)), size: "large" }),
], (text) => {
  const quoted = quote(text);
  assertFalse(/\p{Cc}/u.test(quoted));
  assertEquals(JSON.parse(quoted), text.length > 100 ? `${text.slice(0, 100)}...` : text);
});
