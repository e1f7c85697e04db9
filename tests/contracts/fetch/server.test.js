import { assert, assertEquals, assertInstanceOf, assertRejects, assertThrows } from "#assert";
import { fetchHandler } from "../../../lib/fetch/mod.ts";
import { Http2DataFrame, Http2Error, Http2Exception } from "../../../lib/http2/mod.ts";
import { fc, property, test } from "../../support/harness.js";
import { aborted, encode, framesTo, idle, ORIGIN, pair, source, streamOf } from "./fixtures.js";

const showUrl = (request) => new Response(request.url);

property("no path changes the origin of a request's URL", [
  fc.string({ unit: fc.constantFrom(..."//\\@:.#?%evil\xe9") }),
], async (rest) => {
  await using peers = framesTo(showUrl);
  const url = new URL((await peers.open({ ":path": `/${rest}` }).done).text);
  assertEquals([url.origin, url.username, url.hash], [ORIGIN, "", ""]);
}, { examples: [["/evil.test/"], ["\\evil.test"], ["@evil.test"]] });

test("bytes of a path that a URL would misread are percent-encoded", async () => {
  await using peers = framesTo(showUrl);
  const { text } = await peers.open({ ":path": "//caf\xc3\xa9\\#?q=\xff" }).done;
  assertEquals(text, `${ORIGIN}//caf%C3%A9%5C%23?q=%FF`);
});

test("`host` stands in for :authority, and OPTIONS * has the path /*", async () => {
  await using peers = framesTo(showUrl);
  const { done } = peers.open({ ":authority": null, "host": "[::1]:81", ":scheme": "https" });
  assertEquals((await done).text, "https://[::1]:81/");
  assertEquals((await peers.open({ ":method": "OPTIONS", ":path": "*" }).done).text, `${ORIGIN}/*`);
});

test("a request that makes no http(s) URL gets 400, and the handler never sees it", async () => {
  await using peers = framesTo(showUrl);
  const hosts = [null, "", "a/b", "a\\b", "a?b", "a#b", "user@a", "a b", "a\tb"];
  for (
    const fields of [
      ...hosts.map((host) => ({ ":authority": null, host })),
      ...["a:99999", "[", "a:b", "%"].map((authority) => ({ ":authority": authority })),
      { ":scheme": "file" },
    ]
  ) {
    for (const method of ["GET", "POST"]) {
      const { status } = await peers.open({ ...fields, ":method": method }, method === "GET").done;
      assertEquals(status, "400", JSON.stringify(fields));
    }
  }
  assertEquals(peers.errors, []);
});

test("a method that a Request forbids or would change gets 501", async () => {
  await using peers = framesTo(showUrl);
  for (const method of ["TRACE", "TRACK", "delete", "Head"]) {
    assertEquals((await peers.open({ ":method": method }).done).status, "501");
  }
  const tunnel = peers.open({ ":method": "CONNECT", ":scheme": null, ":path": null }, false);
  const { status, reset } = await tunnel.done;
  assertEquals([status, reset], ["501", Http2Error.NO_ERROR]);
});

test("the body of a GET is discarded", async () => {
  const release = Promise.withResolvers();
  await using peers = framesTo(({ body }) => release.promise.then(() => Response.json(body)));
  const { channel, done } = peers.open({}, false);
  await channel.send(new Http2DataFrame(new Uint8Array(1_000_000), true));
  release.resolve();
  assertEquals((await done).text, "null");
});

const secret = new Error("secret");
for (
  const [what, respond, message] of [
    ["throws", () => {
      throw secret;
    }, "secret"],
    ["rejects", () => Promise.reject(secret), "secret"],
    ["gives no Response", () => "secret", "must be a Response, got string"],
    ["gives Response.error()", () => Response.error(), ":status"],
    ["gives a body that has been read", async () => {
      const response = new Response("secret");
      return await response.text(), response;
    }, "already been read"],
    ["gives a body of objects", () => new Response(streamOf([{ secret }])), "Uint8Array"],
    [
      "gives a length to no body",
      () => new Response(null, { headers: { "content-length": "5", "x-secret": "1" } }),
      "content-length",
    ],
    [
      "gives a length that is no number",
      () => new Response("secret", { headers: { "content-length": "six" } }),
      "content-length",
    ],
  ]
) {
  test(`a handler that ${what} yields a bare 500, and its error is reported once`, async () => {
    await using peers = framesTo(respond);
    for (const endStream of [true, false]) {
      const { heads, text } = await peers.open({ ":method": "POST" }, endStream).done;
      const fields = heads.map((head) => [...head].filter(([name]) => name !== "date"));
      assertEquals([fields, text], [[[[":status", "500"], ["content-length", "0"]]], ""]);
      assertEquals(peers.errors.length, 1);
      assert(peers.errors.pop().message.includes(message));
    }
  });
}

