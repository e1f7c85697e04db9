import { assertEquals, assertThrows } from "#assert";
import { HpackDecoder, Http2Error, Http2Exception } from "../../../../lib/http2/mod.ts";
import { fc, property, test } from "../../../support/harness.js";
import { conversations, texts } from "./arbitraries.js";
import * as model from "./model.js";

const { fromBits, fromHex, HUFFMAN_BITS, integer, ModelDecoder, sizeOf, string, TAGS } = model;

const decode = (decoder, bytes) =>
  decoder.decode(Uint8Array.from([0xff, ...bytes, 0xff]).subarray(1, -1));
const resize = (size) => integer(TAGS.resize, size);
const added = (name, value) => [0x40, ...string(name), ...string(value)];
const newest = (age = 0) => integer(TAGS.indexed, 62 + age);

function assertBad(decoder, bytes, cause) {
  const error = assertThrows(() => decode(decoder, bytes), Http2Exception, cause);
  assertEquals([error.code, error.streamId], [Http2Error.COMPRESSION_ERROR, null]);
}

test("the requests of RFC 7541, appendices C.3 and C.4, decode as shown there", () => {
  const start = (scheme, path) =>
    `:method,GET,:scheme,${scheme},:path,${path},:authority,www.example.com`;
  const expected = [
    start("http", "/"),
    `${start("http", "/")},cache-control,no-cache`,
    `${start("https", "/index.html")},custom-key,custom-value`,
  ];
  const plain = [
    "828684410f7777772e6578616d706c652e636f6d",
    "828684be58086e6f2d6361636865",
    "828785bf400a637573746f6d2d6b65790c637573746f6d2d76616c7565",
  ];
  const huffman = [
    "828684418cf1e3c2e5f23a6ba0ab90f4ff",
    "828684be5886a8eb10649cbf",
    "828785bf408825a849e95ba97d7f8925a849e95bb8e8b4bf",
  ];
  for (const blocks of [plain, huffman]) {
    for (const decoder of [new HpackDecoder(), new ModelDecoder()]) {
      const results = blocks.map((hex) => decoder.decode(fromHex(hex)));
      assertEquals(results.map((result) => [...result.fields ?? result].join()), expected);
    }
  }
});

property("every form of field decodes in wire order, as the table fills, evicts and resizes", [
  conversations,
], ({ maxTableSize, blocks }) => {
  const [decoder, oracle] = [new HpackDecoder({ maxTableSize }), new ModelDecoder(maxTableSize)];
  for (const block of blocks) {
    assertEquals([...decode(decoder, block)], oracle.decode(block).fields);
  }
  const everyIndex = oracle.dynamic.flatMap((_, age) => newest(age));
  assertEquals([...decode(decoder, everyIndex)], oracle.dynamic);
  assertBad(decoder, newest(oracle.dynamic.length), "index");
}, { runs: 200 });

test("every pair of bytes comes back from Huffman code, in a string of any length", () => {
  const bytes = Array.from({ length: 256 }, (_, code) => String.fromCharCode(code));
  const decoder = new HpackDecoder({ maxHeaderListSize: 2 ** 20 });
  for (const value of [...bytes.map((byte) => bytes.join(byte)), "0".repeat(100_000)]) {
    assertEquals(decode(decoder, [0x0f, 0, ...string(value, true)]).get("accept-charset"), value);
  }
});

property("Huffman code with EOS, long padding or a zero in its padding is refused", [
  texts,
], (text) => {
  const bits = Array.from(text, (char) => HUFFMAN_BITS[char.charCodeAt(0)]).join("");
  const refused = (ending, cause) => {
    const bytes = fromBits(bits + ending);
    assertBad(new HpackDecoder(), [0x01, ...integer("1", bytes.length), ...bytes], cause);
  };
  refused("1".repeat(37), "EOS");
  refused("1".repeat(15), "padding");
  // No code is shorter than five bits.
  if (bits.length % 8 >= 4) refused("0".repeat(7), "padding");
});

