import { assertEquals, assertRejects } from "#assert";
import { readTrailers, withTrailers } from "../../../lib/fetch/mod.ts";
import { Http2Exception } from "../../../lib/http2/mod.ts";
import { fc, property, test } from "../../support/harness.js";
import { encode, framesTo, idle, ORIGIN, pair, source, streamOf } from "./fixtures.js";

const whole = async (message) => [await message.text(), [...await readTrailers(message)]];
const trailerLists = fc.array(
  fc.tuple(fc.constantFrom("grpc-status", "X-Sum", "x-sum"), fc.stringMatching(/^[!-~]{1,9}$/)),
  { maxLength: 3 },
);
const bodies = fc.option(fc.string());

property("trailers follow a body in both directions", [
  bodies,
  trailerLists,
  bodies,
  trailerLists,
], async (body, trailers, answer, answerTrailers) => {
  let seen;
  await using peers = pair(async (request) => {
    seen = await whole(request);
    return withTrailers(new Response(answer), answerTrailers);
  });
  const request = withTrailers(new Request(ORIGIN, { method: "POST", body }), trailers);
  const response = await peers.client.fetch(request);
  assertEquals(await whole(response), [answer ?? "", [...new Headers(answerTrailers)]]);
  assertEquals(seen, [body ?? "", [...new Headers(trailers)]]);
}, { runs: 50 });

test("trailers leave as a HEADERS frame that ends the stream", async () => {
  const trailers = { "x-sum": "1", "transfer-encoding": "chunked" };
  await using peers = framesTo(() => withTrailers(new Response("body"), trailers));
  const { frames } = await peers.open().done;
  assertEquals(frames.map(({ endStream }) => endStream), [false, false, true]);
  assertEquals([...frames[2].headers], [["x-sum", "1"]]);
});

test("a function gives the trailers once, after the body has ended", async () => {
  const { stream, controller } = source();
  let calls = 0;
  const trailers = () => Promise.resolve({ calls: `${++calls}` });
  await using peers = pair(() => withTrailers(new Response(stream), trailers));
  const response = await peers.fetch("/");
  controller.enqueue(encode("body"));
  await idle();
  assertEquals(calls, 0);
  controller.close();
  assertEquals(await whole(response), ["body", [["calls", "1"]]]);
});

test("trailers survive a new Response around the body, and a clone being taken", async () => {
  const rewrap = (response) => new Response(response.body, response);
  const cloned = (response) => (response.clone().text(), response);
  for (const body of [() => "text", () => null, () => streamOf([encode("text")])]) {
    for (const change of [rewrap, cloned]) {
      await using peers = pair(() =>
        change(change(withTrailers(new Response(body()), { a: "1" })))
      );
      assertEquals((await whole(change(await peers.fetch("/"))))[1], [["a", "1"]]);
    }
  }
});

test("a proxy passes trailers on both ways with no code for it", async () => {
  await using origin = pair(async (request) => {
    const [text, trailers] = await whole(request);
    return withTrailers(new Response(text), [...trailers, ["b", "2"]]);
  });
  for (const forward of [origin.client.fetch, (request) => origin.fetch("/other", request)]) {
    await using proxy = pair(forward);
    const request = withTrailers(new Request(ORIGIN, { method: "PUT", body: "x" }), { a: "1" });
    assertEquals(await whole(await proxy.client.fetch(request)), ["x", [["a", "1"], ["b", "2"]]]);
  }
});

test("a body that is passed on can get new trailers made from its own", async () => {
  await using peers = pair((request) =>
    withTrailers(new Response(request.body), async () => ({
      was: (await readTrailers(request)).get("a"),
    }))
  );
  const request = withTrailers(new Request(ORIGIN, { method: "PUT", body: "x" }), { a: "1" });
  assertEquals(await whole(await peers.client.fetch(request)), ["x", [["was", "1"]]]);
});

test("a message without trailers has empty ones", async () => {
  await using peers = pair(async (request) => Response.json(await whole(request)));
  assertEquals(await whole(await peers.fetch("/")), ['["",[]]', []]);
  assertEquals(await whole(await peers.fetch("/", { method: "HEAD" })), ["", []]);
});

test("the trailers of a body that is cancelled or cut short reject", async () => {
  await using peers = pair(() => new Response(source().stream));
  const [cancelled, cut] = [await peers.fetch("/"), await peers.fetch("/")];
  await cancelled.body.cancel("why");
  assertEquals(await assertRejects(() => readTrailers(cancelled)), "why");
  peers.connections[0].abort();
  await assertRejects(() => readTrailers(cut), Http2Exception);
});

test("trailers that fail or are not valid reset the stream, and are reported", async () => {
  for (const trailers of [() => Promise.reject(new TypeError("no sum")), { "bad name": "1" }]) {
    await using peers = pair(() => withTrailers(new Response("body"), trailers));
    await assertRejects(async () => (await peers.fetch("/")).text(), Http2Exception);
    assertEquals(peers.errors.map(({ name }) => name), ["TypeError"]);
  }
});
