import { createServer } from "node:http";
import { createServer as createTlsServer } from "node:tls";
import { brotliCompressSync, gzipSync } from "node:zlib";
import { assert, assertEquals, assertRejects, assertThrows } from "#assert";
import { fetchHandler } from "../../../lib/fetch/mod.ts";
import { Http2Exception } from "../../../lib/http2/mod.ts";
import { createPool, listen } from "../../../lib/node/mod.ts";
import { pair } from "../../contracts/fetch/fixtures.js";
import { identity, tlsTest } from "../../support/certificates.js";
import { test } from "../../support/harness.js";
import { serve } from "../../support/sockets.js";

tlsTest(
  "one pool reaches cleartext and TLS origins, with its codec options and brotli",
  async () => {
    const seen = [];
    const respond = fetchHandler(({ headers }) =>
      new Response(brotliCompressSync(headers.get("accept-encoding")), {
        headers: { "content-encoding": "br" },
      })
    );
    const handler = (channel) => {
      seen.push(channel.parent.remoteSettings.initialWindowSize);
      return respond(channel);
    };
    await using plain = await listen({ handler });
    await using secure = await listen({ handler, tls: identity() });
    await using pool = createPool({ tls: { ca: identity().cert }, initialWindowSize: 1234 });
    for (const { url } of [plain, secure]) {
      assertEquals(await (await pool.fetch(url)).text(), "gzip, deflate, br");
    }
    assertEquals(seen, [1234, 1234]);
  },
);

test("the global fetch serves a cleartext HTTP/1.1 origin, which gets each request once", async () => {
  const seen = [];
  using server = await serve(createServer(async (request, response) => {
    let body = "";
    for await (const chunk of request) body += chunk;
    if (request.method !== "PRI") seen.push([request.method, request.url, body]);
    response.end("old");
  }));
  await using pool = createPool({ fallback: fetch });
  for (const body of ["a", "b"]) {
    const response = await pool.fetch(`${server.url}/x`, { method: "POST", body });
    assertEquals([await response.text(), response.url], ["old", `${server.url}/x`]);
  }
  assertEquals(seen, [["POST", "/x", "a"], ["POST", "/x", "b"]]);

  await using bare = createPool();
  await assertRejects(() => bare.fetch(server.url), Http2Exception, "fallback");
});

tlsTest("TLS without h2 goes to the fallback, but never after its certificate fails", async () => {
  const fallback = () => new Response("fallback");
  const stranger = identity("DNS:other.test");
  const start = (options) =>
    serve(createTlsServer(options, (socket) => socket.on("error", () => {})), "https");
  for (const alpn of [{}, { ALPNProtocols: ["http/1.1"] }]) {
    using server = await start({ ...identity(), ...alpn });
    await using pool = createPool({ fallback, tls: { ca: identity().cert } });
    assertEquals(await (await pool.fetch(server.url)).text(), "fallback");
  }
  // The certificate is unknown, or is for another name.
  for (const ca of [identity().cert, stranger.cert]) {
    for (const alpn of [{}, { ALPNProtocols: ["h2"] }]) {
      using server = await start({ ...stranger, ...alpn });
      await using pool = createPool({ fallback, tls: { ca } });
      const error = await assertRejects(() => pool.fetch(server.url), Error);
      assert(/cert|signature/i.test(`${error.code} ${error.message}`), error.message);
    }
  }
});

test("a proxy passes on a small decoded body without its stale headers", async () => {
  const headers = { "content-encoding": "gzip" };
  await using upstream = await listen({
    handler: fetchHandler(() => new Response(gzipSync("plain"), { headers })),
  });
  await using pool = createPool();
  await using proxy = pair(() => pool.fetch(upstream.url));
  const response = await proxy.fetch("/");
  assertEquals([await response.text(), response.headers.get("content-encoding")], ["plain", null]);
});

test("createPool refuses a bad option at once", () => {
  assertThrows(() => createPool(null), TypeError, "options");
  assertThrows(() => createPool({ tls: "pem" }), TypeError, "tls");
  assertThrows(() => createPool({ maxFrameSize: 1 }), RangeError, "maxFrameSize");
});
