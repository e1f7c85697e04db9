import { assert, assertEquals, assertRejects } from "#assert";
import { fetchHandler, Http2Pool } from "../../../../lib/fetch/mod.ts";
import { Http2Error, Http2Exception, Http2ResetFrame } from "../../../../lib/http2/mod.ts";
import { test } from "../../../support/harness.js";
import { aborted, encode, idle, onRequest, ORIGIN, servers, streamOf } from "../fixtures.js";
import { poolOf } from "./fixtures.js";

/** A peer that says `reply` and hangs up, or fails with it if it is an error. */
function oldServer(reply = "HTTP/1.1 400 Bad Request\r\n\r\n") {
  const peer = { dials: 0, heard: "" };
  peer.dial = () => {
    peer.dials++;
    return {
      writable: new WritableStream({
        write: (chunk) => void (peer.heard += String.fromCharCode(...chunk)),
      }),
      readable: new ReadableStream({
        async start(controller) {
          await idle();
          if (reply instanceof Error) throw reply;
          if (reply !== "") controller.enqueue(encode(reply));
          controller.close();
        },
      }),
    };
  };
  return peer;
}

const describe = async (request) =>
  Response.json({
    url: request.url,
    method: request.method,
    redirect: request.redirect,
    headers: Object.fromEntries(request.headers),
    body: await request.text(),
  });

const unused = () => {
  throw new Error("The fallback was used");
};

test("an origin without h2 gets no request, and the fallback gets each as it was made", async () => {
  const peer = oldServer();
  await using pool = new Http2Pool(peer.dial, { fallback: describe });
  // HPACK's Huffman code would lengthen this, so it would show as it is.
  const init = { method: "PUT", redirect: "manual", headers: { "x-mark": "<<<>>>" } };
  const ask = async () => {
    const body = streamOf([encode("a"), encode("b")]);
    return (await pool.fetch(`${ORIGIN}/x`, { ...init, body })).json();
  };
  const answers = [...await Promise.all([ask(), ask()]), await ask()];
  assertEquals(answers, Array(3).fill({ ...init, url: `${ORIGIN}/x`, body: "ab" }));
  assertEquals([peer.dials, peer.heard.startsWith("PRI"), peer.heard.includes("<<<")], [
    1,
    true,
    false,
  ]);
});

test("a reply that is not even HTTP/1.1 leads to the fallback too", async () => {
  const peer = oldServer("<!DOCTYPE HTML><title>Error response</title>");
  await using pool = new Http2Pool(peer.dial, { fallback: describe });
  assertEquals([(await pool.fetch(ORIGIN)).status, peer.dials], [200, 1]);
});

test("without a fallback, the error names the cause and the option", async () => {
  await using pool = new Http2Pool(oldServer().dial);
  const error = await assertRejects(() => pool.fetch(ORIGIN), Http2Exception, "HTTP/1.1");
  assert(error.message.includes("fallback"), error.message);
});

test("a dial of the application's own can say that the server wants HTTP/1.1", async () => {
  const refusal = new Http2Exception(Http2Error.HTTP_1_1_REQUIRED, "No h2");
  await using pool = new Http2Pool(() => Promise.reject(refusal), { fallback: describe });
  assertEquals((await (await pool.fetch(ORIGIN)).json()).url, `${ORIGIN}/`);
});

test("a cleartext server that only hangs up is left to the fallback, but asked again next time", async () => {
  const peer = oldServer("");
  await using pool = new Http2Pool(peer.dial, { fallback: describe });
  for (const dials of [4, 8]) {
    assertEquals([(await pool.fetch(ORIGIN)).status, peer.dials], [200, dials]);
  }
});

test("the fallback is not used after a certificate fails, in the dial or on the link", async () => {
  const failure = new Error("invalid peer certificate");
  for (const dial of [() => Promise.reject(failure), oldServer(failure).dial]) {
    await using pool = new Http2Pool(dial, { fallback: unused });
    await assertRejects(() => pool.fetch("https://example.test"), Error, failure.message);
  }
});

test("the fallback is not used for a request that may have been processed", async () => {
  const endings = [
    (channel) => channel.writeAndFlush(new Http2ResetFrame(Http2Error.HTTP_1_1_REQUIRED)),
    (channel) => channel.parent.abort(new Http2Exception(Http2Error.HTTP_1_1_REQUIRED, "No")),
    (channel) => channel.parent.disconnected(),
  ];
  for (const end of endings) {
    await using peers = poolOf(onRequest(end), { fallback: unused });
    await assertRejects(() => peers.fetch(ORIGIN, { method: "POST", body: "x" }), Http2Exception);
    assertEquals(peers.dialed.length, 1);
  }
});

test("a redirect to an origin without h2 goes to the fallback, without credentials", async () => {
  await using first = servers(fetchHandler(() => Response.redirect("http://old.test/", 307)));
  const dial = ({ origin }) => origin === ORIGIN ? first.dial() : oldServer().dial();
  await using pool = new Http2Pool(dial, { fallback: describe });
  const response = await pool.fetch(ORIGIN, {
    method: "POST",
    body: "x",
    headers: { authorization: "a" },
  });
  const { url, body, headers } = await response.json();
  assertEquals([url, body, headers.authorization, response.redirected], [
    "http://old.test/",
    "x",
    undefined,
    true,
  ]);
});

test("the fallback's error is the caller's, and the caller's signal is the fallback's", async () => {
  await using failing = new Http2Pool(oldServer().dial, { fallback: unused });
  await assertRejects(() => failing.fetch(ORIGIN), Error, "The fallback was used");

  const given = Promise.withResolvers();
  await using pool = new Http2Pool(oldServer().dial, {
    fallback: (request) => (given.resolve(request), new Promise(() => {})),
  });
  const controller = new AbortController();
  const response = pool.fetch(ORIGIN, { signal: controller.signal });
  const { signal } = await given.promise;
  controller.abort("why");
  assertEquals([await assertRejects(() => response), await aborted(signal)], ["why", "why"]);
});
