import { assertEquals, assertFalse, assertLessOrEqual, assertThrows } from "#assert";
import { HpackDecoder, HpackEncoder, Http2Headers } from "../../../../lib/http2/mod.ts";
import { fc, property, test } from "../../../support/harness.js";
import { tableSizes, texts } from "./arbitraries.js";
import { fromHex, ModelDecoder, STATIC_TABLE, string } from "./model.js";

const values = texts.map((text) => text.replace(/[\0\r\n]/g, "").replace(/^[ \t]+|[ \t]+$/g, ""));
const names = fc.oneof(
  fc.constantFrom("a", "b", "__proto__", "accept-encoding", "etag", "cookie", "authorization"),
  fc.stringMatching(/^[a-z-]{1,20}$/).map((name) => `x${name}`),
);
const regularStatic = STATIC_TABLE.filter(([name]) => !/^:|content-length/.test(name));
const fields = fc.oneof(fc.tuple(names, values), fc.constantFrom(...regularStatic));

property("an independent decoder reads every list back, as the table evicts and resizes", [
  tableSizes,
  fc.array(fields, { minLength: 1, maxLength: 30, size: "max" }),
  fc.array(fc.tuple(fc.option(tableSizes, { freq: 2 }), fc.array(fc.nat(29))), { size: "medium" }),
], (maxTableSize, pool, plans) => {
  const [encoder, oracle] = [new HpackEncoder({ maxTableSize }), new ModelDecoder(maxTableSize)];
  const lists = plans.map(([, picks]) => picks.map((pick) => pool[pick % pool.length]));
  // Encoding all before decoding any shows that each block is the caller's own.
  const blocks = plans.map(([size], at) => {
    if (size !== null && at % 4 === 0) encoder.setMaxTableSize(size);
    return encoder.encode(lists[at]);
  });
  oracle.limit = 4096;
  assertEquals(blocks.map((block) => oracle.decode(block).fields), lists);
});

test("the first request of RFC 7541, appendix C.4, encodes as shown there", () => {
  const request = { ":method": "GET", ":scheme": "http", ":path": "/" };
  const block = new HpackEncoder().encode({ ...request, ":authority": "www.example.com" });
  assertEquals(block, fromHex("828684418cf1e3c2e5f23a6ba0ab90f4ff"));
});

test("a field of the static table takes one byte", () => {
  STATIC_TABLE.forEach((field, at) => {
    if (field[1] !== "") assertEquals([...new HpackEncoder().encode([field])], [0x81 + at]);
  });
});

property("a field that keeps coming takes one byte by its third time", [
  fc.constantFrom("a", "accept", "etag"),
  values,
], (name, value) => {
  const encoder = new HpackEncoder();
  assertEquals([1, 2, 3].map(() => encoder.encode([[name, value]]).length)[2], 1);
});

property("a value is never longer than its raw form, and ordinary text gets the shorter form", [
  fc.oneof(values, fc.nat(400).map((length) => "a".repeat(length))),
], (value) => {
  const length = new HpackEncoder().encode([["via", value]]).length - 1;
  assertLessOrEqual(length, string(value).length);
  if (/^[\w ,./;=-]*$/.test(value)) assertLessOrEqual(length, string(value, true).length);
});

test("a value of 100,000 bytes goes through, and leaves the table as it was", () => {
  const [encoder, oracle] = [new HpackEncoder(), new ModelDecoder()];
  const list = [["a", "b"], ["large", "x".repeat(100_000)]];
  assertEquals(oracle.decode(encoder.encode(list)).fields, list);
  assertEquals(oracle.dynamic, [["a", "b"]]);
});

property("a block begins with the lowest table size since the last one, then the final size", [
  fc.array(tableSizes.filter((size) => size !== 4096), { minLength: 1 }),
  fc.constantFrom([], [2 ** 32 - 1]),
], (first, last) => {
  const sizes = [...first, ...last];
  const [encoder, oracle] = [new HpackEncoder(), new ModelDecoder()];
  oracle.limit = Infinity;
  for (const size of sizes) encoder.setMaxTableSize(size);
  const updates = () => oracle.decode(encoder.encode({ a: "b" })).sizes;
  assertEquals(updates(), [...new Set([Math.min(...sizes), sizes.at(-1)])]);
  encoder.setMaxTableSize(sizes.at(-1));
  assertEquals(updates(), []);
});

property("credentials, short cookies and sensitive fields are never indexed", [
  fc.oneof(
    fc.tuple(fc.constantFrom("authorization", "proxy-authorization"), values, fc.constant(false)),
    fc.tuple(fc.constantFrom("cookie", "set-cookie"), fc.stringMatching(/^\w{0,19}$/)),
    fc.tuple(names, values, fc.constant(true)),
  ),
], ([name, value, sensitive]) => {
  const [encoder, oracle] = [new HpackEncoder(), new ModelDecoder()];
  // Not even where the same field is in the table already.
  oracle.decode(encoder.encode([[name, value], [name, value]]));
  const block = encoder.encode(new Http2Headers().add(name, value, { sensitive }));
  assertEquals(oracle.decode(block), { fields: [[name, value]], kinds: ["never"], sizes: [] });
  assertFalse(!sensitive && oracle.dynamic.length > 0);
});

test("a cookie of 20 characters is indexed", () => {
  const block = new HpackEncoder().encode({ cookie: "c".repeat(20) });
  assertEquals(new ModelDecoder().decode(block).kinds, ["added"]);
});

test("a proxy that decodes and encodes again keeps a field never indexed", () => {
  const headers = new HpackDecoder().decode(Uint8Array.of(0x10, ...string("a"), ...string("b")));
  assertEquals(new ModelDecoder().decode(new HpackEncoder().encode(headers)).kinds, ["never"]);
});

test("a bad list or size is refused before it touches the table", () => {
  const encoder = new HpackEncoder();
  assertThrows(() => encoder.encode({ a: "b", c: "\r\n" }), TypeError, '"c"');
  assertThrows(() => encoder.setMaxTableSize(-1), RangeError, "maxTableSize");
  assertThrows(() => new HpackEncoder({ maxTableSize: 0.5 }), RangeError, "maxTableSize");
  assertEquals(encoder.encode({ a: "b" }), new HpackEncoder().encode({ a: "b" }));
});
