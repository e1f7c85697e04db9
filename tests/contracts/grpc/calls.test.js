import { assert, assertEquals, assertLessOrEqual, assertRejects, assertThrows } from "#assert";
import { GrpcClient, GrpcError, grpcHandler, grpcService } from "../../../lib/grpc/mod.ts";
import { plateau, until } from "../../support/exchange.js";
import { test } from "../../support/harness.js";
import * as wire from "../../support/http2_wire.js";
import {
  aborted,
  answerOf,
  assertStatus,
  ECHO,
  framed,
  joined,
  never,
  ORIGIN,
  outcomeOf,
  requestHead,
  scriptedClient,
  scriptedServer,
  settle,
  TEXT,
} from "./fixtures.js";

const END = { end: true };

/** Yields 10 kB for ever. It counts what was taken, and notes that it was closed. */
function endless() {
  const source = { taken: 0, closed: false };
  source.messages = (async function* () {
    try {
      for (;; source.taken++) yield "x".repeat(10_000);
    } finally {
      source.closed = true;
    }
  })();
  return source;
}

test("each of the four kinds of call carries its messages", async () => {
  await using service = joined(ECHO);
  assertEquals(await service.one(""), "");
  assertEquals(await Array.fromAsync(service.down("a b c")), ["a", "b", "c"]);
  assertEquals(await service.up(new Set(["a", "b"])), "a b");
  assertEquals(await service.up([]), "");
  assertEquals(await Array.fromAsync(service.both(service.down("é 😈"))), ["é", "😈"]);
});

test("each side of a two-way call can wait for the other", async () => {
  await using service = joined({
    async *both(requests) {
      yield "1";
      for await (const text of requests) yield `${text}1`;
    },
  });
  const { readable, writable } = new TransformStream({}, {}, { highWaterMark: 1 });
  const writer = writable.getWriter();
  const heard = [];
  for await (const text of service.both(readable)) {
    await (heard.push(text) < 3 ? writer.write(`${text}0`) : writer.close());
  }
  assertEquals(heard, ["1", "101", "10101"]);
});

test("calls of next that overlap get the messages in order, and then the end", async () => {
  await using service = joined(ECHO, { server: { compress: (text) => text === "a" } });
  const replies = service.down("a b");
  const results = await Promise.all([1, 2, 3, 4].map(() => replies.next()));
  assertEquals(results.map(({ value, done }) => done || value), ["a", "b", true, true]);
});

test("a handler may be a method of a class, and a missing one is UNIMPLEMENTED", async () => {
  class Greeter {
    #word = "hello";
    one(name) {
      return `${this.#word} ${name}`;
    }
  }
  await using service = joined(new Greeter());
  assertEquals(await service.one("you"), "hello you");
  await assertStatus(service.down(""), "UNIMPLEMENTED", "/test.Text/Down");
  assertEquals(grpcService({ ToString: TEXT.One }, {}).routes, []);
});

test("a server's generator runs no further ahead of its reader than the windows", async () => {
  const source = endless();
  const client = { initialWindowSize: 100_000 };
  await using service = joined({ ...ECHO, down: () => source.messages }, { client });
  const replies = service.down("");
  assertLessOrEqual(await plateau(() => source.taken), 30);
  assertEquals(await service.one("other calls go on"), "other calls go on");
  for (let count = 0; count < 100; count++) await replies.next();
  await replies.return();
  await until(() => source.closed);
});

test("a client's source runs no further ahead of the handler than the windows", async () => {
  const source = endless();
  const gate = Promise.withResolvers();
  await using service = joined({
    async up(requests) {
      await gate.promise;
      let count = 0;
      for await (const _ of requests) if (++count === 100) break;
      return `${count}`;
    },
  }, { codec: { initialWindowSize: 100_000 } });
  const reply = service.up(source.messages);
  assertLessOrEqual(await plateau(() => source.taken), 30);
  gate.resolve();
  assertEquals(await reply, "100");
  await until(() => source.closed);
});

test("a handler that leaves its requests can still answer a client that sends them all", async () => {
  const sent = Promise.withResolvers();
  await using service = joined({
    async *both(requests) {
      for await (const _ of requests) break;
      await sent.promise;
      yield "done";
    },
  });
  function* requests() {
    for (let count = 0; count < 200; count++) yield "x".repeat(10_000);
    sent.resolve();
  }
  assertEquals(await Array.fromAsync(service.both(requests())), ["done"]);
});

test("a request that is not gRPC's gets an HTTP error", async () => {
  for (
    const [fields, status] of [
      [{ "content-type": "application/json" }, "415"],
      [{ "content-type": "application/grpc-web" }, "415"],
      [{ ":method": "PUT" }, "405"],
      [{ "content-type": "application/grpc+proto" }, "200"],
    ]
  ) {
    using peer = scriptedClient(ECHO);
    peer.send(wire.headers(1, requestHead("One", fields)), wire.data(1, framed("a"), END));
    assertEquals((await answerOf(peer)).head.get(":status"), status);
  }
});

