import { assertEquals, assertStrictEquals, assertThrows } from "#assert";
import { Http2CodecUtil as util, Http2Error, Http2Exception } from "../../../../lib/http2/mod.ts";
import { fc, property, test } from "../../../support/harness.js";

const NETTY_CONSTANTS = {
  CONNECTION_STREAM_ID: 0,
  HTTP_UPGRADE_STREAM_ID: 1,
  HTTP_UPGRADE_SETTINGS_HEADER: "HTTP2-Settings",
  HTTP_UPGRADE_PROTOCOL_NAME: "h2c",
  TLS_UPGRADE_PROTOCOL_NAME: "h2",
  PING_FRAME_PAYLOAD_LENGTH: 8,
  MAX_UNSIGNED_BYTE: 255,
  MAX_PADDING: 256,
  MAX_UNSIGNED_INT: 2 ** 32 - 1,
  FRAME_HEADER_LENGTH: 9,
  SETTING_ENTRY_LENGTH: 6,
  PRIORITY_ENTRY_LENGTH: 5,
  INT_FIELD_LENGTH: 4,
  MAX_WEIGHT: 256,
  MIN_WEIGHT: 1,
  DATA_FRAME_HEADER_LENGTH: 9 + 1,
  HEADERS_FRAME_HEADER_LENGTH: 9 + 1 + 4 + 1,
  PRIORITY_FRAME_LENGTH: 9 + 5,
  RST_STREAM_FRAME_LENGTH: 9 + 4,
  PUSH_PROMISE_FRAME_HEADER_LENGTH: 9 + 1 + 4,
  GO_AWAY_FRAME_HEADER_LENGTH: 9 + 4 + 4,
  WINDOW_UPDATE_FRAME_LENGTH: 9 + 4,
  CONTINUATION_FRAME_HEADER_LENGTH: 9 + 1,
  SETTINGS_HEADER_TABLE_SIZE: 1,
  SETTINGS_ENABLE_PUSH: 2,
  SETTINGS_MAX_CONCURRENT_STREAMS: 3,
  SETTINGS_INITIAL_WINDOW_SIZE: 4,
  SETTINGS_MAX_FRAME_SIZE: 5,
  SETTINGS_MAX_HEADER_LIST_SIZE: 6,
  NUM_STANDARD_SETTINGS: 6,
  MAX_HEADER_TABLE_SIZE: 2 ** 32 - 1,
  MAX_CONCURRENT_STREAMS: 2 ** 32 - 1,
  MAX_INITIAL_WINDOW_SIZE: 2 ** 31 - 1,
  MAX_FRAME_SIZE_LOWER_BOUND: 2 ** 14,
  MAX_FRAME_SIZE_UPPER_BOUND: 2 ** 24 - 1,
  MAX_HEADER_LIST_SIZE: 2 ** 32 - 1,
  MIN_HEADER_TABLE_SIZE: 0,
  MIN_CONCURRENT_STREAMS: 0,
  MIN_INITIAL_WINDOW_SIZE: 0,
  MIN_HEADER_LIST_SIZE: 0,
  DEFAULT_WINDOW_SIZE: 65_535,
  DEFAULT_PRIORITY_WEIGHT: 16,
  DEFAULT_HEADER_TABLE_SIZE: 4096,
  DEFAULT_HEADER_LIST_SIZE: 8192,
  DEFAULT_MAX_FRAME_SIZE: 2 ** 14,
  SMALLEST_MAX_CONCURRENT_STREAMS: 100,
  DEFAULT_GRACEFUL_SHUTDOWN_TIMEOUT_MILLIS: 30_000,
  DEFAULT_MAX_QUEUED_CONTROL_FRAMES: 10_000,
};

const within = (min, max) =>
  fc.oneof(fc.constantFrom(min, max), fc.nat(2 ** 32).map((n) => min + n % (max - min + 1)));
const outside = (min, max) =>
  fc.constantFrom(min - 1, max + 1, min + 0.5, min + 2 ** 32, NaN, Infinity, -Infinity);
const streamIds = within(1, 2 ** 31 - 1);

