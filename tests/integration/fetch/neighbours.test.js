// Requests and Responses that meet other programs and libraries.
import { randomBytes } from "node:crypto";
import { getEventListeners } from "node:events";
import { gzipSync } from "node:zlib";
import { assertEquals, assertLessOrEqual } from "#assert";
import { createFetch } from "@whatwg-node/fetch";
import { fetchHandler, withTrailers } from "../../../lib/fetch/mod.ts";
import { Http2DataFrame } from "../../../lib/http2/mod.ts";
import { createPool, listen } from "../../../lib/node/mod.ts";
import { encode, framesTo, idle, pair, source, streamOf } from "../../contracts/fetch/fixtures.js";
import { identity } from "../../support/certificates.js";
import { launchChromium } from "../../support/chromium.js";
import { test } from "../../support/harness.js";
import { programTest } from "../../support/programs.js";
import { wireServers } from "./differential/peers.js";

test("a Response of @whatwg-node/fetch is sent, whatever its body", async () => {
  const { Response: Foreign } = createFetch({ skipPonyfill: false });
  const headers = [["x-a", "1"], ["set-cookie", "a=1"], ["set-cookie", "b=2"]];
  for (const body of [() => "ab", () => encode("ab"), () => streamOf([encode("a"), encode("b")])]) {
    await using peers = pair(() => new Foreign(body(), { status: 201, headers }));
    const response = await peers.fetch("/");
    assertEquals(
      [response.status, response.headers.getSetCookie(), await response.text(), peers.errors],
      [201, ["a=1", "b=2"], "ab", []],
    );
  }
});

test("the global fetch takes a served Request, with its headers, body and abort", async () => {
  const [arrived, closed] = [Promise.withResolvers(), Promise.withResolvers()];
  using origin = await wireServers(async (request) => {
    request.socket.once("close", closed.resolve);
    arrived.resolve([request.method, request.headers["x-a"], (await request.toArray()).join("")]);
  });
  for (const method of ["GET", "PUT"]) {
    Object.assign(arrived, Promise.withResolvers());
    Object.assign(closed, Promise.withResolvers());
    const failed = Promise.withResolvers();
    await using peers = framesTo((request) => fetch(request).catch(failed.resolve));
    const head = { ":method": method, ":authority": new URL(origin.h1).host, "x-a": "1" };
    const { channel } = peers.open(head, method === "GET");
    if (method === "PUT") channel.writeAndFlush(new Http2DataFrame(encode("body"), true));
    assertEquals(await arrived.promise, [method, "1", method === "PUT" ? "body" : ""]);
    channel.close();
    await Promise.all([failed.promise, closed.promise]);
  }
});

test("a body that the pool has decoded is passed on without its coding, however it is wrapped", async () => {
  const wrappers = [
    (response) => response,
    (response) => new Response(response.body, response),
    (response) => response.clone(),
    (response) => withTrailers(response, { a: "1" }),
  ];
  for (const text of ["short", randomBytes(50_000).toString("hex")]) {
    const packed = gzipSync(text);
    using origin = await wireServers((_request, response) => {
      response.writeHead(200, { "content-encoding": "gzip", "content-length": packed.length });
      response.end(packed);
    });
    await using pool = createPool();
    for (const wrap of wrappers) {
      await using proxy = pair(() => pool.fetch(origin.h2).then(wrap));
      const response = await proxy.fetch("/");
      const seen = [response.headers.get("content-encoding"), await response.text() === text];
      assertEquals(seen, [null, true], `${wrap}`);
    }
  }
});

test("requests under one signal share one listener, and leave none", async () => {
  const { signal } = new AbortController();
  const listeners = () => getEventListeners(signal, "abort").length;
  let most = 0;
  await using peers = pair(({ url }) => {
    most = Math.max(most, listeners());
    if (url.endsWith("0")) throw new Error("failed");
    return new Response(url.endsWith("1") ? source().stream : new Uint8Array(+url.at(-1) * 9000));
  });
  await Promise.all(Array.from({ length: 300 }, async (_, index) => {
    const response = await peers.fetch(`/${index}`, { method: "POST", body: "a", signal });
    await (index % 10 === 1 ? response.body.cancel() : response.arrayBuffer());
  }));
  await idle();
  assertLessOrEqual(most, 1);
  assertEquals(listeners(), 0);
});

programTest("chromium", "Chromium runs a script only in a body that says it is HTML", async () => {
  const page = (name) => `<script>parent.document.title += " ${name}"</script>`;
  const responses = {
    html: (text) => new Response(text, { headers: { "content-type": "text/html" } }),
    text: (text) => new Response(text),
    bytes: (text) => new Response(encode(text)),
    stream: (text) => new Response(streamOf([text]).pipeThrough(delay())),
    unknown: (text) => new Response(text, { headers: { "content-type": "unknown/unknown" } }),
  };
  const delay = () =>
    new TransformStream({ transform: (chunk, out) => idle().then(() => out.enqueue(chunk)) });
  const asked = [];
  const respond = ({ url }) => {
    const name = new URL(url).pathname.slice(1);
    if (name in responses) return asked.push(name), responses[name](page(name));
    const frames = Object.keys(responses).map((name) => `<iframe src="/${name}"></iframe>`);
    return responses.html(`<title>ran:</title>${frames.join("")}`);
  };
  await using server = await listen({ handler: fetchHandler(respond), tls: identity() });
  await using browser = await launchChromium();
  const tab = await browser.newPage({ ignoreHTTPSErrors: true });
  await tab.goto(server.url);
  assertEquals(await tab.title(), "ran: html");
  assertEquals(asked.sort(), Object.keys(responses).sort());
});
