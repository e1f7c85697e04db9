import { gzipSync } from "node:zlib";
import { assertEquals, assertRejects } from "#assert";
import { readTrailers, withTrailers } from "../../../../lib/fetch/mod.ts";
import { webInflater } from "../../../../lib/fetch/pool/web_inflater.ts";
import { Http2Exception } from "../../../../lib/http2/mod.ts";
import { zlibInflater } from "../../../../lib/node/zlib_inflater.ts";
import { test } from "../../../support/harness.js";
import { assertBytes } from "../../../support/noise.js";
import { idle, ORIGIN, pair, source } from "../fixtures.js";
import { testDecoding } from "./decoders.js";
import { pooled } from "./fixtures.js";

testDecoding("DecompressionStream", webInflater());
testDecoding("node:zlib", zlibInflater);

const GZIP = { headers: { "content-encoding": "gzip" } };
const packed = Uint8Array.from(gzipSync("plain"));

test("a pool asks for what the runtime can decode, unless the request says otherwise", async () => {
  const echo = ({ headers }) => new Response(headers.get("accept-encoding") ?? "none");
  let brotli = ", br";
  try {
    new DecompressionStream("brotli");
  } catch {
    brotli = "";
  }
  await using peers = pooled(echo);
  assertEquals(await peers.text(ORIGIN), `gzip, deflate${brotli}`);
  assertEquals(await peers.text(ORIGIN, { headers: { "accept-encoding": "gzip" } }), "gzip");
  assertEquals(await peers.text(ORIGIN, { headers: { range: "bytes=1-" } }), "identity");
  await using raw = pooled(echo, { decompress: false });
  assertEquals(await raw.text(ORIGIN), "none");
});

test("a decoded response keeps its headers and its trailers", async () => {
  await using peers = pooled(() => withTrailers(new Response(packed, GZIP), { sum: "1" }));
  const response = await peers.fetch(ORIGIN);
  assertEquals([await response.text(), response.headers.get("content-encoding")], [
    "plain",
    "gzip",
  ]);
  assertEquals((await readTrailers(response)).get("sum"), "1");
  assertEquals(await peers.text(ORIGIN, { method: "HEAD" }), "");
});

test("with decompress off, a body is handed over as it came", async () => {
  await using peers = pooled(() => new Response(packed, GZIP), { decompress: false });
  assertBytes([await (await peers.fetch(ORIGIN)).bytes()], packed);
});

test("a proxy passes on a decoded body with its trailers, and without the stale headers", async () => {
  await using upstream = pooled(() => withTrailers(new Response(packed, GZIP), { sum: "1" }));
  await using proxy = pair(upstream.fetch);
  const response = await proxy.fetch("/");
  assertEquals([await response.text(), response.headers.get("content-encoding")], ["plain", null]);
  assertEquals((await readTrailers(response)).get("sum"), "1");
});

test("a stream that is lost after the whole of its coding is still an error", async () => {
  const { stream, controller } = source();
  await using peers = pooled(() => new Response(stream, GZIP));
  controller.enqueue(packed);
  const text = (await peers.fetch(ORIGIN)).text();
  await idle();
  const failure = assertRejects(() => text, Http2Exception);
  peers.connections[0].abort();
  await failure;
});

test("a signal stops the decoding of a body that has already arrived", async () => {
  const bomb = Uint8Array.from(gzipSync(new Uint8Array(8_000_000)));
  await using peers = pooled(() => new Response(bomb, GZIP));
  const controller = new AbortController();
  const reader = (await peers.fetch(ORIGIN, { signal: controller.signal })).body.getReader();
  await reader.read();
  await idle();
  controller.abort("why");
  await idle();
  assertEquals(await assertRejects(() => reader.read()), "why");
});
