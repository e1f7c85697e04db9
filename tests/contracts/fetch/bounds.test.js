import { assert, assertEquals, assertGreater, assertLessOrEqual } from "#assert";
import { responderHandler } from "../../../lib/fetch/server.ts";
import { Http2DataFrame, Http2HeadersFrame } from "../../../lib/http2/mod.ts";
import { test } from "../../support/harness.js";
import { clientOf, encode, framesTo, idle, onRequest, pair, sleep, source } from "./fixtures.js";

const never = () => new Promise(() => {});
// The rate refills so fast that only the count of handlers at work can stop the peer.
const LIMITS = { maxResetBurst: 20, maxConcurrentStreams: 2, maxResetsPerSecond: 1_000_000 };
const post = (body) => ({ method: "POST", body });

const lingering = {
  "has yet to answer": never,
  "gives a body that will not stop": () => new Response(new ReadableStream({ cancel: never })),
  "gives such a body late": async ({ signal }) => {
    await new Promise((resolve) => signal.addEventListener("abort", resolve));
    return new Response(new ReadableStream({ cancel: never }));
  },
};
for (const [what, respond] of Object.entries(lingering)) {
  test(`resets after a 100 cannot pile up a handler that ${what}`, async () => {
    let handlers = 0;
    await using peers = framesTo((request) => (handlers++, respond(request)), LIMITS);
    for (let count = 0; count < 60 && peers.codec.canOpenStreams(); count++) {
      const { channel } = peers.open({ ":method": "PUT", "expect": "100-continue" }, false);
      await sleep(1);
      channel.close();
    }
    assertGreater(handlers, 19);
    assertLessOrEqual(handlers, 24);
  });
}

test("resets of handlers that stop at the signal trip no limit", async () => {
  const respond = ({ signal }) => new Promise((_, reject) => signal.onabort = reject);
  await using peers = framesTo(respond, LIMITS);
  for (let count = 0; count < 60; count++) {
    const { channel } = peers.open();
    await sleep(1);
    channel.close();
  }
  await idle();
  assert(peers.codec.canOpenStreams());
});

test("bodies past maxBodySize cannot pile up handlers either", async () => {
  const respond = (request) => request.text().then(never, never);
  await using peers = clientOf(responderHandler({ respond, maxBodySize: 1 }, () => null), LIMITS);
  let count = 0;
  for (; count < 60 && peers.connections.length < 2; count++) {
    const { stream, controller } = source();
    controller.enqueue(encode("long"));
    await peers.fetch("/", post(stream)).catch(() => {});
    await sleep(1);
  }
  assertLessOrEqual(count, 25);
});

test("a handler or a reader that is slow is no stall, wherever it waits", async () => {
  const options = { stallTimeoutMillis: 250 };
  const [upload, download] = [source(), source()];
  const headers = { "content-length": "4" };
  const [resumed, firstRead] = [Promise.withResolvers(), Promise.withResolvers()];
  await using peers = pair(
    async (request) => {
      if (request.method === "GET") return new Response(download.stream, { headers });
      const reader = request.body.getReader();
      if (request.method === "PUT") firstRead.resolve(await reader.read());
      await resumed.promise;
      return new Response("late");
    },
    options,
    options,
  );
  upload.controller.enqueue(encode("ab"));
  download.controller.enqueue(encode("ab"));
  const unread = await peers.fetch("/");
  const waiting = [
    peers.fetch("/", post(source().stream)),
    peers.fetch("/", { method: "PUT", body: upload.stream }),
  ];
  await firstRead.promise;
  await sleep(700);
  resumed.resolve();
  download.controller.enqueue(encode("cd"));
  download.controller.close();
  const texts = [unread, ...await Promise.all(waiting)].map((response) => response.text());
  assertEquals(await Promise.all(texts), ["abcd", "late", "late"]);
});

test("a body that the handler waits for in vain is a stall", async () => {
  const failed = Promise.withResolvers();
  const respond = (request) => request.text().catch(failed.resolve).then(never);
  await using peers = framesTo(respond, { stallTimeoutMillis: 20 });
  peers.open({ ":method": "POST" }, false).channel.writeAndFlush(new Http2DataFrame(encode("a")));
  assert((await failed.promise).message.includes("stallTimeoutMillis"));
});

test("a response that nobody reads is taken no further than its window and one frame", async () => {
  const window = 100_000;
  let sent = 0;
  await using peers = clientOf(
    onRequest((channel) => {
      channel.write(new Http2HeadersFrame({ ":status": 200 }));
      for (let count = 0; count < 100; count++) {
        channel.writeAndFlush(new Http2DataFrame(new Uint8Array(8000)), () => sent += 8000);
      }
    }),
    {},
    { initialWindowSize: window },
  );
  await peers.fetch("/");
  await idle();
  await idle();
  assertGreater(sent, window / 2);
  assertLessOrEqual(sent, window + 16_384);
});
