// Which streams go to `grpc`. Real calls are in ../grpc/serve.test.js.
import { AsyncLocalStorage } from "node:async_hooks";
import { assertEquals } from "#assert";
import { Http2HeadersFrame } from "../../../lib/http2/mod.ts";
import { serve } from "../../../lib/node/mod.ts";
import { until } from "../../support/exchange.js";
import { test } from "../../support/harness.js";
import { CLIENTS, hello, say } from "./clients.js";

const typed = (type) => ({ headers: { "content-type": type } });
const answer = (context) => context.writeAndFlush(new Http2HeadersFrame({ ":status": 299 }, true));

for (
  const [form, wrap] of Object.entries({
    "an object": (handler) => handler,
    "a function that gives one": (handler) => () => handler,
    "a function that adds one": (handler) => (channel) => channel.pipeline.addLast(handler),
  })
) {
  test(`only gRPC's content type goes to grpc, given as ${form}`, async () => {
    const events = [];
    const grpc = wrap({
      handlerAdded: () => events.push("added"),
      channelActive: () => events.push("active"),
      channelRead(context) {
        events.push("read");
        answer(context);
      },
    });
    await using server = await serve({ fetch: hello, grpc });
    using client = await CLIENTS.h2(server);
    const statuses = [];
    for (
      const suffix of ["grpc", "grpc+proto", "GRPC; a=b", "grpc-web", "grpcs", "json"]
    ) {
      statuses.push((await client.request("/", typed(`application/${suffix}`))).status);
    }
    assertEquals(statuses, [299, 299, 299, 200, 200, 200]);
    assertEquals(events, Array(3).fill(["added", "active", "read"]).flat());
    assertEquals((await client.request()).text, "hello");
  });
}

test("grpc alone gets every stream, and HTTP/1.1 a 505", async () => {
  await using server = await serve({ grpc: { channelRead: answer } });
  for (const [protocol, status] of [["h2", 299], ["http/1.1", 505]]) {
    using client = await CLIENTS[protocol](server);
    assertEquals((await client.request()).status, status);
  }
});

test("a grpc handler's error goes to onError, and a peer's fault does not", async () => {
  const fault = new Error("secret");
  const errors = [];
  const grpc = { channelRead: () => Promise.reject(fault) };
  await using server = await serve({
    fetch: hello,
    grpc,
    onError: (error) => errors.push(error),
  });
  using peer = await say(server, "PRI * nonsense");
  await peer.closed;
  using client = await CLIENTS.h2(server);
  client.start("/", typed("application/grpc"));
  await until(() => errors.length > 0);
  assertEquals(errors, [fault]);
});

test("a context that a grpc handler enters reaches no later stream", async () => {
  const storage = new AsyncLocalStorage();
  const found = [];
  const channelRead = (context) => {
    found.push(storage.getStore());
    storage.enterWith("earlier");
    answer(context);
  };
  await using server = await serve({ grpc: { channelRead } });
  using client = await CLIENTS.h2(server);
  await Promise.all([client.request(), client.request()]);
  assertEquals(found, [undefined, undefined]);
});
