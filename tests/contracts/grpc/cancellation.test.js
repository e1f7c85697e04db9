import { assert, assertEquals, assertGreater, assertLessOrEqual, assertMatch } from "#assert";
import { GrpcClient, GrpcStatus } from "../../../lib/grpc/mod.ts";
import { formatTimeout, parseTimeout } from "../../../lib/grpc/deadline.ts";
import { until } from "../../support/exchange.js";
import { fc, property, test } from "../../support/harness.js";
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
  requestHead,
  scriptedClient,
  scriptedServer,
  settle,
  TEXT,
} from "./fixtures.js";

const END = { end: true };

test("each unit of grpc-timeout is read, and anything else is not", () => {
  const valid = ["2H", "2M", "2S", "2m", "2000u", "1n", "0m", "99999999H"];
  assertEquals(valid.map(parseTimeout), [7.2e6, 1.2e5, 2000, 2, 2, 1, 0, 359_999_996_400_000]);
  for (const bad of ["", "1", "S", "1s", "-1S", "1.5S", "123456789m", "1S, 1S"]) {
    assertEquals(parseTimeout(bad), null);
  }
});

property("a timeout is sent in eight digits at most, and never shorter than it is", [
  fc.oneof(fc.integer({ min: 1, max: 2e8 }), fc.integer({ min: 1, max: 3e14 })),
], (millis) => {
  const text = formatTimeout(millis);
  assertMatch(text, /^[1-9]\d{0,7}[HMSm]$/);
  const sent = parseInt(text) * { H: 3.6e6, M: 6e4, S: 1000, m: 1 }[text.at(-1)];
  assert(sent >= millis && sent <= millis * 1.00002);
}, { examples: [[99_999_999], [100_000_000]] });

test("a handler's deadline is the earlier of the client's two times, or Infinity", async () => {
  await using service = joined({ one: (_text, { deadline }) => `${deadline}` });
  assertEquals(await service.one(""), "Infinity");
  assertEquals(await service.one("", { timeoutMillis: Infinity }), "Infinity");
  for (
    const options of [
      () => ({ timeoutMillis: 2 ** 32, deadline: Date.now() + 2 ** 40 }),
      () => ({ timeoutMillis: 2 ** 40, deadline: new Date(Date.now() + 2 ** 32) }),
    ]
  ) {
    const before = Date.now();
    const deadline = Number(await service.one("", options())) - 2 ** 32;
    assertGreater(deadline, before - 1);
    assertLessOrEqual(deadline, Date.now() + 1000);
  }
});

test("a client gives up at its deadline, on a stream or while it waits for one", async () => {
  using peer = await scriptedServer();
  await assertStatus(peer.stub.one("", { timeoutMillis: 50 }), "DEADLINE_EXCEEDED");
  await assertStatus(peer.stub.both([], { timeoutMillis: 50 }), "DEADLINE_EXCEEDED");
  assertEquals(peer.codec.streamCount, 0);
  await using client = new GrpcClient(ORIGIN, never);
  await assertStatus(client.service(TEXT).one("", { timeoutMillis: 5 }), "DEADLINE_EXCEEDED");
});

test("a call that is late or cancelled from the start sends nothing", async () => {
  using peer = await scriptedServer();
  await assertStatus(peer.stub.one("", { deadline: Date.now() }), "DEADLINE_EXCEEDED");
  await assertStatus(peer.stub.down("", { timeoutMillis: -1 }), "DEADLINE_EXCEEDED");
  const signal = AbortSignal.abort("why");
  assertEquals((await assertStatus(peer.stub.up(["a"], { signal }), "CANCELLED")).cause, "why");
  const timedOut = AbortSignal.abort(new DOMException("", "TimeoutError"));
  await assertStatus(peer.stub.one("", { signal: timedOut }), "DEADLINE_EXCEEDED");
  assertEquals(peer.heard(), []);
});

test("a server ends a call at its deadline by itself, and tells the handler", async () => {
  let signal;
  using peer = scriptedClient({ up: (_requests, context) => aborted(signal = context.signal) });
  peer.send(wire.headers(1, requestHead("Up", { "grpc-timeout": "200m" })));
  const { status, frames } = await answerOf(peer);
  assertEquals([status, frames], ["DEADLINE_EXCEEDED", ["HEADERS 1 END", "RST_STREAM 1 NO_ERROR"]]);
  assertEquals([signal.reason.code, peer.parent.errors], [GrpcStatus.DEADLINE_EXCEEDED, []]);
});

test("a deadline does not wait behind messages that the client is not reading", async () => {
  using peer = scriptedClient({ down: () => ["x".repeat(200_000)] });
  const head = requestHead("Down", { "grpc-timeout": "200m" });
  peer.send(wire.headers(1, head), wire.data(1, framed(""), END));
  assertEquals((await answerOf(peer)).frames.at(-1), "RST_STREAM 1 CANCEL");
});

test("no handler runs for a deadline that has passed or is malformed", async () => {
  for (const [timeout, expected] of [["0m", "DEADLINE_EXCEEDED"], ["soon", "INTERNAL"]]) {
    let ran = false;
    using peer = scriptedClient({ one: () => `${ran = true}` });
    const head = requestHead("One", { "grpc-timeout": timeout });
    peer.send(wire.headers(1, head), wire.data(1, framed(""), END));
    assertEquals([(await answerOf(peer)).status, ran], [expected, false]);
  }
});

