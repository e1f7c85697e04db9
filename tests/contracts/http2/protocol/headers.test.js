import { inspect } from "node:util";
import { assertEquals, assertFalse, assertStringIncludes, assertThrows } from "#assert";
import { Http2Headers } from "../../../../lib/http2/mod.ts";
import { snapshot } from "../../../../lib/http2/protocol/headers.ts";
import { AsciiCharSequence, AsciiString } from "../../../../lib/strings/mod.ts";
import { fc, property, test } from "../../../support/harness.js";

const NAMES = [":path", ":Method", "a", "A", "cookie", "Set-Cookie", "__proto__", "constructor"];
const names = fc.constantFrom(...NAMES);
const values = fc.stringMatching(/^[a-cA-C]{1,3}$/);
const pairs = fc.array(fc.tuple(names, values));
const forms = fc.constantFrom(
  String,
  (text) => AsciiString.of(text),
  (text) => new AsciiCharSequence(new TextEncoder().encode(text)),
);

function inWireOrder(fields) {
  const lower = fields.map(([name, value]) => [name.toLowerCase(), value]);
  return [":", ""].flatMap((mark) =>
    lower.filter(([name]) => (name[0] === ":") === (mark === ":"))
  );
}

function assertMatchesModel(headers, model) {
  assertEquals([...headers], inWireOrder(model));
  assertEquals(headers.size, model.length);
  for (const name of NAMES) {
    const fields = model.filter(([other]) => other === name.toLowerCase());
    const all = fields.map(([, value]) => value);
    const joined = name === "Set-Cookie" ? all[0] : all.join(name === "cookie" ? "; " : ", ");
    assertEquals(headers.getAll(name), all);
    assertEquals(headers.get(name), all.length > 0 ? joined : null);
    assertEquals(headers.has(name), all.length > 0);
    assertEquals(headers.isSensitive(name), fields.some(([, , sensitive]) => sensitive));
  }
}

const steps = fc.array(
  fc.tuple(fc.constantFrom("add", "add", "set", "delete"), names, values, fc.boolean(), forms),
  { maxLength: 30 },
);

property("headers behave as an array of pairs, with pseudo-headers first", [steps], (steps) => {
  const headers = new Http2Headers();
  let model = [];
  for (const [method, name, value, sensitive, form] of steps) {
    const { length } = model;
    const result = headers[method](form(name), form(value), { sensitive });
    if (method !== "add") model = model.filter(([other]) => other !== name.toLowerCase());
    if (method !== "delete") model.push([name.toLowerCase(), value, sensitive]);
    assertEquals(result, method === "delete" ? model.length < length : headers);
    assertMatchesModel(headers, model);
  }
});

property("a change shows in no earlier copy, iterator or list being sent", [
  pairs,
  steps,
], (fields, steps) => {
  const headers = new Http2Headers(fields);
  const [copy, iterator] = [new Http2Headers(headers), headers[Symbol.iterator]()];
  const sent = snapshot(headers);
  for (const [method, name, value] of steps) headers[method](name, value);
  for (const seen of [copy, iterator, sent.map(({ name, value }) => [name, value])]) {
    assertEquals([...seen], inWireOrder(fields));
  }
});

property("headers are made from any iterable of pairs, or an object of values and arrays", [
  fc.dictionary(names, fc.oneof(values, fc.nat(), fc.array(values))),
], (object) => {
  const fields = Object.entries(object)
    .flatMap(([name, value]) => [value].flat().map((item) => [name, String(item)]));
  for (const init of [object, fields, fields.values()]) {
    assertEquals([...new Http2Headers(init)], inWireOrder(fields));
  }
});

property("JSON carries headers whole", [pairs], (fields) => {
  assertEquals(JSON.parse(JSON.stringify(new Http2Headers(fields))), inWireOrder(fields));
});

test("a console shows the fields", () => {
  assertStringIncludes(inspect(new Http2Headers({ "x-name": "shown" })), "shown");
});

test("an empty value is a value, and a copy keeps sensitive marks", () => {
  const headers = new Http2Headers(new Http2Headers().add("a", "", { sensitive: true }));
  assertEquals([headers.get("a"), headers.has("a"), headers.isSensitive("a")], ["", true, true]);
});

/** Whether a field is taken. One that is not must be a TypeError that changes nothing. */
function accepts(name, value) {
  const headers = new Http2Headers({ a: "kept" });
  try {
    return headers.add(name, value).size === 2;
  } catch {
    assertThrows(() => headers.set(name, value), TypeError);
    assertEquals([...headers], [["a", "kept"]]);
    return false;
  }
}

const CHARACTERS = [...Array(0x180).keys(), 0x212a, 0xd800].map((n) => String.fromCharCode(n));

test("a name is a token of RFC 9110, or a known pseudo-header", () => {
  const isToken = (char) => char > " " && char < "\x7f" && !'"(),/:;<=>?@[\\]{}'.includes(char);
  for (const char of CHARACTERS) assertEquals(accepts(`x${char}`, "v"), isToken(char), char);
  for (const name of ["", ":", ":unknown"]) assertFalse(accepts(name, "v"), name);
});

test("a value has no CR, LF, NUL or character above 255, and no blank at an end", () => {
  for (const char of CHARACTERS) {
    const inside = char <= "\xff" && !"\r\n\0".includes(char);
    assertEquals(accepts("a", `x${char}x`), inside, char);
    for (const value of [`${char}x`, `x${char}`]) {
      assertEquals(accepts("a", value), inside && !" \t".includes(char), value);
    }
  }
});

test("pseudo-headers and content-length take only values of their own form", () => {
  const cases = {
    ":method": [["GET", "M-SEARCH"], ["", "GET /", "G\xe9T"]],
    ":scheme": [["https", "git+ssh"], ["", "1a", "http:"]],
    ":authority": [["example.com:8080", "[::1]"], ["a b", "a/b", "user@host"]],
    ":path": [["/", "*", "/a?b=%20"], ["", "/a b", "/\t/", "/\x7f"]],
    ":status": [[200, "103"], ["20", "2000", "099", "2e2"]],
    "content-length": [[0, 2 ** 40], ["", -1, "+1", 1.5, "1, 1", "0x10"]],
  };
  for (const [name, [good, bad]] of Object.entries(cases)) {
    assertEquals([...good, ...bad].filter((value) => accepts(name, value)), good);
  }
});

test("what is not text, or not a list of headers, is a TypeError", () => {
  for (const bad of [undefined, null, NaN, true, {}, new Uint8Array(1)]) {
    assertThrows(() => new Http2Headers().add("a", bad), TypeError, "value must be text");
    assertThrows(() => new Http2Headers().get(bad), TypeError, "name must be text");
  }
  for (const bad of [null, "a: b", 1, ["ab"], [["a"]]]) {
    assertThrows(() => new Http2Headers(bad), TypeError);
  }
});

test("an error names the header and leaves out its value, which may be a secret", () => {
  const add = () => new Http2Headers().add("authorization", "hunter2\n");
  assertFalse(assertThrows(add, TypeError, "authorization").message.includes("hunter2"));
});
