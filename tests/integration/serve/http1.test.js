// What is particular to HTTP/1.1, as bytes on a socket.
import { AsyncLocalStorage } from "node:async_hooks";
import { assert, assertEquals, assertMatch } from "#assert";
import { serve } from "../../../lib/node/mod.ts";
import { identity, tlsTest } from "../../support/certificates.js";
import { plateau, sleep, until } from "../../support/exchange.js";
import { test } from "../../support/harness.js";
import { PREFACE } from "../../support/sockets.js";
import { eventStream, handshake, hello, say, statuses } from "./clients.js";

const head = (line, ...fields) => [`${line} HTTP/1.1`, "host: a", ...fields, "", ""].join("\r\n");
const CLOSE = "connection: close";

/** A server that answers with the URL and body of each request, and keeps the `urls`. */
async function echoing(options) {
  const urls = [];
  const fetch = async (request) => {
    const body = await request.text();
    urls.push(request.url);
    return new Response(`<${request.url} ${body}>`);
  };
  return { ...await serve({ fetch, ...options }), urls };
}

for (
  const [text, reply] of [[head("PUT /", CLOSE), "HTTP/1.1 200"], [PREFACE, "\x04\0\0\0\0\0"]]
) {
  test(`"${text.slice(0, 3)}" is recognised when it comes a byte at a time`, async () => {
    await using server = await echoing();
    using peer = await say(server, "");
    peer.socket.setNoDelay(true);
    for (const byte of text.slice(0, 5)) {
      await sleep(10).then(() => peer.socket.write(byte));
    }
    peer.socket.write(text.slice(5));
    await until(() => peer.text.includes(reply));
  });
}

test("pipelined requests are handled one at a time, and answered in order", async () => {
  const log = [];
  const fetch = async (request) => {
    const name = new URL(request.url).pathname;
    log.push(`begin ${name}`);
    if (name === "/1") await sleep(50);
    log.push(`end ${name}`);
    return new Response(`<${name}${await request.text()}>`);
  };
  await using server = await serve({ fetch });
  const second = head("POST /2", "content-length: 4") + "body";
  using peer = await say(server, head("GET /1") + second + head("GET /3", CLOSE));
  assertEquals((await peer.closed).match(/<.*?>/g), ["</1>", "</2body>", "</3>"]);
  assertEquals(log, ["/1", "/2", "/3"].flatMap((name) => [`begin ${name}`, `end ${name}`]));
});

test("a pipeline may be maxConcurrentStreams deep, and no deeper", async () => {
  await using server = await echoing({ maxConcurrentStreams: 5 });
  using peer = await say(server, head("GET /").repeat(4) + head("GET /", CLOSE));
  assertEquals(statuses(await peer.closed), Array(5).fill(200));
  await using stuck = await serve({
    fetch: () => new Promise(() => {}),
    maxConcurrentStreams: 5,
  });
  using greedy = await say(stuck, head("GET /").repeat(6));
  assertEquals(await greedy.closed, "");
});

test("a request whose framing or target is ambiguous is refused, with all that follows", async () => {
  await using server = await echoing();
  const chunks = "0\r\n\r\n";
  for (
    const request of [
      head("POST /", "content-length: 5", "transfer-encoding: chunked") +
      chunks,
      head("POST /", "transfer-encoding: chunked", "content-length: 5") +
      chunks,
      head("POST /", "content-length: 0", "content-length: 5") + chunks,
      head("POST /", "content-length: +5") + chunks,
      head("POST /", "transfer-encoding: gzip, chunked") + chunks,
      head("POST /", "transfer-encoding: identity") + chunks,
      head("POST /", "transfer-encoding : chunked") + chunks,
      head("POST /", "transfer-encoding: chunked") + "1\nx\r\n" + chunks,
      "POST / HTTP/1.0\r\nconnection: keep-alive\r\ntransfer-encoding: chunked\r\n\r\n" +
      chunks,
      head("GET /", "a: b\nc: d"),
      head("GET /", "a: b\0"),
      head("GET /", "host: b"),
      head("GET ftp://a/"),
      head("GET *"),
      head("CONNECT a:443"),
      "GET / HTTP/1.1\r\n\r\n",
    ]
  ) {
    using peer = await say(server, request + head("GET /smuggled", CLOSE));
    assertMatch(statuses(await peer.closed).join(), /^(400|501)$/, request);
    assertEquals(server.urls, [], request);
  }
});

