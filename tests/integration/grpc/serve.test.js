import { AsyncLocalStorage } from "node:async_hooks";
import { assertEquals } from "#assert";
import { GrpcClient, grpcHandler, grpcService } from "../../../lib/grpc/mod.ts";
import { connect, createPool, listen, serve } from "../../../lib/node/mod.ts";
import { assertStatus, ECHO, TEXT } from "../../contracts/grpc/fixtures.js";
import { identity, tlsTest } from "../../support/certificates.js";
import { sleep, until } from "../../support/exchange.js";
import { test } from "../../support/harness.js";

const handlerOf = (implementation, options) =>
  grpcHandler([grpcService(TEXT, implementation)], options);

function clientOf({ url }, tls) {
  const client = new GrpcClient(url, () => connect(url, { tls }));
  return { ...client.service(TEXT), [Symbol.asyncDispose]: () => client.close() };
}

test("one port takes gRPC calls and other requests, by their content type", async () => {
  await using server = await serve({ fetch: () => new Response("page"), grpc: handlerOf(ECHO) });
  await using client = clientOf(server);
  await using pool = createPool();
  const url = server.url + TEXT.One.path;
  const web = { method: "POST", headers: { "content-type": "application/grpc-web" } };
  assertEquals(await client.one("call"), "call");
  assertEquals(await Array.fromAsync(client.both(["a", "b"])), ["a", "b"]);
  assertEquals(await (await pool.fetch(url, web)).text(), "page");
  assertEquals(await (await fetch(url)).text(), "page");
});

test("a handler learns the peer's address under serve, and nothing under listen", async () => {
  const handler = handlerOf({ one: (_text, { peer }) => `${peer && peer.remoteAddr.hostname}` });
  await using served = await serve({ grpc: handler });
  await using listening = await listen({ handler });
  await using first = clientOf(served);
  await using second = clientOf(listening);
  assertEquals([await first.one(""), await second.one("")], ["127.0.0.1", "null"]);
});

tlsTest("a handler learns the client's certificate", async () => {
  const [ours, theirs] = [identity(), identity("DNS:billing.test")];
  await using server = await serve({
    tls: { ...ours, ca: theirs.cert, requestCert: true },
    grpc: handlerOf({
      one: (_text, { peer: { clientCertificate } }) =>
        `${clientCertificate.verified} ${clientCertificate.subjectAltName}`,
    }),
  });
  await using client = clientOf(server, { ...theirs, ca: ours.cert });
  assertEquals(await client.one(""), "true DNS:billing.test");
});

test("a quiet stream outlasts the stall and idle timeouts, and the limit on a body", async () => {
  const limits = { stallTimeoutMillis: 150, idleTimeoutMillis: 150, maxBodySize: 1000 };
  await using server = await serve({
    fetch: () => new Response(),
    grpc: handlerOf(ECHO),
    ...limits,
  });
  await using client = clientOf(server);
  const text = "x".repeat(100_000);
  async function* requests() {
    yield text;
    await sleep(500);
    yield text;
  }
  assertEquals(await Array.fromAsync(client.both(requests())), [text, text]);
});

test("an unexpected error goes to onError, once", async () => {
  const errors = [];
  const mistake = new Error("secret");
  const grpc = handlerOf({ one: () => Promise.reject(mistake) });
  await using server = await serve({ grpc, onError: (error) => void errors.push(error) });
  await using client = clientOf(server);
  assertEquals((await assertStatus(client.one(""), "UNKNOWN")).message, "The handler failed");
  await until(() => errors.length > 0);
  assertEquals(errors, [mistake]);
});

test("an interceptor's async context reaches its own call's handler, for tracing", async () => {
  const span = new AsyncLocalStorage();
  const trace = ({ requestHeaders }, next) => span.run(requestHeaders.get("trace"), next);
  const grpc = handlerOf({
    one: () => span.getStore(),
    async *both(requests) {
      for await (const _ of requests) yield span.getStore();
    },
  }, { interceptors: [trace] });
  await using server = await serve({ grpc });
  await using client = clientOf(server);
  const seen = await Promise.all([
    client.one("", { headers: { trace: "a" } }),
    Array.fromAsync(client.both(["", ""], { headers: { trace: "b" } })),
    client.one("", { headers: { trace: "c" } }),
  ]);
  assertEquals(seen, ["a", ["b", "b"], "c"]);
});
