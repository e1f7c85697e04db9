import { assert, assertEquals, assertLessOrEqual, assertRejects } from "#assert";
import { readTrailers, withTrailers } from "../../../lib/fetch/mod.ts";
import {
  Http2DataFrame,
  Http2Error,
  Http2Exception,
  Http2HeadersFrame,
  Http2ResetFrame,
} from "../../../lib/http2/mod.ts";
import { fc, property, test } from "../../support/harness.js";
import {
  clientOf,
  encode,
  framesTo,
  idle,
  onRequest,
  ORIGIN,
  pair,
  source,
  streamOf,
} from "./fixtures.js";

const post = (body, init) => ({ method: "POST", body, duplex: "half", ...init });

/** Gives a, b and c in turn, `size` of each, all in one buffer. */
function refilling(size, wait) {
  const buffer = new Uint8Array(size);
  const letters = [...encode("abc")];
  return new ReadableStream({
    async pull(controller) {
      if (wait) await idle();
      if (letters.length > 0) controller.enqueue(buffer.fill(letters.shift()));
      else controller.close();
    },
  }, { highWaterMark: 0 });
}

property("a source that refills one buffer is sent as it was at each read, both ways", [
  fc.constantFrom(4, 5000, 100_000),
  fc.boolean(),
  fc.boolean(),
], async (size, wait, hasTrailers) => {
  const dress = (message) => hasTrailers ? withTrailers(message, { a: "1" }) : message;
  let seen;
  await using peers = pair(
    async (request) => {
      seen = await request.text();
      return dress(new Response(refilling(size, wait)));
    },
    { initialWindowSize: 1000 },
    { initialWindowSize: 1000 },
  );
  const response = await peers.client.fetch(
    dress(new Request(ORIGIN, post(refilling(size, wait)))),
  );
  const expected = [..."abc"].map((letter) => letter.repeat(size)).join("");
  assertEquals([seen === expected, await response.text() === expected], [true, true]);
}, { runs: 25 });

test("a byte stream's long chunks arrive as they were, whatever its source does next", async () => {
  const letters = [...encode("abc")];
  let previous = new Uint8Array();
  const body = new ReadableStream({
    type: "bytes",
    pull(controller) {
      // This does nothing where the stream has taken the buffer over.
      if (previous.length > 0) previous.fill(0);
      if (letters.length === 0) return controller.close();
      controller.enqueue(previous = new Uint8Array(100_000).fill(letters.shift()));
    },
  });
  await using peers = pair(() => new Response(body), {}, { initialWindowSize: 1000 });
  const text = await (await peers.fetch("/")).text();
  assert(text === [..."abc"].map((letter) => letter.repeat(100_000)).join(""));
});

test("chunks of text are sent as UTF-8, and any buffer or view as its bytes", async () => {
  const chunks = () => ["é", encode("b").buffer, new DataView(encode("<c>").buffer, 1, 1), ""];
  await using peers = pair(async (request) => {
    return new Response(streamOf([await request.text(), ...chunks()]));
  });
  assertEquals(await (await peers.fetch("/", post(streamOf(chunks())))).text(), "ébcébc");
});

test("text and bytes have their length at any size, for a HEAD and in a Request too", async () => {
  for (const length of [0, 1, 16_384, 16_385, 2_200_000, 7_000_000]) {
    for (const body of ["a".repeat(length), new Uint8Array(length)]) {
      const lengths = [];
      await using peers = pair(({ headers, method }) => {
        if (method === "POST") lengths.push(headers.get("content-length"));
        return new Response(body);
      });
      for (const init of [post(body), { method: "HEAD" }]) {
        const response = await peers.client.fetch(new Request(ORIGIN, init));
        lengths.push(response.headers.get("content-length"));
        await response.body?.cancel();
      }
      assertEquals(lengths, Array(3).fill(`${length}`));
    }
  }
});

test("a HEAD that is answered with no body is told no length", async () => {
  await using peers = pair(() => new Response(null));
  assertEquals((await peers.fetch("/", { method: "HEAD" })).headers.get("content-length"), null);
});

test("the head of a stream leaves before its first chunk, and each chunk before the next", async () => {
  const { stream, controller } = source();
  await using peers = pair(() => new Response(stream));
  const reader = (await peers.fetch("/")).body.getReader();
  controller.enqueue("data: 1\n\n");
  assertEquals((await reader.read()).value, encode("data: 1\n\n"));
});