test("a target in absolute form names the host, but not the scheme", async () => {
  await using server = await echoing();
  using peer = await say(server, head("GET https://b:1?q") + head("GET //c/d", CLOSE));
  await peer.closed;
  assertEquals(server.urls, ["http://b:1/?q", "http://a//c/d"]);
});

test("an HTTP/1.0 health check needs no Host", async () => {
  await using server = await echoing();
  using peer = await say(server, "OPTIONS / HTTP/1.0\r\n\r\n");
  assertEquals([statuses(await peer.closed), server.urls], [[200], [`${server.url}/`]]);
});

test("too many fields get a 431, rather than being dropped", async () => {
  await using server = await echoing();
  using peer = await say(server, head("GET /", ...Array(2500).fill("a: b"), CLOSE));
  assertEquals(statuses(await peer.closed), [431]);
});

test("a client that expects 100-continue gets it, unless its body is refused", async () => {
  await using server = await echoing({ maxBodySize: 4 });
  using peer = await say(server, head("POST /", "expect: 100-continue", "content-length: 4"));
  await until(() => peer.text.includes("100 Continue"));
  peer.socket.write("body" + head("POST /", "expect: 100-continue", "content-length: 5"));
  assertEquals(statuses(await peer.closed), [100, 200, 413]);
});

test("a body that nobody reads is never taken for a request", async () => {
  const urls = [];
  await using server = await serve({
    fetch: ({ url }) => urls.push(url) && hello(),
  });
  const inner = head("GET /smuggled");
  using peer = await say(server, head("GET /1", `content-length: ${inner.length}`));
  await until(() => peer.text.includes("hello"));
  peer.socket.write(inner + head("GET /2", CLOSE));
  await peer.closed;
  assertEquals(urls, ["http://a/1", "http://a/2"]);
});

test("a body that nobody reads is dropped only up to maxBodySize", async () => {
  await using server = await serve({ fetch: hello, maxBodySize: 1000 });
  using peer = await say(server, head("POST /", "transfer-encoding: chunked"));
  await until(() => peer.text.includes("hello"));
  peer.socket.write(`3e9\r\n${"x".repeat(1001)}\r\n`);
  assertEquals(statuses(await peer.closed), [200]);
});

test("a first request that comes with its body in one piece meets backpressure", async () => {
  await using server = await serve({
    fetch: () => new Promise(() => {}),
    maxBodySize: Infinity,
    gracefulShutdownTimeoutMillis: 0,
  });
  const piece = "x".repeat(2 ** 20);
  using peer = await say(server, head("POST /", `content-length: ${2 ** 30}`) + piece);
  let sent = 0;
  const more = (error) => error || ++sent === 64 || peer.socket.write(piece, more);
  more();
  assert(await plateau(() => sent) < 32);
});

test("a body that is being read arrives whole where an early answer is the last", async () => {
  let read;
  const fetch = (request) => {
    read = request.text();
    return new Response("taken", { status: 202 });
  };
  await using server = await serve({ fetch });
  using peer = await say(server, head("POST /", "content-length: 4", CLOSE));
  await until(() => peer.text.endsWith("taken"));
  peer.socket.write("body");
  assertEquals([await read, statuses(await peer.closed)], ["body", [202]]);
});

test("a client that half-closes gets what was ready, and its open request is aborted", async () => {
  let signal;
  const fetch = (request) => {
    if (request.url.endsWith("/ready")) return hello();
    signal = request.signal;
    return new Promise(() => {});
  };
  await using server = await serve({ fetch });
  using ready = await say(server, head("GET /ready"), { allowHalfOpen: true });
  ready.socket.end();
  assertMatch(await ready.closed, /hello$/);
  using waiting = await say(server, head("GET /"), { allowHalfOpen: true });
  waiting.socket.end();
  assertEquals([await waiting.closed, signal.aborted], ["", true]);
});