test("a field that came as never indexed is marked sensitive, and no other is", () => {
  for (const kind of ["added", "plain", "never"]) {
    const block = [...integer(TAGS[kind], 0), ...string("a"), ...string("b")];
    assertEquals(decode(new HpackDecoder(), block).isSensitive("a"), kind === "never");
  }
});

test("a field that fills the table stays, and one byte more empties it", () => {
  const decoder = new HpackDecoder({ maxTableSize: 40 });
  assertEquals(decode(decoder, [...added("a", "1234567"), ...newest()]).size, 2);
  assertEquals(decode(decoder, added("a", "12345678")).size, 1);
  assertBad(decoder, newest(), "index 62");
});

test("a bad block is a COMPRESSION_ERROR that says what is wrong", () => {
  const cases = {
    "80": "index 0",
    "7e00": "index 62",
    "ff80": "inside a number",
    "ffffffffffff01": "too large",
    "40": "inside a field",
    "410261": "inside a string",
    "417fffffffff0f": "inside a string",
    "8220": "follows a field",
    "3fe21f": "4097 bytes exceeds the limit of 4096",
  };
  for (const [hex, cause] of Object.entries(cases)) {
    assertBad(new HpackDecoder(), fromHex(hex), cause);
  }
});

property("after the limit shrinks, the next block must shrink the table to the lowest limit", [
  fc.nat(4094),
  fc.nat(5000),
], (lowest, extra) => {
  const shrunk = () => {
    const decoder = new HpackDecoder();
    decoder.setMaxTableSize(lowest);
    decoder.setMaxTableSize(lowest + extra);
    return decoder;
  };
  assertBad(shrunk(), [0x82], "update is missing");
  assertBad(shrunk(), [...resize(lowest + 1), 0x82]);
  assertBad(shrunk(), [...resize(lowest), ...resize(lowest + extra + 1)], "exceeds");
  const decoder = shrunk();
  assertEquals(decode(decoder, [...resize(lowest), ...resize(lowest + extra), 0x82]).size, 1);
  assertEquals(decode(decoder, [0x82]).size, 1);
});

test("a higher limit needs no update, and allows one up to 2^32-1", () => {
  const decoder = new HpackDecoder();
  decoder.setMaxTableSize(2 ** 32 - 1);
  assertEquals(decode(decoder, [0x82]).size, 1);
  const block = [...resize(2 ** 32 - 1), ...added("a", "b".repeat(5000)), ...newest()];
  assertEquals(decode(decoder, block).size, 2);
});

property("a list past maxHeaderListSize is refused, and the table stays in step", [
  fc.array(fc.tuple(fc.string(), fc.string()), { minLength: 2 }),
], (fields) => {
  const block = fields.flatMap((field) => added(...field));
  const limit = sizeOf(fields);
  assertEquals([...decode(new HpackDecoder({ maxHeaderListSize: limit }), block)], fields);
  const decoder = new HpackDecoder({ maxHeaderListSize: limit - 1 });
  const error = assertThrows(() => decode(decoder, block), Http2Exception, "maxHeaderListSize");
  assertEquals(error.code, Http2Error.PROTOCOL_ERROR);
  assertEquals([...decode(decoder, newest())], [fields.at(-1)]);
});

test("a small block that expands to 400 MB is refused by default", () => {
  const block = [...added("a", "b".repeat(4000)), ...Array(100_000).fill(newest()[0])];
  assertThrows(() => decode(new HpackDecoder(), block), Http2Exception, "(65536)");
});

test("a caller's mistake is a TypeError or RangeError that names it", () => {
  assertThrows(() => new HpackDecoder().decode([0x82]), TypeError, "block must be a Uint8Array");
  assertThrows(() => new HpackDecoder().setMaxTableSize(2 ** 32), RangeError, "maxTableSize");
  for (const name of ["maxTableSize", "maxHeaderListSize"]) {
    assertThrows(() => new HpackDecoder({ [name]: -1 }), RangeError, name);
    assertThrows(() => new HpackDecoder({ [name]: null }), TypeError, name);
  }
});
