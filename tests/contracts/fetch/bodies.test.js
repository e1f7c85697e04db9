import { assert, assertEquals, assertLessOrEqual, assertRejects } from "#assert";
import {
  Http2DataFrame,
  Http2Error,
  Http2Exception,
  Http2HeadersFrame,
  Http2ResetFrame,
} from "../../../lib/http2/mod.ts";
import { fc, property, test } from "../../support/harness.js";
import {
  aborted,
  clientOf,
  encode,
  framesTo,
  idle,
  onRequest,
  pair,
  source,
  streamOf,
} from "./fixtures.js";

const echo = (request) => new Response(request.body);
const post = (body, init) => ({ method: "POST", body, ...init });

property("bytes come back as they were sent, however they are cut and whatever the windows", [
  fc.array(fc.oneof(fc.nat(3), fc.nat(40_000)), { maxLength: 12 }),
  fc.constantFrom(700, 16_384, 1_000_000),
], async (lengths, initialWindowSize) => {
  await using peers = pair(echo, { initialWindowSize }, { initialWindowSize });
  const total = lengths.reduce((sum, length) => sum + length, 0);
  const whole = new Uint8Array(total).map((_, index) => index % 251);
  let at = 0;
  const chunks = lengths.map((length) => whole.subarray(at, at += length));
  const response = await peers.fetch("/", post(streamOf(chunks)));
  assertEquals(new Uint8Array(await response.arrayBuffer()), whole);
}, { runs: 40 });

test("both bodies stream at once: each chunk is answered before the next is sent", async () => {
  await using peers = pair(echo);
  const { stream, controller } = source();
  const reader = (await peers.fetch("/", post(stream))).body.getReader();
  for (const word of ["one", "two", "three"]) {
    controller.enqueue(encode(word));
    assertEquals((await reader.read()).value, encode(word));
  }
  controller.close();
  assert((await reader.read()).done);
});

test("a chunk has a buffer of its own, which shows nothing of other streams", async () => {
  await using peers = pair(() => new Response("mine"));
  const { value } = await (await peers.fetch("/")).body.getReader().read();
  assertEquals(new Uint8Array(value.buffer), encode("mine"));
});

test("a reader that stops holds back the far end's source, through an echo", async () => {
  const windows = { initialWindowSize: 65_535 };
  await using peers = pair(echo, windows, windows);
  let produced = 0;
  const body = new ReadableStream({
    pull(controller) {
      controller.enqueue(new Uint8Array(10_000));
      if ((produced += 10_000) === 5_000_000) controller.close();
    },
  });
  const response = await peers.fetch("/", post(body));
  await idle();
  await idle();
  // Each way: a window, what the channel buffers, and the frames that are read ahead.
  assertLessOrEqual(produced, 2 * (65_535 + 65_536 + 8 * 16_384) + 50_000);
  assertEquals((await response.arrayBuffer()).byteLength, 5_000_000);
});

const cuts = {
  "a reset": (channel) => channel.write(new Http2ResetFrame(Http2Error.INTERNAL_ERROR)),
  "a reset with NO_ERROR": (channel) => channel.write(new Http2ResetFrame(Http2Error.NO_ERROR)),
  "a lost connection": (channel) => channel.parent.abort(),
};
for (const [cause, cut] of Object.entries(cuts)) {
  property(`a body cut short by ${cause} is an error on either side`, [
    fc.oneof(fc.nat(10), fc.nat(200_000)),
  ], async (length) => {
    const part = new Http2DataFrame(new Uint8Array(length));
    let stream;
    await using client = clientOf(onRequest((channel) => {
      (stream = channel).write(new Http2HeadersFrame({ ":status": 200 }));
      channel.writeAndFlush(part);
    }));
    const response = await client.fetch("/");
    await idle();
    cut(stream);
    await assertRejects(() => response.arrayBuffer(), Http2Exception);

    let request;
    await using server = framesTo((given) => (request = given, new Promise(() => {})));
    const { channel } = server.open({ ":method": "POST" }, false);
    channel.writeAndFlush(part);
    await idle();
    cut(channel);
    await assertRejects(() => request.arrayBuffer(), Http2Exception);
  }, { runs: 8 });
}

