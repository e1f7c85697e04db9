import { assert, assertEquals, assertLessOrEqual, assertMatch, assertRejects } from "#assert";
import { router } from "../../../examples/routes.ts";
import { Http2Error, Http2Exception, Http2MultiplexCodec } from "../../../lib/http2/mod.ts";
import { attachStreams, memoryPair } from "../../../lib/transport/mod.ts";
import { exchange, plateau, source, start, WIDE_OPEN } from "../../support/exchange.js";
import { assertBytes, noise } from "../../support/noise.js";
import { fc, property, test } from "../../support/harness.js";

/** A client and a server. The server's output passes through `transformer`. */
function joined({ transformer, handler = router, options } = {}) {
  const [near, far] = memoryPair();
  const client = new Http2MultiplexCodec({ server: false, ...options });
  const server = new Http2MultiplexCodec({ server: true, handler });
  const readable = near.readable.pipeThrough(new TransformStream(transformer));
  attachStreams(client, { readable, writable: near.writable });
  attachStreams(server, far);
  return { client, server };
}

property("each end of a memory pair reads what the other writes, then its end", [
  fc.array(fc.uint8Array()),
  fc.array(fc.uint8Array()),
], async (there, back) => {
  const [near, far] = memoryPair();
  const carry = async (chunks, from, to) => {
    const writer = from.writable.getWriter();
    for (const chunk of chunks) writer.write(chunk);
    writer.close();
    assertEquals(await Array.fromAsync(to.readable), chunks);
  };
  await Promise.all([carry(there, near, far), carry(back, far, near)]);
});

property("concurrent bodies come back whole, however the streams cut them", [
  fc.array(fc.integer({ min: 1, max: 400_000 }), { minLength: 1, maxLength: 4 }),
  fc.integer({ min: 200, max: 70_000 }),
], async (lengths, cut) => {
  const transform = (chunk, output) => {
    for (let at = 0; at < chunk.length; at += cut) output.enqueue(chunk.subarray(at, at + cut));
  };
  const { client, server } = joined({ transformer: { transform } });
  await Promise.all(lengths.map(async (length) => {
    const body = noise(length);
    assertBytes((await exchange(client, "/echo", { body })).chunks, body);
  }));
  assertEquals([await client.close(), await server.closed], [null, null]);
}, { runs: 20 });

test("a hundred answers to a hundred requests share a few writes", async () => {
  let writes = 0;
  const transform = (chunk, output) => (writes++, output.enqueue(chunk));
  const { client } = joined({ transformer: { transform } });
  await Promise.all(Array.from({ length: 100 }, () => exchange(client, "/")));
  assertLessOrEqual(writes, 4);
  await client.close();
});

test("a writable that takes nothing holds the sender back, and all comes once it moves", async () => {
  const gate = Promise.withResolvers();
  const handler = source({ ":status": 200 }, 20_000_000);
  const transform = (chunk, output) => gate.promise.then(() => output.enqueue(chunk));
  const { client } = joined({ transformer: { transform }, handler, options: WIDE_OPEN });
  const response = exchange(client, "/");
  assertLessOrEqual(await plateau(() => handler.written), 1_000_000);
  gate.resolve();
  assertEquals((await response).length, 20_000_000);
  await client.close();
});

test("a server's graceful close lets an answer finish, and closes the client", async () => {
  const { client, server } = joined();
  await client.ping();
  const response = exchange(client, "/bytes/5000000");
  assertEquals([await server.close(), await client.closed], [null, null]);
  assertEquals((await response).length, 5_000_000);
});

test("an abort's GOAWAY reaches the peer", async () => {
  const { client, server } = joined();
  await client.ping();
  server.abort(new Http2Exception(Http2Error.ENHANCE_YOUR_CALM, "Too busy"));
  assertMatch((await client.closed).message, /ENHANCE_YOUR_CALM: "Too busy"/);
});

test("input that ends in mid-stream fails the stream", async () => {
  let output;
  const { client } = joined({ transformer: { start: (controller) => void (output = controller) } });
  const response = start(client, "/echo", { body: noise(1), end: false });
  await client.ping();
  output.terminate();
  assertMatch((await response.done).error.message, /connection was lost/);
});

for (const reason of [new Error("cable cut"), "cable cut"]) {
  test(`a readable that fails with an ${typeof reason} closes the codec with that cause`, async () => {
    const client = new Http2MultiplexCodec({ server: false });
    const readable = new ReadableStream({ pull: (controller) => controller.error(reason) });
    attachStreams(client, { readable, writable: new WritableStream() });
    await assertRejects(() => client.ping(), Http2Exception, "lost: cable cut");
    assert((await client.closed).cause instanceof Error);
  });
}

test("a readable that gives text closes the codec with an error that says so", async () => {
  const client = new Http2MultiplexCodec({ server: false });
  const readable = new ReadableStream({ start: (controller) => controller.enqueue("text") });
  attachStreams(client, { readable, writable: new WritableStream() });
  assertMatch((await client.closed).message, /must be a Uint8Array, got string/);
});

test("the codec's timeouts run", async () => {
  const client = new Http2MultiplexCodec({ server: false, settingsTimeoutMillis: 5 });
  attachStreams(client, { readable: new ReadableStream(), writable: new WritableStream() });
  assertMatch((await client.closed).message, /settingsTimeoutMillis \(5\)/);
});
