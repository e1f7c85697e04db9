import { assert, assertEquals, assertInstanceOf, assertRejects } from "#assert";
import { Http2DataFrame, Http2HeadersFrame } from "../../../lib/http2/mod.ts";
import { fc, property, test } from "../../support/harness.js";
import { clientOf, encode, framesTo, onRequest, ORIGIN, pair, source } from "./fixtures.js";

const headerLists = fc.array(fc.tuple(
  fc.constantFrom("x-a", "X-A", "x-b", "accept", "authorization", "__proto__", "constructor"),
  fc.stringMatching(/^[!-~\xa1-\xff]([ -~\xa1-\xff]{0,20}[!-~])?$/),
));

/** A response's headers, less those that the server adds. */
const ownHeaders = ({ headers }) =>
  [...headers].filter(([name]) => name !== "date" && name !== "content-length");

property("a request arrives with its method, URL and headers", [
  fc.constantFrom("GET", "HEAD", "POST", "PUT", "DELETE", "PATCH", "OPTIONS", "PURGE"),
  fc.webUrl({ withQueryParameters: true, withFragments: true }),
  headerLists,
], async (method, url, headers) => {
  let seen;
  await using peers = pair((request) => (seen = request, new Response()));
  const response = await peers.client.fetch(url, { method, headers });
  const { host, href } = new URL(url);
  assertInstanceOf(seen, Request);
  assertEquals([seen.method, seen.url], [method, href.split("#")[0]]);
  const length = /^P(OST|UT|ATCH)$/.test(method) ? [["content-length", "0"]] : [];
  assertEquals([...seen.headers], [...new Headers([...headers, ["host", host], ...length])]);
  assertEquals(response.url, href.split("#")[0]);
}, { runs: 50 });

property("a response arrives with its status and headers", [
  fc.integer({ min: 200, max: 599 }),
  headerLists,
], async (status, headers) => {
  await using peers = pair(() => new Response(null, { status, headers }));
  const response = await peers.fetch("/");
  assertInstanceOf(response, Response);
  assertEquals([response.status, await response.text()], [status, ""]);
  assertEquals(ownHeaders(response), [...new Headers(headers)]);
}, { runs: 50 });

test("set-cookie values stay apart", async () => {
  const cookies = ["a=1; Expires=Wed, 21 Oct 2026 07:28:00 GMT", "b=2"];
  const headers = cookies.map((cookie) => ["set-cookie", cookie]);
  await using peers = pair(() => new Response("", { headers }));
  assertEquals((await peers.fetch("/")).headers.getSetCookie(), cookies);
});

test("cookie fields are joined with a semicolon", async () => {
  await using peers = framesTo((request) => new Response(request.headers.get("cookie")));
  assertEquals((await peers.open({ cookie: ["a=1", "b=2"] }).done).text, "a=1; b=2");
});

test("connection-specific headers, and those that `connection` names, are dropped", async () => {
  const headers = {
    "connection": "keep-alive, X-Hop",
    "keep-alive": "timeout=5",
    "proxy-connection": "close",
    "transfer-encoding": "chunked",
    "upgrade": "websocket",
    "host": "other.test",
    "te": "gzip",
    "x-hop": "1",
    "x-kept": "1",
  };
  let seen;
  await using peers = pair((request) => (seen = request, new Response(null, { headers })));
  const response = await peers.fetch("/", { headers });
  assertEquals([seen.url, [...seen.headers]], [`${ORIGIN}/`, [["host", "example.test"], [
    "x-kept",
    "1",
  ]]]);
  assertEquals(ownHeaders(response), [["x-kept", "1"]]);
});

test("of `te`, only trailers is sent", async () => {
  await using peers = pair((request) => new Response(request.headers.get("te")));
  const response = await peers.fetch("/", { headers: { te: "gzip, Trailers", connection: "te" } });
  assertEquals(await response.text(), "trailers");
});

test("a whole response is one HEADERS with its length, and one DATA that ends it", async () => {
  for (const body of ["héllo", encode("héllo")]) {
    await using peers = framesTo(() => new Response(body));
    const { frames, text } = await peers.open().done;
    assertEquals(frames.map((frame) => frame.endStream), [false, true]);
    assertEquals([frames[0].headers.get("content-length"), text], ["6", "héllo"]);
  }
});

