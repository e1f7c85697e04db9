import { assert, assertEquals, assertRejects } from "#assert";
import { Http2DataFrame, Http2HeadersFrame } from "../../../lib/http2/mod.ts";
import { test } from "../../support/harness.js";
import { clientOf, encode, framesTo, onRequest, ORIGIN, pair } from "./fixtures.js";

const show = (name) => (request) => Response.json(request.headers.get(name));
const many = (count) =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [`x${index}`, ""]));

test("every response has a date, which is the handler's if it gives one", async () => {
  const date = "Sun, 06 Nov 1994 08:49:37 GMT";
  await using peers = framesTo(({ method }) => {
    if (method === "PUT") throw new Error("failed");
    return new Response("a", { headers: method === "POST" ? { date } : {} });
  });
  const dateOf = async (method) =>
    (await peers.open({ ":method": method }).done).heads[0].get("date");
  for (const method of ["GET", "HEAD", "PUT", "TRACE"]) {
    const before = Date.now() - 1000;
    const text = await dateOf(method);
    assertEquals(new Date(text).toUTCString(), text);
    assert(before <= Date.parse(text) && Date.parse(text) <= Date.now());
  }
  assertEquals(await dateOf("POST"), date);
});

test("`host` is the authority, once, and a copy of the request has it too", async () => {
  await using peers = framesTo((request) => show("host")(new Request(request)));
  for (
    const fields of [{}, { host: "example.test" }, { ":authority": null, host: "example.test" }]
  ) {
    assertEquals((await peers.open(fields).done).text, '"example.test"');
  }
});

test("a handler's 204 loses its length, a 205 has 0, and a 304 keeps its own", async () => {
  const headers = { "content-length": "5" };
  await using peers = pair(({ url }) => new Response(null, { status: +url.slice(-3), headers }));
  for (const [status, length] of [[204, null], [205, "0"], [304, "5"]]) {
    const response = await peers.fetch(`/${status}`);
    assertEquals([response.status, response.headers.get("content-length")], [status, length]);
  }
});

test("a peer's 205 has no body, and one that comes all the same is stopped", async () => {
  let stream;
  await using peers = clientOf(onRequest((channel) => {
    (stream = channel).write(new Http2HeadersFrame({ ":status": 205 }));
    channel.writeAndFlush(new Http2DataFrame(encode("more")));
  }));
  const response = await peers.fetch("/");
  assertEquals([response.status, response.body], [205, null]);
  await stream.closed;
});

test("a GET whose body was discarded can be passed on", async () => {
  await using origin = pair(show("content-length"));
  await using proxy = framesTo(origin.client.fetch);
  const { channel, done } = proxy.open({ "content-length": "4" }, false);
  channel.writeAndFlush(new Http2DataFrame(encode("body"), true));
  assertEquals((await done).text, "null");
});

test("a request with no body says so only where the method expects one", async () => {
  await using peers = pair(show("content-length"));
  for (const [method, length] of [["POST", "0"], ["PUT", "0"], ["GET", null], ["DELETE", null]]) {
    assertEquals(await (await peers.fetch("/", { method })).json(), length);
  }
});

test("cookies that the client is given apart are joined with a semicolon", async () => {
  await using peers = pair(show("cookie"));
  const cookieOf = async (headers) => (await peers.fetch("/", { headers })).json();
  assertEquals(await cookieOf([["cookie", "a=1"], ["Cookie", "b=2, 3"]]), "a=1; b=2, 3");
  assertEquals(await cookieOf({ cookie: "a=1", Cookie: "b=2" }), "a=1; b=2");
  assertEquals(await cookieOf({ cookie: "a=1, b=2" }), "a=1, b=2");
});

test("a header whose last value is empty can be sent", async () => {
  const headers = [["x-a", "1"], ["x-a", ""]];
  await using peers = pair((request) => new Response(request.headers.get("x-a"), { headers }));
  const response = await peers.fetch("/", { headers });
  for (const value of [response.headers.get("x-a"), await response.text()]) {
    assertEquals(value.replace(/,$/, ""), "1");
  }
});

test("`priority` becomes a header, unless the request has that", async () => {
  await using peers = pair(show("priority"));
  const sent = async (init) => (await peers.fetch("/", init)).json();
  assertEquals(await sent({ priority: "high" }), "u=1, i");
  assertEquals(await sent({ priority: "low" }), "u=5, i");
  assertEquals(await sent({ priority: "auto" }), null);
  assertEquals(await sent({ priority: "low", headers: { priority: "u=0" } }), "u=0");
});

test("a request may have 512 fields, with its cookies as one, and past that gets 431", async () => {
  await using peers = framesTo(async (request) => new Response(await request.text()));
  const statusOf = async (fields) => (await peers.open(fields).done).status;
  assertEquals(await statusOf(many(512)), "200");
  assertEquals(await statusOf({ ...many(511), cookie: Array(500).fill("a=1") }), "200");
  assertEquals(await statusOf({ ...many(512), cookie: "a=1" }), "431");

  const { channel, done } = peers.open({ ":method": "POST" }, false);
  channel.writeAndFlush(new Http2HeadersFrame(many(513), true));
  assertEquals([(await done).status, peers.errors], ["431", []]);
});

test("a response or its trailers with more than 512 fields are an error", async () => {
  await using peers = clientOf(onRequest((channel, headers) => {
    const inHead = headers.get(":path") === "/head";
    channel.write(new Http2HeadersFrame({ ":status": 200, ...many(inHead ? 513 : 512) }));
    channel.write(new Http2DataFrame(encode("body")));
    channel.writeAndFlush(new Http2HeadersFrame(many(513), true));
  }));
  await assertRejects(() => peers.fetch("/head"), RangeError, "512");
  await assertRejects(async () => (await peers.fetch("/trailers")).text(), RangeError, "512");
});

test("a response and its clone have the URL, without its fragment", async () => {
  await using peers = pair(() => new Response("a", { status: 201, headers: { a: "1" } }));
  const response = await peers.fetch("/a?#b");
  for (const one of [response.clone(), response]) {
    assertEquals(
      [one.url, one.redirected, one.status, one.headers.get("a"), await one.text()],
      [`${ORIGIN}/a?`, false, 201, "1", "a"],
    );
  }
});