test("a stream that outruns its length never shows all of that length", async () => {
  const { stream, controller } = source();
  await using peers = framesTo(() => new Response(stream, { headers: { "content-length": "4" } }));
  const { done } = peers.open();
  for (const text of ["ab", "cd", "ef"]) {
    controller.enqueue(encode(text));
    await idle();
  }
  const { text, reset } = await done;
  assertEquals([text, reset, peers.errors.length], ["ab", Http2Error.INTERNAL_ERROR, 1]);
});

test("a form that is not sent can be dropped", async () => {
  const form = new FormData();
  form.set("a", "1");
  await using peers = pair(() => new Response(form));
  assertEquals((await peers.fetch("/", { method: "HEAD" })).status, 200);
  const request = new Request(ORIGIN, post(form, { signal: AbortSignal.abort("why") }));
  assertEquals(await assertRejects(() => peers.client.fetch(request)), "why");
  // Node would have an unhandled rejection by now.
  await idle();
});

test("a server takes no more of a body that nobody reads than the stream's window", async () => {
  let request;
  await using peers = framesTo((given) => (request = given, new Promise(() => {})));
  const { channel } = peers.open({ ":method": "POST" }, false);
  await peers.codec.ping();
  const window = peers.codec.remoteSettings.initialWindowSize;
  let sent = 0;
  for (let count = 0; count < 100; count++) {
    const frame = new Http2DataFrame(new Uint8Array(16_384), count === 99);
    channel.writeAndFlush(frame, () => sent += 16_384);
  }
  await idle();
  assertLessOrEqual(sent, window);
  assertEquals((await request.arrayBuffer()).byteLength, 100 * 16_384);
});

test("what came of a response before a reset can be read, and then comes the error", async () => {
  await using peers = clientOf(onRequest((channel) => {
    channel.write(new Http2HeadersFrame({ ":status": 200 }));
    channel.writeAndFlush(new Http2DataFrame(new Uint8Array(50_000)), () => {
      channel.write(new Http2ResetFrame(Http2Error.INTERNAL_ERROR));
    });
  }));
  const { body } = await peers.fetch("/");
  await idle();
  let length = 0;
  await assertRejects(async () => {
    for await (const chunk of body) length += chunk.length;
  }, Http2Exception);
  assertEquals(length, 50_000);
});

test("the trailers of a short body come without that being read", async () => {
  await using peers = pair(async (request) => {
    return withTrailers(new Response(new Uint8Array(60_000)), await readTrailers(request));
  });
  const request = withTrailers(new Request(ORIGIN, post(new Uint8Array(60_000))), { a: "1" });
  assertEquals([...await readTrailers(await peers.client.fetch(request))], [["a", "1"]]);
});

for (const status of [202, 500]) {
  test(`a body that is being read arrives whole after a ${status}`, async () => {
    let read;
    await using peers = pair((request) => {
      read = request.arrayBuffer();
      return new Response("early", { status });
    });
    const { stream, controller } = source();
    assertEquals(await (await peers.fetch("/", post(stream))).text(), "early");
    controller.enqueue(new Uint8Array(1_000_000));
    await idle();
    await idle();
    controller.close();
    assertEquals((await read).byteLength, 1_000_000);
    await idle();
    assertEquals(peers.connections[0].streamCount, 0);
  });
}

test("a slow reader gets all of a body after a success, and can stop the upload", async () => {
  let reader;
  await using peers = pair((request) => (reader = request.body.getReader(), new Response()));
  const { stream, controller, cancelled } = source();
  controller.enqueue(new Uint8Array(2_000_000));
  await peers.fetch("/", post(stream));
  for (let length = 0; length < 1_000_000;) {
    await idle();
    length += (await reader.read()).value.length;
  }
  await reader.cancel();
  await cancelled;
});

test("a body that is read after its answer fails if the client leaves", async () => {
  let request, read;
  await using peers = pair((given) => (request = given, read = given.text(), new Response()));
  const controller = new AbortController();
  await peers.fetch("/", post(source().stream, { signal: controller.signal }));
  controller.abort();
  await assertRejects(() => read, Http2Exception);
  assert(!request.signal.aborted);
});
