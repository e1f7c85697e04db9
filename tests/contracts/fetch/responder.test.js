import { assert, assertEquals, assertInstanceOf, assertRejects } from "#assert";
import { fetchHandler } from "../../../lib/fetch/mod.ts";
import { responderHandler } from "../../../lib/fetch/server.ts";
import { Http2Exception } from "../../../lib/http2/mod.ts";
import { fc, property, test } from "../../support/harness.js";
import { clientOf, encode, idle, source, streamOf } from "./fixtures.js";

const pairOf = (responder) =>
  clientOf(responderHandler({ maxBodySize: Infinity, ...responder }, (connection) => connection));
const secret = new Error("secret");
const failing = () => Promise.reject(secret);

test("a responder gets its connection's information, and fetchHandler's function does not", async () => {
  let given;
  const respond = (...all) => (given = all, new Response());
  await using withInfo = pairOf({ respond });
  await withInfo.fetch("/");
  assert(given[1] === withInfo.connections[0]);
  await using plain = clientOf(fetchHandler(respond));
  await plain.fetch("/");
  assertEquals(given.length, 1);
});

test("onError takes a handler's error, and its Response replaces the 500", async () => {
  for (const [answer, status, text] of [[null, 500, ""], ["sorry", 503, "sorry"]]) {
    const errors = [];
    const onError = (error) => (errors.push(error), answer && new Response(answer, { status }));
    await using peers = pairOf({ respond: failing, onError });
    const response = await peers.fetch("/");
    assertEquals([response.status, await response.text()], [status, text]);
    assertEquals([errors, peers.errors], [[secret], []]);
  }
});

test("an onError that fails yields a 500, and its own error is reported", async () => {
  const second = new Error("second");
  await using peers = pairOf({ respond: failing, onError: () => Promise.reject(second) });
  assertEquals([(await peers.fetch("/")).status, peers.errors], [500, [second]]);
});

test("onError takes the error of a body that fails late, and the stream is reset", async () => {
  const errors = [];
  const { stream, controller } = source();
  await using peers = pairOf({
    respond: () => new Response(stream),
    onError: (e) => errors.push(e),
  });
  const response = await peers.fetch("/");
  controller.error(secret);
  await assertRejects(() => response.text(), Http2Exception, "INTERNAL_ERROR");
  assertEquals([errors, peers.errors], [[secret], []]);
});

property("a body past maxBodySize gets 413 and is never read whole, with a length or none", [
  fc.constantFrom(0, 1, 50_000),
  fc.constantFrom(-1, 0, 1, 400_000),
  fc.boolean(),
], async (maxBodySize, excess, hasLength) => {
  const bytes = new Uint8Array(Math.max(0, maxBodySize + excess));
  const outcomes = [];
  await using peers = pairOf({
    maxBodySize,
    async respond(request) {
      outcomes.push(await request.arrayBuffer().then(({ byteLength }) => byteLength, String));
      return new Response();
    },
  });
  const { stream, controller } = source();
  const response = peers.fetch("/", { method: "POST", body: hasLength ? bytes : stream });
  await idle();
  controller.enqueue(bytes);
  controller.close();
  const { status } = await response;
  await idle();
  const error = `RangeError: The request's body exceeds maxBodySize (${maxBodySize})`;
  if (excess <= 0) assertEquals([status, outcomes], [200, [bytes.length]]);
  else assertEquals([status, outcomes], [413, hasLength ? [] : [error]]);
  assertEquals(peers.errors, []);
}, { runs: 40 });

test("a body that passes maxBodySize once the response has begun resets the stream", async () => {
  let signal;
  const respond = (request) => (signal = request.signal, new Response(request.body));
  await using peers = pairOf({ maxBodySize: 3, respond });
  const { stream, controller } = source();
  const response = await peers.fetch("/", { method: "POST", body: stream });
  controller.enqueue(encode("four"));
  await assertRejects(() => response.text(), Http2Exception);
  assertInstanceOf(signal.reason, RangeError);
});

test("anything with the parts of a Response is sent as one", async () => {
  const bodies = [
    () => null,
    () => streamOf(["a", "b"]),
    async function* () {
      yield* ["a", encode("b")];
    },
    () => ({}),
  ];
  for (const body of bodies) {
    const foreign = {
      status: 201,
      headers: new Map([["X-A", "1"]]),
      body: body(),
      arrayBuffer: () => Promise.resolve(encode("ab").buffer),
    };
    await using peers = pairOf({ respond: () => foreign });
    const response = await peers.fetch("/");
    assertEquals(
      [response.status, response.headers.get("x-a"), await response.text()],
      [201, "1", foreign.body ? "ab" : ""],
    );
  }
});
