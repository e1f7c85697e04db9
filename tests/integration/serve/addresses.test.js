import { existsSync } from "node:fs";
import { createConnection } from "node:net";
import process from "node:process";
import { assertEquals, assertRejects } from "#assert";
import { Http2MultiplexCodec } from "../../../lib/http2/mod.ts";
import { attachSocket, serve } from "../../../lib/node/mod.ts";
import { temporaryFolder } from "../../support/children.js";
import { exchange, until } from "../../support/exchange.js";
import { test } from "../../support/harness.js";
import { watch } from "../../support/sockets.js";
import { CLIENTS, hello, reusePortTest } from "./clients.js";

const tellAddress = (_request, info) => Response.json(info.remoteAddr);

test("a Unix socket serves both protocols, and is removed at close()", async () => {
  using folder = temporaryFolder();
  const path = folder.file("socket");
  const server = await serve({ fetch: tellAddress, path });
  assertEquals([server.url, server.port], ["http://localhost", 0]);
  const expected = JSON.stringify({ transport: "unix", hostname: "", port: 0 });

  const codec = new Http2MultiplexCodec({ server: false });
  attachSocket(codec, createConnection({ path }));
  assertEquals((await exchange(codec, "/")).text, expected);
  using peer = watch(createConnection({ path }));
  peer.socket.write("GET / HTTP/1.0\r\n\r\n");
  assertEquals((await peer.closed).split("\r\n\r\n")[1], expected);

  assertEquals((await assertRejects(() => serve({ fetch: hello, path }))).code, "EADDRINUSE");
  await server.close();
  assertEquals(existsSync(path), false);
});

test("an IPv4 peer of an IPv6 socket has its plain address", async () => {
  const server = await serve({
    fetch: tellAddress,
    hostname: "::ffff:127.0.0.1",
  });
  using client = await CLIENTS.h2({ url: `http://127.0.0.1:${server.port}` });
  assertEquals(JSON.parse((await client.request()).text).hostname, "127.0.0.1");
  await server.close();
});

reusePortTest("servers with reusePort share the connections to their port", async () => {
  await using first = await serve({
    fetch: () => new Response("1"),
    reusePort: true,
  });
  const { port } = first;
  await using _second = await serve({
    fetch: () => new Response("2"),
    reusePort: true,
    port,
  });
  assertEquals((await assertRejects(() => serve({ fetch: hello, port }))).code, "EADDRINUSE");
  const heard = new Set();
  await until(async () => {
    using client = await CLIENTS.h2(first);
    return heard.add((await client.request()).text).size === 2;
  });
});

if (process.versions.node.startsWith("20.")) {
  test("reusePort is refused by a Node that would ignore it", async () => {
    const attempt = () => serve({ fetch: hello, reusePort: true });
    await assertRejects(attempt, TypeError, "reusePort needs Node 22.12 or later, got 20.");
  });
}