for (const [name, register] of [["cleartext", test], ["TLS", tlsTest]]) {
  register(
    `a request that comes together with the end of input is answered, in ${name}`,
    async () => {
      const tls = name === "TLS" ? identity() : undefined;
      await using server = await serve({ fetch: hello, tls });
      const halfOpen = { allowHalfOpen: true };
      using peer = await (tls ? handshake(server, halfOpen) : say(server, "", halfOpen));
      peer.socket.write(head("GET /"));
      await until(() => peer.text.endsWith("hello"));
      peer.socket.end(head("GET /"));
      assertEquals(statuses(await peer.closed), [200, 200]);
    },
  );
}

/** Sends each request on a connection of its own, all in one turn, and gives the replies. */
async function sendTogether(server, requests) {
  const peers = await Promise.all(requests.map(() => say(server, head("GET /ready"))));
  await until(() => peers.every(({ text }) => text.endsWith("hello")));
  peers.forEach((peer, index) => {
    peer.text = "";
    peer.socket.write(requests[index]);
  });
  return Promise.all(peers.map(({ closed }) => closed));
}

const onceReady = (fetch) => (request) => request.url.endsWith("/ready") ? hello() : fetch(request);

test("requests that come together each get their own answer", async () => {
  await using server = await serve({ fetch: onceReady(({ url }) => new Response(`<${url}>`)) });
  const paths = Array.from({ length: 100 }, (_, index) => `/${index}`);
  const replies = await sendTogether(server, paths.map((path) => head(`GET ${path}`, CLOSE)));
  assertEquals(
    replies.map((text) => text.match(/<.*>/g)),
    paths.map((path) => [`<http://a${path}>`]),
  );
});

test("a context that onError enters reaches no request that came with that one", async () => {
  const storage = new AsyncLocalStorage();
  const found = [];
  const fetch = onceReady(() => {
    found.push(storage.getStore());
    throw new Error("planned");
  });
  await using server = await serve({ fetch, onError: () => storage.enterWith("earlier") });
  await sendTogether(server, Array(3).fill(head("GET /", CLOSE)));
  assertEquals(found, [undefined, undefined, undefined]);
});

test("a request that has yet to reach its handler has not stalled", async () => {
  const fetch = onceReady(async (request) => {
    // This has every connection look at its deadlines.
    server.close();
    return new Response(await request.text());
  });
  await using server = await serve({ fetch, stallTimeoutMillis: 200 });
  await sleep(200);
  const post = head("POST /", "content-length: 4") + "body";
  const replies = await sendTogether(server, [post, post, post]);
  assertEquals(replies.flatMap(statuses), [200, 200, 200]);
});

test("a response to HTTP/1.0 that is broken off ends in a reset", async () => {
  const events = eventStream();
  await using server = await serve({
    fetch: () => events.response,
    onError() {},
  });
  using peer = await say(server, "GET / HTTP/1.0\r\n\r\n");
  const errors = [];
  peer.socket.on("error", ({ code }) => errors.push(code));
  await until(() => peer.text.endsWith("open"));
  events.fail(new Error("broken"));
  await peer.closed;
  assertEquals(errors, ["ECONNRESET"]);
});

test("a header that HTTP/1.1 cannot carry is the handler's error", async () => {
  const errors = [];
  const fetch = () => new Response("hello", { headers: { a: "b\x01c" } });
  await using server = await serve({
    fetch,
    onError: (error) => errors.push(error.code),
  });
  using peer = await say(server, head("GET /", CLOSE));
  assertMatch(await peer.closed, /^HTTP\/1\.1 500 Internal Server Error\r\n.*\r\n\r\n$/s);
  assertEquals(errors, ["ERR_INVALID_CHAR"]);
});