test("a body that does not match its content-length is an error at both ends", async () => {
  for (const length of ["2", "9"]) {
    const headers = { "content-length": length };
    await using peers = pair(({ method }) =>
      method === "GET" ? new Response("four", { headers }) : new Promise(() => {})
    );
    await assertRejects(async () => (await peers.fetch("/")).text(), Http2Exception);
    assert(peers.errors[0].message.includes("content-length"));
    const send = () => peers.fetch("/", post("four", { headers }));
    await assertRejects(send, TypeError, "content-length");
  }
});

test("a response that arrived whole stays readable after the connection is lost", async () => {
  await using peers = pair(() => new Response(new Uint8Array(500_000)));
  const response = await peers.fetch("/");
  await idle();
  peers.connections[0].abort();
  await idle();
  assertEquals((await response.arrayBuffer()).byteLength, 500_000);
});

test("cancelling a response's body resets the stream and cancels both sources", async () => {
  const [up, down] = [source(), source()];
  let signal;
  await using peers = pair((request) => (signal = request.signal, new Response(down.stream)));
  await (await peers.fetch("/", post(up.stream))).body.cancel("enough");
  assertEquals(await up.cancelled, "enough");
  assertEquals([(await down.cancelled).code, signal.aborted], [Http2Error.CANCEL, true]);
  assertEquals(peers.errors, []);
});

test("a request's source that fails rejects the fetch and resets the stream", async () => {
  const arrived = Promise.withResolvers();
  await using peers = pair(({ signal }) => (arrived.resolve(signal), new Promise(() => {})));
  const { stream, controller } = source();
  const response = peers.fetch("/", post(stream));
  const signal = await arrived.promise;
  const failure = new Http2Exception(Http2Error.REFUSED_STREAM, "upstream", { retryable: true });
  controller.error(failure);
  assertEquals(await assertRejects(() => response), failure);
  assertEquals((await aborted(signal)).code, Http2Error.CANCEL);
});

test("a signal that is already aborted rejects with its reason, and nothing is dialled", async () => {
  await using peers = pair(echo);
  const signal = AbortSignal.abort("why");
  assertEquals(await assertRejects(() => peers.fetch("/", { signal })), "why");
  assertEquals(peers.connections.length, 0);
});

test("an abort before the response rejects with its reason and resets the stream", async () => {
  const arrived = Promise.withResolvers();
  await using peers = pair(({ signal }) => (arrived.resolve(signal), new Promise(() => {})));
  const controller = new AbortController();
  const response = peers.fetch("/", { signal: controller.signal });
  const signal = await arrived.promise;
  controller.abort();
  assertEquals((await assertRejects(() => response)).name, "AbortError");
  assertEquals((await aborted(signal)).code, Http2Error.CANCEL);
});

test("an abort during the body fails that with its reason and resets the stream", async () => {
  const { stream, cancelled } = source();
  await using peers = pair(() => new Response(stream));
  const controller = new AbortController();
  const text = (await peers.fetch("/", { signal: controller.signal })).text();
  const reason = new Error("why");
  controller.abort(reason);
  assertEquals(await assertRejects(() => text), reason);
  assertEquals((await cancelled).code, Http2Error.CANCEL);
});

test("a drop ends an exchange in which both bodies are held up", async () => {
  const { stream, controller, cancelled } = source();
  controller.enqueue(new Uint8Array(1_000_000));
  let signal;
  const respond = (request) => (signal = request.signal, new Response(stream));
  await using peers = pair(respond, {}, { initialWindowSize: 1000 });
  const response = await peers.fetch("/", post(new Uint8Array(250_000)));
  await idle();
  peers.connections[0].disconnected();
  assertEquals([await cancelled, peers.errors], [await aborted(signal), []]);
  await assertRejects(() => response.arrayBuffer(), Http2Exception);
});

test("a long early answer stays whole when the upload that it stops is held up", async () => {
  const respond = () => idle().then(() => new Response(new Uint8Array(1_000_000)));
  await using peers = pair(respond);
  const { stream, controller, cancelled } = source();
  controller.enqueue(new Uint8Array(1_000_000));
  const response = await peers.fetch("/", post(stream));
  await cancelled;
  assertEquals((await response.arrayBuffer()).byteLength, 1_000_000);
});
