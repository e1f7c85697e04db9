import { createServer } from "node:http";
import { assert, assertEquals, assertRejects } from "#assert";
import { Http2Client } from "../../../lib/fetch/mod.ts";
import { Http2Exception } from "../../../lib/http2/mod.ts";
import { connect, createPool } from "../../../lib/node/mod.ts";
import { identity } from "../../support/certificates.js";
import { assertBytes, noise } from "../../support/noise.js";
import { programTest } from "../../support/programs.js";
import { serve } from "../../support/sockets.js";
import { startNginx } from "./nginx.js";

const test = (name, body) => programTest("nginx", name, body);
const trusting = (options) => createPool({ tls: { ca: identity().cert }, ...options });

/** nginx with `keepalive_requests 20`, before an echo server that answers once `ready` says so. */
async function rotating(ready = () => {}) {
  const bodies = [];
  const upstream = await serve(createServer(async (request, response) => {
    let body = "";
    for await (const chunk of request) body += chunk;
    await ready(bodies.push(body));
    response.end(body);
  }));
  const nginx = await startNginx(
    `keepalive_requests 20; location / { proxy_pass ${upstream.url}; }`,
  );
  async function dispose() {
    await nginx[Symbol.asyncDispose]();
    upstream[Symbol.dispose]();
  }
  return { ...nginx, bodies, [Symbol.asyncDispose]: dispose };
}

/** Makes `count` POSTs, `width` at a time, and checks that each was handled once. */
async function assertAllPosted(nginx, url, { fetch }, count, width) {
  const bodies = Array.from({ length: count }, (_, index) => String(index));
  const left = bodies.values();
  await Promise.all(Array.from({ length: width }, async () => {
    for (const body of left) {
      assertEquals(await (await fetch(new Request(url, { method: "POST", body }))).text(), body);
    }
  }));
  assertEquals(nginx.bodies.splice(0).sort((a, b) => a - b), bodies);
}

test("no POST fails at an nginx that ends each connection after 20 requests", async () => {
  await using nginx = await rotating();
  await using client = new Http2Client(() => connect(nginx.url));
  await using pool = trusting();
  for (const [count, width] of [[200, 10], [500, 500]]) {
    await assertAllPosted(nginx, nginx.url, client, count, width);
    await assertAllPosted(nginx, nginx.secureUrl, pool, count, width);
  }
});

test("nor does one fail when ten connections have been used up before the first response", async () => {
  const all = Promise.withResolvers();
  await using nginx = await rotating((arrived) => arrived === 200 ? all.resolve() : all.promise);
  await using client = new Http2Client(() => connect(nginx.url));
  await assertAllPosted(nginx, nginx.url, client, 200, 200);
});

test("the pool follows nginx's redirects, decodes its gzip and trims its header values", async () => {
  const file = noise(300_000).map((byte) => byte & 0x0f);
  await using nginx = await startNginx(
    `gzip on; gzip_types *; add_header x-padded "value ";
    location = /moved { return 301 /file; }`,
    { file },
  );
  await using pool = trusting();
  for (const origin of [nginx.url, nginx.secureUrl]) {
    const { url, redirected, headers, body } = await pool.fetch(`${origin}/moved`);
    assertEquals(
      [url, redirected, headers.get("content-encoding"), headers.get("x-padded")],
      [`${origin}/file`, true, "gzip", "value"],
    );
    assertBytes([await new Response(body).bytes()], file);
  }
});

test("nginx without h2 goes to the fallback, or the error names the cause and the option", async () => {
  await using nginx = await startNginx("");
  await using pool = trusting({ fallback: ({ url }) => new Response(url) });
  assertEquals(await (await pool.fetch(nginx.oldUrl)).text(), `${nginx.oldUrl}/`);
  await using bare = trusting();
  const error = await assertRejects(() => bare.fetch(nginx.oldUrl), Http2Exception, "ALPN");
  assert(error.message.includes("fallback"), error.message);
});
