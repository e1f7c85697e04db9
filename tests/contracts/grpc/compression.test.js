import { assertEquals } from "#assert";
import { test } from "../../support/harness.js";
import * as wire from "../../support/http2_wire.js";
import { answerOf, ECHO, framed, requestHead, scriptedClient, scriptedServer } from "./fixtures.js";

const END = { end: true };

/** The messages of a body, with a "z:" before each that was compressed. */
async function messagesOf(body) {
  const messages = [];
  const view = new DataView(body.buffer, body.byteOffset);
  for (let at = 0; at < body.length;) {
    const compressed = body[at] === 1;
    const stream = new Blob([body.slice(at + 5, at += 5 + view.getUint32(at + 1))]).stream();
    const plain = compressed ? stream.pipeThrough(new DecompressionStream("gzip")) : stream;
    messages.push(`${compressed ? "z:" : ""}${await new Response(plain).text()}`);
  }
  return messages;
}

async function sentBy(peer) {
  const { head, body } = await answerOf(peer);
  return [head.get("grpc-encoding"), ...await messagesOf(body)];
}

async function served(implementation, options, accepted) {
  using peer = scriptedClient(implementation, options);
  const head = requestHead("Down", accepted && { "grpc-accept-encoding": accepted });
  peer.send(wire.headers(1, head), wire.data(1, framed("a b"), END));
  return await sentBy(peer);
}

test("a server compresses only if it is told to, and the client accepts gzip", async () => {
  const compress = true;
  assertEquals(await served(ECHO, {}, "gzip"), [null, "a", "b"]);
  assertEquals(await served(ECHO, { compress }), [null, "a", "b"]);
  assertEquals(await served(ECHO, { compress }, "deflate,xgzip"), [null, "a", "b"]);
  assertEquals(await served(ECHO, { compress }, "deflate, gzip"), ["gzip", "z:a", "z:b"]);
});

test("a handler can switch compression for each message, once its headers allow it", async () => {
  const switching = (...choices) => ({
    *down(_text, context) {
      for (context.compress of choices) yield "a";
    },
  });
  assertEquals(await served(switching(true, false, true), {}, "gzip"), ["gzip", "z:a", "a", "z:a"]);
  assertEquals(await served(switching(() => false, true), {}, "gzip"), ["gzip", "a", "z:a"]);
  assertEquals(await served(switching(false, true), { compress: true }, "gzip"), [null, "a", "a"]);
});

test("a call's choice of compression wins over its client's", async () => {
  for (
    const [ofClient, ofCall, expected] of [
      [undefined, undefined, [null, "a", "b"]],
      [true, undefined, ["gzip", "z:a", "z:b"]],
      [true, false, [null, "a", "b"]],
      [false, (text) => text === "b", ["gzip", "a", "z:b"]],
    ]
  ) {
    using peer = await scriptedServer({ compress: ofClient });
    peer.stub.both(["a", "b"], { compress: ofCall });
    assertEquals(await sentBy(peer), expected);
  }
});

test("a server that refuses an encoding names those that it accepts", async () => {
  using peer = scriptedClient(ECHO);
  const head = requestHead("One", { "grpc-encoding": "snappy" });
  peer.send(wire.headers(1, head), wire.data(1, framed("a", 1), END));
  const { status, message, trailers } = await answerOf(peer);
  assertEquals([status, message, trailers.get("grpc-accept-encoding")], [
    "UNIMPLEMENTED",
    'grpc-encoding "snappy" is not one of identity,gzip',
    "identity,gzip",
  ]);
});