test("the constants are Netty's public ones, with Netty's values", () => {
  const constants = Object.entries(util).filter(([, value]) => typeof value !== "function");
  assertEquals(Object.fromEntries(constants), NETTY_CONSTANTS);
});

property("the GOAWAY threshold is 1.25 times the list limit, up to 2^32-1", [
  within(0, 2 ** 32 - 1),
  outside(0, 2 ** 32 - 1),
], (limit, bad) => {
  assertEquals(util.calculateMaxHeaderListSizeGoAway(limit), Number(BigInt(limit) * 5n / 4n));
  assertThrows(() => util.calculateMaxHeaderListSizeGoAway(bad), RangeError, "maxHeaderListSize");
});

property(
  "even streams are a server's outbound ones, and odd ones a client's",
  [streamIds],
  (id) => {
    assertStrictEquals(util.isOutboundStream(true, id), id % 2 === 0);
    assertStrictEquals(util.isOutboundStream(false, id), id % 2 === 1);
  },
);

property("neither the connection nor an impossible id is an outbound stream", [
  fc.boolean(),
  fc.oneof(outside(1, 2 ** 31 - 1), fc.integer({ max: 0 })),
], (server, id) => assertStrictEquals(util.isOutboundStream(server, id), false));

for (
  const [name, min, max] of [
    ["isStreamIdValid", 0, 2 ** 31 - 1],
    ["isMaxFrameSizeValid", 2 ** 14, 2 ** 24 - 1],
  ]
) {
  property(`${name} holds for exactly the integers from ${min} to ${max}`, [
    within(min, max),
    outside(min, max),
  ], (good, bad) => {
    assertStrictEquals(util[name](good), true);
    assertStrictEquals(util[name](bad), false);
  });
}

property("the preface is RFC 9113's 24 bytes, whatever was done to an earlier copy", [
  fc.nat(255),
], (byte) => {
  util.connectionPrefaceBuf().fill(byte);
  const hex = Array.from(util.connectionPrefaceBuf(), (b) => b.toString(16).padStart(2, "0"));
  assertEquals(hex.join(""), "505249202a20485454502f322e300d0a0d0a534d0d0a0d0a");
});

property("the first Http2Exception in a chain of causes is found, even in a circular one", [
  fc.array(fc.constantFrom("plain", "plain", "object", "http2"), { maxLength: 8 }),
  fc.oneof(fc.constantFrom(undefined, null, "text"), fc.nat()),
], (kinds, ending) => {
  const make = {
    plain: () => new Error("plain"),
    object: () => ({}),
    http2: () => new Http2Exception(Http2Error.CANCEL, "ours"),
  };
  const chain = kinds.map((kind) => make[kind]());
  const last = typeof ending === "number" ? chain[ending % chain.length] : ending;
  chain.forEach((error, index) => error.cause = chain[index + 1] ?? last);
  const found = util.getEmbeddedHttp2Exception(chain[0] ?? last);
  assertStrictEquals(found, chain[kinds.indexOf("http2")] ?? null);
});

test("a chain of 100,000 causes does not overflow the stack", () => {
  const root = new Http2Exception(Http2Error.CANCEL, "deep");
  let error = root;
  for (let depth = 0; depth < 100_000; depth++) error = { cause: error };
  assertStrictEquals(util.getEmbeddedHttp2Exception(error), root);
});

property("toByteBuf gives an error's message as UTF-8", [fc.string({ unit: "binary" })], (text) => {
  const escaped = Array.from(
    util.toByteBuf(new Error(text)),
    (byte) => `%${byte.toString(16).padStart(2, "0")}`,
  );
  assertEquals(decodeURIComponent(escaped.join("")), text);
});

test("toByteBuf gives no bytes for no error", () => {
  assertEquals(util.toByteBuf(null), new Uint8Array(0));
});

