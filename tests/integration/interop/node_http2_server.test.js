// Our client against node:http2, in a child process.
import { createHash } from "node:crypto";
import { assertEquals, assertRejects } from "#assert";
import { Http2DataFrame, Http2Error, Http2Exception } from "../../../lib/http2/mod.ts";
import { connect } from "../../../lib/transport/node/mod.ts";
import { launchServer, projectPath, script } from "../../support/children.js";
import { runtime } from "../../support/environment.js";
import { exchange, start, until } from "../../support/exchange.js";
import { assertBytes, noise } from "../../support/noise.js";
import { test } from "../../support/harness.js";
import { assertNoticesKill, assertTakesPush } from "./client_contracts.js";

const PEER = "tests/integration/interop/node_http2_server.js";
// Deno's node:http2 server can abort its process on a client's GOAWAY, so Node stands in for it.
const peer = () => launchServer(...runtime === "deno" ? ["node", projectPath(PEER)] : script(PEER));

function clientTest(name, body) {
  test(name, async () => {
    await using server = await peer();
    const client = await connect(server.url);
    await body(client);
    assertEquals(await client.close(), null);
  });
}

clientTest("trailers go to node:http2 and come back", async (client) => {
  const body = noise(200_000);
  const { chunks, heads } = await exchange(client, "/echo", { body, trailers: { "x-sum": "42" } });
  assertBytes(chunks, body);
  assertEquals(heads[1], { "x-sum": "42", "x-peer": "node" });
});

clientTest("node:http2's interim heads come before its response", async (client) => {
  const { heads, text } = await exchange(client, "/hints");
  assertEquals(heads.map((head) => head[":status"]), ["102", "103", "200"]);
  assertEquals([heads[1].link, text], ["</style.css>", "the page"]);
});

clientTest("100 MB come whole from node:http2", async (client) => {
  assertBytes((await exchange(client, "/noise/100000000")).chunks, noise(100_000_000));
});

clientTest("100 MB go whole to node:http2", async (client) => {
  const body = noise(100_000_000);
  const { text } = await exchange(client, "/digest", { body });
  assertEquals(text, createHash("sha1").update(body).digest("hex"));
});

clientTest("a stream that node:http2 refuses is safe to retry", async (client) => {
  const error = await assertRejects(() => exchange(client, "/reset"), Http2Exception);
  assertEquals([error.code, error.retryable], [Http2Error.REFUSED_STREAM, true]);
});

clientTest("an extended CONNECT to node:http2 talks both ways", async (client) => {
  await client.ping();
  const headers = { ":method": "CONNECT", ":protocol": "websocket" };
  const encode = (text) => new TextEncoder().encode(text);
  const tunnel = start(client, "/tunnel", { headers, body: encode("one "), end: false });
  await until(() => tunnel.length > 0 || tunnel.error);
  await tunnel.channel.send(new Http2DataFrame(encode("two"), true));
  await tunnel.done;
  assertEquals([tunnel.error, tunnel.status, tunnel.text], [null, 200, "one two"]);
});

test("node:http2's push gets a channel", async () => {
  await using server = await peer();
  await assertTakesPush(server, "/push");
});

test("a node:http2 server killed in mid-stream is an error, never a short success", async () => {
  await using server = await peer();
  await assertNoticesKill(server, "/noise/1000000");
});