test("a body that fails after its head resets the stream, and is reported", async () => {
  const { stream, controller } = source();
  await using peers = pair(() => new Response(stream));
  const response = await peers.fetch("/");
  controller.error(secret);
  const error = await assertRejects(() => response.text(), Http2Exception);
  assertEquals([error.code, error.message.includes("secret")], [Http2Error.INTERNAL_ERROR, false]);
  assertEquals(peers.errors, [secret]);
});

test("a reset aborts the request's signal, and those of copies made before or after", async () => {
  const arrived = Promise.withResolvers();
  await using peers = framesTo((request) => (arrived.resolve(request), new Promise(() => {})));
  const { channel } = peers.open({ "x-a": "1" });
  const request = await arrived.promise;
  const copy = () => [request.clone(), new Request(request), new Request(request.url, request)];
  const early = [request, ...copy()];
  const any = AbortSignal.any([request.signal]);
  assert(early.every(({ signal }) => !signal.aborted));
  channel.close();
  assertEquals((await aborted(any)).code, Http2Error.CANCEL);
  for (const { url, headers, signal } of [...early, ...copy()]) {
    assertEquals([url, headers.get("x-a"), signal.aborted], [`${ORIGIN}/`, "1", true]);
    assertEquals(signal.reason, any.reason);
  }
});

for (const ending of ["reset", "drop"]) {
  for (const whole of [true, false]) {
    const unread = whole ? "whole" : "unfinished";
    test(`a ${ending} aborts the signal while a long, ${unread} body is unread`, async () => {
      const arrived = Promise.withResolvers();
      await using peers = framesTo((request) => (arrived.resolve(request), new Promise(() => {})));
      const { channel } = peers.open({ ":method": "POST" }, false);
      await channel.send(new Http2DataFrame(new Uint8Array(250_000), whole));
      await idle();
      ending === "reset" ? channel.close() : peers.codec.abort();
      await idle();
      assertInstanceOf((await arrived.promise).signal.reason, Http2Exception);
      assertEquals(peers.connections[0].streamCount, 0);
    });
  }
}

test("what a handler does after a reset is dropped quietly, and its body cancelled", async () => {
  const { stream, cancelled } = source();
  await using peers = framesTo(async (request) => {
    const reason = await aborted(request.signal);
    if (request.method === "GET") throw reason;
    return new Response(stream);
  });
  const channels = [peers.open(), peers.open({ ":method": "POST" })].map(({ channel }) => channel);
  await idle();
  for (const channel of channels) channel.close();
  await cancelled;
  assertEquals(peers.errors, []);
});

test("an exchange that succeeds never aborts the signal", async () => {
  let seen;
  const peers = pair((request) => (seen = request, new Response("ok")));
  await (await peers.fetch("/")).text();
  await peers[Symbol.asyncDispose]();
  assertEquals(seen.signal.aborted, false);
});

test("an early answer arrives whole, stops the upload, and fails the request's body", async () => {
  let seen;
  await using peers = pair((request) => (seen = request, new Response("no", { status: 413 })));
  const { stream, controller, cancelled } = source();
  controller.enqueue(new Uint8Array(1_000_000));
  const response = await peers.fetch("/", { method: "POST", body: stream });
  await cancelled;
  assertEquals([response.status, await response.text()], [413, "no"]);
  await assertRejects(() => seen.arrayBuffer(), Http2Exception, "response ended before");
  assertEquals([peers.connections[0].streamCount, peers.errors], [0, []]);
});

test("a request that arrived whole can be read after its answer", async () => {
  let seen;
  await using peers = pair((request) => (seen = request, idle().then(() => new Response())));
  await peers.fetch("/", { method: "POST", body: new Uint8Array(200_000) });
  await idle();
  assertEquals((await seen.arrayBuffer()).byteLength, 200_000);
});

test("a handler that cancels the request's body can still answer", async () => {
  await using peers = framesTo(async (request) => {
    await request.body.cancel();
    await idle();
    return new Response("enough");
  });
  const { channel, done } = peers.open({ ":method": "POST" }, false);
  channel.writeAndFlush(new Http2DataFrame(encode("more")));
  const { text, reset } = await done;
  assertEquals([text, reset], ["enough", Http2Error.NO_ERROR]);
});

test("fetchHandler refuses anything but a function", () => {
  assertThrows(() => fetchHandler({ fetch() {} }), TypeError, "must be a function, got Object");
});
