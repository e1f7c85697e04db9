// What a handler sees and sends, which is the same on both protocols.
import { AsyncLocalStorage } from "node:async_hooks";
import { Hono } from "hono";
import { assert, assertEquals, assertMatch } from "#assert";
import { readTrailers, withTrailers } from "../../../lib/fetch/mod.ts";
import { serve } from "../../../lib/node/mod.ts";
import { plateau, sleep, until } from "../../support/exchange.js";
import { test } from "../../support/harness.js";
import { assertBytes, noise } from "../../support/noise.js";
import { bothTest, bytes, countedBody, eventStream, hello } from "./clients.js";

/** More than the sockets and windows between the two ends can hold. */
const HUGE = 96 * 2 ** 20;

test("the runtime's own fetch is served", async () => {
  await using server = await serve({
    fetch: (request) => new Response(request.body),
  });
  const response = await fetch(server.url, {
    method: "POST",
    body: "there and back",
  });
  assertEquals(await response.text(), "there and back");
});

bothTest("a handler gets the request and the peer, on one connection", async (open, protocol) => {
  const seen = [];
  await using server = await serve({
    fetch(request, info) {
      seen.push({ url: request.url, headers: [...request.headers], info });
      return hello();
    },
  });
  using client = await open(server);
  for (const _ of [1, 2]) {
    const { status, text, headers } = await client.request("/a?b", {
      headers: { "x-a": "é" },
    });
    assertEquals([status, text, headers["content-length"]], [200, "hello", "5"]);
  }
  const { port } = seen[0].info.remoteAddr;
  assert(port > 0 && port !== server.port);
  const remoteAddr = { transport: "tcp", hostname: "127.0.0.1", port };
  const expected = {
    url: `${server.url}/a?b`,
    headers: [["host", `127.0.0.1:${server.port}`], ["x-a", "é"]],
    info: { remoteAddr, protocol, clientCertificate: null },
  };
  assertEquals(seen, [expected, expected]);
});

bothTest("Hono's getConnInfo gives the peer's address", async (open) => {
  // The whole of hono/deno loads only on Deno.
  const { getConnInfo } = await import(new URL("conninfo.js", import.meta.resolve("hono/deno")));
  const app = new Hono().get("/", (c) => c.text(getConnInfo(c).remote.address));
  await using server = await serve({ fetch: app.fetch });
  using client = await open(server);
  assertEquals((await client.request()).text, "127.0.0.1");
});

bothTest("a body and its trailers come back whole", async (open) => {
  const fetch = (request) => withTrailers(new Response(request.body), () => readTrailers(request));
  await using server = await serve({ fetch });
  using client = await open(server);
  const body = noise(3_000_000);
  const { chunks, trailers } = await client.request("/", {
    body,
    trailers: { "x-sum": "7" },
  });
  assertBytes(chunks, body);
  assertEquals({ ...trailers }, { "x-sum": "7" });
});

bothTest("trailers that are announced follow a body of declared length", async (open) => {
  const headers = { "content-length": "5", "trailer": "x-sum" };
  const fetch = () => withTrailers(new Response("hello", { headers }), { "x-sum": "7" });
  await using server = await serve({ fetch });
  using client = await open(server);
  const { text, trailers } = await client.request();
  assertEquals([text, trailers["x-sum"]], ["hello", "7"]);
  assertEquals((await client.request("/", { method: "HEAD" })).status, 200);
});

bothTest("a large body from memory arrives whole, with Latin-1 headers", async (open) => {
  const body = noise(3_000_000);
  const headers = { "content-disposition": 'inline; filename="é"' };
  const fetch = ({ method }) => new Response(method === "GET" ? body : null, { headers });
  await using server = await serve({ fetch });
  using client = await open(server);
  for (const method of ["GET", "HEAD"]) {
    const seen = await client.request("/", { method });
    assertBytes(seen.chunks, method === "GET" ? body : new Uint8Array());
    assertEquals(seen.headers["content-disposition"], headers["content-disposition"]);
  }
});

bothTest("a head leaves before the first chunk of a body that is slow to start", async (open) => {
  const fetch = () => new Response(new ReadableStream(), { headers: { "x-a": "é" } });
  await using server = await serve({ fetch });
  using client = await open(server);
  const seen = client.start();
  await until(() => seen.status === 200);
  assertEquals(seen.headers["x-a"], "é");
});

bothTest("a response is made no faster than it is read, and stops at an abort", async (open) => {
  const body = countedBody(HUGE);
  await using server = await serve({
    fetch: () => new Response(body.stream),
  });
  using client = await open(server);
  const seen = client.start("/", { paused: true });
  const held = await plateau(() => body.made);
  assert(held < HUGE / 2, `${held}`);
  seen.abort();
  await until(() => body.cancelled);
});

