import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import http from "node:http";
import http2 from "node:http2";
import { assert, assertEquals, assertRejects, assertStringIncludes } from "#assert";
import { Hono } from "hono";
import { fetchHandler, Http2Client, readTrailers, withTrailers } from "../../../lib/fetch/mod.ts";
import { connect, listen } from "../../../lib/transport/node/mod.ts";
import { encode, source } from "../../contracts/fetch/fixtures.js";
import { identity, tlsTest } from "../../support/certificates.js";
import { launchServer, run, script, temporaryFolder } from "../../support/children.js";
import { runtime } from "../../support/environment.js";
import { test } from "../../support/harness.js";
import { programTest } from "../../support/programs.js";
import { serve } from "../../support/sockets.js";

const launchExample = () => launchServer(...script("examples/fetch_server.ts", "--port", "0"));
const clientOf = ({ url }, options) => new Http2Client(() => connect(url, options));

programTest("curl", "curl gets a greeting, a 404, and 5 MB back from the example", async () => {
  await using server = await launchExample();
  using folder = temporaryFolder();
  const curl = (path, ...args) =>
    run("curl", "-sS", "--http2-prior-knowledge", ...args, server.url + path);
  assertEquals(await curl("/?a=1"), "hello, world\n");
  assertStringIncludes(await curl("/missing", "--head"), "HTTP/2 404");
  const sent = randomBytes(5_000_000);
  writeFileSync(folder.file("sent"), sent);
  await curl("/echo", "--data-binary", `@${folder.file("sent")}`, "-o", folder.file("back"));
  assert(sent.equals(readFileSync(folder.file("back"))));
});

programTest("h2load", "every request of h2load's to the example succeeds", async () => {
  await using server = await launchExample();
  assertStringIncludes(await run("h2load", "-n2000", "-c4", "-m32", server.url), "2000 2xx");
});

test("a node:http2 client exchanges trailers with the example", async () => {
  await using server = await launchExample();
  const session = http2.connect(server.url);
  const stream = session.request({ ":method": "POST", ":path": "/echo" }, {
    waitForTrailers: true,
  });
  stream.on("wantTrailers", () => stream.sendTrailers({ "x-sum": "7" })).end("body");
  const [[trailers], body] = await Promise.all([once(stream, "trailers"), stream.toArray()]);
  session.close();
  assertEquals([body.join(""), trailers["x-sum"]], ["body", "7"]);
});

test("the client exchanges trailers with a node:http2 server", async () => {
  using server = await serve(
    http2.createServer((request, response) => {
      request.on("end", () => response.addTrailers({ "x-was": request.trailers["x-sum"] }));
      request.pipe(response);
    }),
  );
  await using client = clientOf(server);
  const request = new Request(server.url, { method: "POST", body: "body" });
  const response = await client.fetch(withTrailers(request, { "x-sum": "7" }));
  assertEquals([await response.text(), [...await readTrailers(response)]], ["body", [[
    "x-was",
    "7",
  ]]]);
});

tlsTest("a Hono app is served and fetched over TLS", async () => {
  const app = new Hono().get("/", (c) => c.text(c.req.url));
  await using server = await listen({ handler: fetchHandler(app.fetch), tls: identity() });
  await using client = clientOf(server, { tls: { ca: identity().cert } });
  assertEquals(await (await client.fetch(server.url)).text(), `https://127.0.0.1:${server.port}/`);
});

test("a client follows a server through a graceful restart", async () => {
  const { stream, controller } = source();
  const first = await listen({ handler: fetchHandler(() => new Response(stream)) });
  await using client = clientOf(first);
  const response = await client.fetch(first.url);
  const closed = first.close();
  controller.enqueue(encode("first"));
  controller.close();
  assertEquals(await response.text(), "first");
  await closed;
  assertEquals((await assertRejects(() => client.fetch(first.url))).code, "ECONNREFUSED");
  const handler = fetchHandler(() => new Response("second"));
  await using second = await listen({ port: first.port, handler });
  assertEquals(await (await client.fetch(second.url)).text(), "second");
});

test("a server that is killed in the middle of a body fails that body", async () => {
  await using server = await launchExample();
  await using client = clientOf(server);
  const { stream: body, controller } = source();
  controller.enqueue(encode("part"));
  const reader = (await client.fetch(`${server.url}/echo`, { method: "POST", body })).body
    .getReader();
  assertEquals((await reader.read()).value, encode("part"));
  await server.kill();
  await assertRejects(() => reader.read(), Error, "The connection was lost");
});

test("the global fetch takes a served request, and stops when the client resets it", async () => {
  const upstream = http.createServer();
  using origin = await serve(upstream);
  await using proxy = await listen({ handler: fetchHandler((request) => fetch(request)) });
  await using client = clientOf(proxy);
  const controller = new AbortController();
  const init = { headers: { "x-a": "1" }, signal: controller.signal };
  const failed = assertRejects(() => client.fetch(`${origin.url}/path`, init));
  const [request] = await once(upstream, "request");
  assertEquals([request.url, request.headers["x-a"]], ["/path", "1"]);
  controller.abort();
  await Promise.all([failed, new Promise((resolve) => request.socket.on("close", resolve))]);
});

if (runtime === "deno") {
  test("a client dials with Deno.connect", async () => {
    await using server = await listen({ handler: fetchHandler(() => new Response("ok")) });
    const address = { hostname: "127.0.0.1", port: server.port };
    await using client = new Http2Client(() => Deno.connect(address));
    assertEquals(await (await client.fetch(server.url)).text(), "ok");
  });
}