test("a request's body has a length and a type, unless it is a stream", async () => {
  await using peers = pair(async (request) =>
    Response.json([request.headers.get("content-length"), await request.text()])
  );
  const post = async (body) => (await peers.fetch("/", { method: "POST", body })).json();
  for (const body of ["a=1", encode("a=1"), new Blob(["a", "=1"]), new URLSearchParams("a=1")]) {
    assertEquals(await post(body), ["3", "a=1"]);
  }
  assertEquals(await post(""), ["0", ""]);
  const { stream, controller } = source();
  setTimeout(() => controller.close(), 5);
  assertEquals(await post(stream), [null, ""]);
});

test("a form arrives with the boundary that its header names", async () => {
  await using peers = pair(async (request) => new Response((await request.formData()).get("a")));
  const body = new FormData();
  body.set("a", "1");
  assertEquals(await (await peers.fetch("/", { method: "POST", body })).text(), "1");
});

test("HEAD gets the headers alone, and the handler's body is cancelled", async () => {
  const { stream, cancelled } = source();
  await using peers = pair(() => new Response(stream, { headers: { "content-length": "9" } }));
  const response = await peers.fetch("/", { method: "HEAD" });
  assertEquals([response.body, response.headers.get("content-length")], [null, "9"]);
  await cancelled;
});

test("204, 205 and 304 have a null body, and any other empty response an empty one", async () => {
  await using peers = pair(({ url }) => new Response(null, { status: Number(url.slice(-3)) }));
  for (const status of [204, 205, 304]) assertEquals((await peers.fetch(`/${status}`)).body, null);
  assert((await (await peers.fetch("/200")).body.getReader().read()).done);
});

test("a 204 is sent without the body that Bun lets it have", async () => {
  const response = Object.defineProperty(new Response("extra"), "status", { value: 204 });
  await using peers = framesTo(() => response);
  const { frames, status } = await peers.open().done;
  assertEquals([status, frames.length, peers.errors], ["204", 1, []]);
});

test("the client passes over informational responses", async () => {
  await using peers = clientOf(onRequest((channel) => {
    for (const status of [100, 103, 201]) {
      channel.write(new Http2HeadersFrame({ ":status": status }));
    }
    channel.writeAndFlush(new Http2DataFrame(encode("done"), true));
  }));
  const response = await peers.fetch("/");
  assertEquals([response.status, await response.text()], [201, "done"]);
});

test("a client that expects 100 gets it before it sends its body", async () => {
  await using peers = framesTo(async (request) => new Response(await request.text()));
  const { channel, seen, done } = peers.open({ ":method": "PUT", expect: "100-Continue" }, false);
  await peers.codec.ping();
  await peers.codec.ping();
  assertEquals(seen.status, "100");
  channel.writeAndFlush(new Http2DataFrame(encode("body"), true));
  assertEquals((await done).text, "body");
});

test("a status that a Response cannot have fails the request and resets the stream", async () => {
  let stream;
  await using peers = clientOf(onRequest((channel) => {
    (stream = channel).writeAndFlush(new Http2HeadersFrame({ ":status": 999 }));
  }));
  await assertRejects(() => peers.fetch("/"), RangeError);
  assertInstanceOf(await stream.closed, Error);
});

test("a redirect is returned, and a compressed body is left as it is", async () => {
  const headers = { "location": "/elsewhere", "content-encoding": "gzip" };
  await using peers = pair(() => new Response("not gzip", { status: 302, headers }));
  const response = await peers.fetch("/");
  assertEquals([response.status, await response.text()], [302, "not gzip"]);
});

test("fetch takes a URL, a Request, or a Request as its init, and needs no `this`", async () => {
  await using peers = pair(async (request) =>
    new Response(`${request.method} ${request.url} ${await request.text()}`)
  );
  const { fetch } = peers.client;
  const put = () => new Request(`${ORIGIN}/a`, { method: "PUT", body: "x" });
  assertEquals(await (await fetch(new URL(ORIGIN))).text(), `GET ${ORIGIN}/ `);
  assertEquals(await (await fetch(put())).text(), `PUT ${ORIGIN}/a x`);
  assertEquals(await (await fetch(put(), { body: "y" })).text(), `PUT ${ORIGIN}/a y`);
  assertEquals(await (await fetch(`${ORIGIN}/b`, put())).text(), `PUT ${ORIGIN}/b x`);
});

test("a request that cannot be made is a TypeError, and nothing is dialled", async () => {
  await using peers = pair(() => new Response());
  await assertRejects(() => peers.client.fetch("ftp://example.test/"), TypeError, "got ftp:");
  await assertRejects(() => peers.client.fetch("/relative"), TypeError);
  await assertRejects(() => peers.fetch("/", { headers: { a: "1\r\nb: 2" } }), TypeError);
  assertEquals(peers.connections.length, 0);
});