test("a deadline and a cancellation pass on to a further call", async () => {
  let inner;
  await using back = joined({ one: (_text, context) => aborted((inner = context).signal) });
  await using front = joined({
    one: (text, { deadline, signal }) => back.one(text, { deadline, signal }),
  });
  const controller = new AbortController();
  const deadline = Date.now() + 600_000;
  const call = front.one("", { deadline, signal: controller.signal });
  await until(() => inner);
  assert(inner.deadline >= deadline && inner.deadline <= Date.now() + 600_000);
  controller.abort();
  await assertStatus(call, "CANCELLED");
  await aborted(inner.signal);
  await settle();
  assertEquals([front.errors, back.errors], [[], []]);
});

test("leaving a loop early aborts the handler's signal and closes its generator", async () => {
  const events = [];
  await using service = joined({
    async *down(_text, { signal }) {
      try {
        for (;; await settle()) yield "tick";
      } finally {
        events.push(signal.reason.code);
      }
    },
  });
  for await (const _ of service.down("")) break;
  await until(() => events.length > 0);
  assertEquals(events, [GrpcStatus.CANCELLED]);
});

test("a source that waits for events is closed at once, on either side", async () => {
  const closed = [];
  const idle = (side) => ({
    [Symbol.asyncIterator]: () => ({ next: never, return: () => closed.push(side) }),
  });
  const started = Promise.withResolvers();
  await using service = joined({
    both(_requests, context) {
      context.sendHeaders();
      return idle("server");
    },
  });
  const replies = service.both(idle("client"), { onHeaders: started.resolve });
  const pending = replies.next();
  await started.promise;
  await replies.return();
  assertEquals(await pending, { done: true, value: undefined });
  await until(() => closed.length === 2);
});

test("a handler that is not reading still hears at once of a reset or a lost connection", async () => {
  for (const lose of [(peer) => peer.send(wire.reset(1)), (peer) => peer.codec.disconnected()]) {
    let call;
    using peer = scriptedClient({
      up: (requests, context) => aborted((call = { requests, context }).context.signal),
    });
    const message = wire.data(1, framed("a"));
    peer.send(wire.headers(1, requestHead("Up")), message, message, message);
    lose(peer);
    assert(call.context.signal.aborted);
    await assertStatus(call.requests, "CANCELLED");
    assertEquals(peer.codec.streamCount, 0);
  }
});

test("a handler hears of a loss though its requests have all come, or its replies cannot leave", async () => {
  for (const lose of [(peer) => peer.send(wire.reset(1)), (peer) => peer.codec.disconnected()]) {
    for (const reply of ["short", "long".repeat(100_000)]) {
      let signal;
      using peer = scriptedClient({
        async *both(_requests, context) {
          ({ signal } = context);
          yield reply;
          await aborted(signal);
        },
      });
      const message = framed("a");
      peer.send(
        wire.headers(1, requestHead("Both")),
        wire.data(1, message),
        wire.data(1, message, END),
      );
      await settle();
      lose(peer);
      assertEquals([signal.aborted, peer.codec.streamCount], [true, 0]);
    }
  }
});

test("a signal that is first asked for after the cancellation has aborted", () => {
  let late;
  using peer = scriptedClient({ up: (_requests, context) => never(late = context) });
  peer.send(wire.headers(1, requestHead("Up")), wire.reset(1));
  assertEquals(late.signal.reason.code, GrpcStatus.CANCELLED);
});

test("after a cancellation, a handler's own error is reported and an AbortError is not", async () => {
  const mistake = new Error("cleanup failed");
  for (
    const [error, reported] of [[mistake, [mistake]], [new DOMException("", "AbortError"), []]]
  ) {
    using peer = scriptedClient({
      up: (_requests, { signal }) => aborted(signal).then(() => Promise.reject(error)),
    });
    peer.send(wire.headers(1, requestHead("Up")), wire.reset(1));
    await settle();
    assertEquals(peer.parent.errors, reported);
  }
});

test("calls share one listener on their signal, and leave none", async () => {
  await using service = joined(ECHO);
  const listeners = new Set();
  const signal = {
    addEventListener: (_type, listener) => listeners.add(listener),
    removeEventListener: (_type, listener) => listeners.delete(listener),
  };
  const calls = [service.one("", { signal }), Array.fromAsync(service.both(["a"], { signal }))];
  assertEquals(listeners.size, 1);
  await Promise.all(calls);
  assertEquals(listeners.size, 0);
});

test("a client cannot pile up handlers by resetting their calls, or by short deadlines", async () => {
  for (const timeout of [null, "20m"]) {
    let running = 0;
    const up = (_requests, context) => never(running++, context.sendHeaders());
    using peer = scriptedClient({ up }, {}, { maxResetBurst: 5, maxConcurrentStreams: 1 });
    const head = requestHead("Up", timeout && { "grpc-timeout": timeout });
    for (let id = 1; id < 40 && peer.codec.canOpenStreams(); id += 2) {
      peer.send(wire.headers(id, head));
      if (timeout === null) peer.send(wire.reset(id));
      await until(() => peer.codec.streamCount === 0);
    }
    assertLessOrEqual(running, 7);
  }
});