bothTest("a request is taken no faster than it is read", async (open) => {
  const reading = Promise.withResolvers();
  const fetch = async (request) => {
    await reading.promise;
    let length = 0;
    for await (const chunk of request.body) length += chunk.length;
    return new Response(String(length));
  };
  await using server = await serve({ fetch, maxBodySize: Infinity });
  using client = await open(server);
  const seen = client.start("/", { method: "POST" });
  const piece = new Uint8Array(131_072);
  let sent = 0;
  const sending = (async () => {
    for (; sent < HUGE / 2; sent += piece.length) await seen.send(piece);
    seen.end();
  })();
  const held = await plateau(() => sent);
  assert(held < HUGE / 4, `${held}`);
  reading.resolve();
  await sending;
  assertEquals((await seen.done).text, String(HUGE / 2));
});

bothTest("a client that goes away aborts the signal and fails the body", async (open) => {
  let request;
  let read;
  const fetch = (given) => {
    request = given;
    read = given.text().then(() => "whole", () => "failed");
    return read.then(hello);
  };
  await using server = await serve({ fetch });
  using client = await open(server);
  const seen = client.start("/", { method: "POST" });
  await seen.send(bytes("half"));
  await until(() => request);
  seen.abort();
  assertEquals([await read, request.signal.aborted], ["failed", true]);
});

bothTest("a body that is being read arrives whole after an early answer", async (open) => {
  let read;
  const fetch = (request) => {
    read = request.arrayBuffer();
    return new Response(null, { status: 202 });
  };
  await using server = await serve({ fetch });
  using client = await open(server);
  const seen = client.start("/", { method: "POST" });
  await until(() => seen.status === 202);
  seen.send(noise(200_000));
  seen.end();
  assertBytes([new Uint8Array(await read)], noise(200_000));
});

bothTest("a body that nobody reads does not get in the next request's way", async (open) => {
  await using server = await serve({ fetch: hello });
  using client = await open(server);
  assertEquals((await client.request("/", { body: noise(1_000_000) })).text, "hello");
  assertEquals((await client.request()).text, "hello");
});

bothTest("a handler's error goes to onError, and the peer gets an empty 500", async (open) => {
  const fault = new Error("secret");
  const errors = [];
  const fetch = () => Promise.reject(fault);
  await using server = await serve({
    fetch,
    onError: (error) => errors.push(error),
  });
  using client = await open(server);
  const { status, text } = await client.request();
  assertEquals([status, text, errors], [500, "", [fault]]);
});

bothTest("a Response from onError is sent in place of the 500", async (open) => {
  const onError = (error) => new Response(error.message, { status: 503 });
  await using server = await serve({ fetch: () => "text", onError });
  using client = await open(server);
  const { status, text } = await client.request();
  assertEquals(status, 503);
  assertMatch(text, /must be a Response/);
});

bothTest("an onError that throws is logged once, and the peer gets its 500", async (open) => {
  const { error } = console;
  const logged = [];
  console.error = (...parts) => logged.push(parts.filter((part) => part instanceof Error).join());
  try {
    const fail = (message) => () => Promise.reject(new Error(message));
    await using server = await serve({
      fetch: fail("first"),
      onError: fail("second"),
    });
    using client = await open(server);
    assertEquals((await client.request()).status, 500);
    assertEquals(logged, ["Error: second,Error: first"]);
  } finally {
    console.error = error;
  }
});

bothTest("a body that fails midway is an error at both ends", async (open) => {
  const fault = new Error("secret");
  const errors = [];
  const events = eventStream();
  await using server = await serve({
    fetch: () => events.response,
    onError: (error) => errors.push(error),
  });
  using client = await open(server);
  const seen = client.start();
  await until(() => seen.length > 0);
  events.fail(fault);
  assert((await seen.done).error !== null);
  assertEquals([seen.text, errors], ["open", [fault]]);
});

bothTest("a context that onError enters reaches no later request", async (open) => {
  const storage = new AsyncLocalStorage();
  const found = [];
  const fetch = () => {
    found.push(storage.getStore());
    throw new Error("planned");
  };
  await using server = await serve({ fetch, onError: () => storage.enterWith("earlier") });
  using client = await open(server);
  await client.request();
  await Promise.all([client.request(), client.request()]);
  assertEquals(found, [undefined, undefined, undefined]);
});

bothTest("a context that one handler enters reaches no later request", async (open) => {
  const storage = new AsyncLocalStorage();
  const fetch = async (request) => {
    const before = storage.getStore();
    storage.enterWith(request.url);
    await sleep(1);
    return Response.json([before ?? null, storage.getStore() === request.url]);
  };
  await using server = await serve({ fetch });
  using client = await open(server);
  const first = await client.request("/1");
  const later = await Promise.all([client.request("/2"), client.request("/3")]);
  assertEquals([first, ...later].map(({ text }) => text), Array(3).fill("[null,true]"));
});