property("readUnsignedInt reads 31 big-endian bits, and only inside the view", [
  fc.uint8Array({ minLength: 6, maxLength: 16 }),
  fc.nat(),
], (bytes, choice) => {
  const view = bytes.subarray(1, -1);
  const expected = (offset) => new DataView(bytes.buffer).getUint32(1 + offset) % 2 ** 31;
  const offset = choice % (view.length - 3);
  assertEquals(util.readUnsignedInt(view), expected(0));
  assertEquals(util.readUnsignedInt(view, offset), expected(offset));
  for (const bad of [-1, 0.5, view.length - 3]) {
    assertThrows(() => util.readUnsignedInt(view, bad), RangeError, "offset");
  }
});

const HEADER_FIELDS = {
  payloadLength: 2 ** 24 - 1,
  type: 255,
  flags: 255,
  streamId: 2 ** 31 - 1,
  offset: 3,
};
const frameHeaders = fc.tuple(...Object.values(HEADER_FIELDS).map((max) => within(0, max)));
const marked = () => new Uint8Array(9 + HEADER_FIELDS.offset).fill(0xaa);

property("writeFrameHeader writes nine bytes at the offset, 0 by default, and no others", [
  frameHeaders,
], ([length, type, flags, streamId, offset]) => {
  const [out, expected] = [marked(), marked()];
  const view = new DataView(expected.buffer, offset);
  view.setUint32(0, length * 256 + type);
  view.setUint8(4, flags);
  view.setUint32(5, streamId);
  const end = util.writeFrameHeader(out, length, type, flags, streamId, offset || undefined);
  assertEquals([out, end], [expected, offset + 9]);
});

Object.entries(HEADER_FIELDS).forEach(([name, max], index) => {
  property(`writeFrameHeader refuses a bad ${name}, and writes nothing`, [
    frameHeaders,
    outside(0, max),
  ], (fields, bad) => {
    const out = marked();
    assertThrows(() => util.writeFrameHeader(out, ...fields.with(index, bad)), RangeError, name);
    assertEquals(out, marked());
  });
});

property("streamableBytes counts the pending bytes that fit the window, never below 0", [
  fc.nat(50),
  fc.integer({ min: -50, max: 50 }),
], (pendingBytes, windowSize) => {
  let sent = 0;
  while (sent < pendingBytes && sent < windowSize) sent++;
  assertEquals(util.streamableBytes({ pendingBytes, windowSize }), sent);
});

test("streamableBytes refuses what is no number, such as Netty's methods", () => {
  for (const bad of [() => 5, "5", undefined, null, NaN]) {
    assertThrows(
      () => util.streamableBytes({ pendingBytes: bad, windowSize: 3 }),
      TypeError,
      "pendingBytes",
    );
    assertThrows(
      () => util.streamableBytes({ pendingBytes: 5, windowSize: bad }),
      TypeError,
      "windowSize",
    );
  }
});

property("a list past its limit is a stream error that says whose limit it was", [
  streamIds,
  within(0, 2 ** 32 - 1),
  fc.boolean(),
], (id, limit, onDecode) => {
  const error = assertThrows(
    () => util.headerListSizeExceeded(id, limit, onDecode),
    Http2Exception,
  );
  const whose = onDecode ? "" : "the peer's ";
  assertEquals([error.code, error.streamId], [Http2Error.PROTOCOL_ERROR, id]);
  assertEquals(error.message, `A header list exceeds ${whose}maxHeaderListSize (${limit})`);
});

property("a block past recovery is a connection error", [within(0, 2 ** 32 - 1)], (limit) => {
  const error = assertThrows(() => util.headerListSizeExceeded(limit), Http2Exception);
  assertEquals([error.code, error.streamId], [Http2Error.PROTOCOL_ERROR, null]);
  assertEquals(error.message, `A header block exceeds maxHeaderListSize (${limit})`);
});

property("padding is from 0 to 256, since it counts its length byte", [
  within(0, 256),
  outside(0, 256),
], (good, bad) => {
  util.verifyPadding(good);
  const message = `padding must be an integer from 0 to 256, got ${bad}`;
  assertThrows(() => util.verifyPadding(bad), RangeError, message);
  assertThrows(() => util.verifyPadding(String(good)), TypeError, "got string");
});