test("a unary call is two frames one way and three the other, with no reset", async () => {
  using client = scriptedClient(ECHO);
  client.send(wire.headers(1, requestHead("One")), wire.data(1, framed("a"), END));
  assertEquals((await answerOf(client)).frames, ["HEADERS 1", "DATA 1 6", "HEADERS 1 END"]);

  using server = await scriptedServer();
  const reply = server.stub.one("a");
  const { head, frames } = await answerOf(server);
  assertEquals(frames, ["HEADERS 1", "DATA 1 6 END"]);
  assertEquals(
    Object.fromEntries(head),
    requestHead("One", { "grpc-accept-encoding": "identity,gzip" }),
  );
  server.send(
    wire.headers(1, { ":status": "200", "content-type": "application/grpc" }),
    wire.data(1, framed("b")),
    wire.headers(1, { "grpc-status": "0" }, END),
  );
  assertEquals([await reply, server.heard(), client.heard()], ["b", [], []]);
});

test("a client that is answered while it still sends closes its source and its stream", async () => {
  const source = endless();
  using peer = await scriptedServer();
  const replies = peer.stub.both(source.messages);
  await settle();
  const head = { ":status": "200", "content-type": "application/grpc", "grpc-status": "0" };
  peer.send(wire.headers(1, head, END));
  assertEquals(await outcomeOf(replies), { messages: [], status: "OK" });
  assertEquals(peer.heard().at(-1), "RST_STREAM 1 NO_ERROR");
  await until(() => source.closed);
});

test("an error of the caller's own code cancels the call, and comes back as it is", async () => {
  const signals = [];
  const wait = async (_request, context) => {
    signals.push(context.signal);
    context.sendHeaders();
    await aborted(context.signal);
  };
  await using service = joined({ one: wait, up: wait });
  const mistake = new RangeError("mine");
  async function* failing() {
    await until(() => signals.length === 1);
    yield "a";
    throw mistake;
  }
  assert(await assertRejects(() => service.up(failing())) === mistake);
  const onHeaders = () => {
    throw mistake;
  };
  assert(await assertRejects(() => service.one("", { onHeaders })) === mistake);
  await assertRejects(() => service.one(7), TypeError, "must be text");
  await assertRejects(() => service.up([7]), TypeError, "must be text");
  await until(() => signals.length >= 2 && signals.every((signal) => signal.aborted));
});

test("bad definitions, handlers and options are refused by name", async () => {
  const service = grpcService(TEXT, ECHO);
  const { one, down, up } = new GrpcClient(ORIGIN, never).service(TEXT);
  for (
    const [action, words] of [
      [() => grpcService(class Client {}, {}), "definition must be an object"],
      [() => grpcService({ A: { ...TEXT.One, path: "A" } }, {}), "definition.A.path"],
      [() => grpcService({ A: { ...TEXT.One, requestStream: 1 } }, {}), "A.requestStream"],
      [() => grpcService({ A: { ...TEXT.One, responseSerialize: 1 } }, {}), "A.responseSerialize"],
      [() => grpcService({ A: TEXT.One, a: TEXT.Up }, {}), "two methods named a"],
      [() => grpcService(TEXT, { One() {} }), "One must be named one"],
      [() => grpcService(TEXT, { one: "text" }), "one must be a function"],
      [() => grpcHandler(service), "services must be an array"],
      [() => grpcHandler([TEXT]), "made by grpcService"],
      [() => grpcHandler([service, service]), "/test.Text/One"],
      [() => grpcHandler([], { maxMessageSize: -1 }), "maxMessageSize"],
      [() => grpcHandler([], { compress: "gzip" }), "compress"],
      [() => grpcHandler([], { interceptors: () => {} }), "interceptors"],
      [() => grpcHandler([], { keepAliveIntervalMillis: 0 }), "keepAliveIntervalMillis"],
      [() => new GrpcClient("localhost:50051", never), "origin must be an http:"],
      [() => new GrpcClient(ORIGIN), "A connection must be"],
      [() => new GrpcError(0), "code"],
      [() => new GrpcError(5, {}), "message"],
      [() => new GrpcError(5, "", { details: "text" }), "details"],
      [() => down("", { timeoutMillis: "1s" }), "timeoutMillis"],
    ]
  ) assertThrows(action, Error, words);
  for (
    const [options, words] of [
      [{ deadline: new Date(NaN) }, "deadline"],
      [{ signal: new AbortController() }, "signal"],
      [{ onTrailers: true }, "onTrailers"],
      [{ headers: { a: "line\nbreak" } }, '"a"'],
    ]
  ) await assertRejects(() => one("", options), TypeError, words);
  await assertRejects(() => up("text"), TypeError, "must be an iterable");
});
