import { assertEquals, assertRejects } from "#assert";
import { GrpcError, GrpcStatus } from "../../../lib/grpc/mod.ts";
import { until } from "../../support/exchange.js";
import { test } from "../../support/harness.js";
import { assertStatus, ECHO, joined, never, outcomeOf, settle, TEXT } from "./fixtures.js";

const refuse = () => Promise.reject(new GrpcError(GrpcStatus.NOT_FOUND, "none"));

test("interceptors run around the whole call on both sides, the first outermost", async () => {
  const log = [];
  const logger = (name) => async ({ method }, next) => {
    log.push(`${name} ${method.path.split("/")[2]}`);
    await next();
    log.push(`/${name}`);
  };
  await using service = joined({
    *down() {
      yield "a";
      log.push("handler");
    },
  }, {
    server: { interceptors: [logger("s1"), logger("s2")] },
    client: { interceptors: [logger("c1"), logger("c2")] },
  });
  assertEquals(await Array.fromAsync(service.down("")), ["a"]);
  assertEquals(log.join(), "c1 Down,c2 Down,s1 Down,s2 Down,handler,/s2,/s1,/c2,/c1");
});

test("a server's interceptor can refuse a call before any message is deserialized", async () => {
  const users = new WeakMap();
  const authenticate = async (context, next) => {
    await settle();
    const token = context.requestHeaders.get("authorization");
    if (token === null) throw new GrpcError(GrpcStatus.UNAUTHENTICATED, "Who is it?");
    users.set(context, token);
    await next();
    context.responseTrailers.add("billed", token);
  };
  let token = null;
  const billed = [];
  const authorize = async (context, next) => {
    await settle();
    if (token !== null) context.requestHeaders.set("authorization", token);
    await next();
    billed.push(context.responseTrailers.get("billed"));
  };
  await using service = joined({ ...ECHO, one: (text, context) => text + users.get(context) }, {
    server: { interceptors: [authenticate] },
    client: { interceptors: [authorize] },
  });
  const garbling = { One: { ...TEXT.One, requestSerialize: () => Uint8Array.of(0xff) } };
  await assertStatus(service.client.service(garbling).one(""), "UNAUTHENTICATED", "Who is it?");
  token = "ann";
  assertEquals([await service.one("hi "), await service.up(["a", "b"])], ["hi ann", "a b"]);
  assertEquals(billed, ["ann", "ann"]);
});

test("a server's interceptor that gives up on a call aborts the handler's signal", async () => {
  const started = Promise.withResolvers();
  const impatient = (_context, next) => Promise.race([next(), started.promise.then(refuse)]);
  await using service = joined({ one: (_text, { signal }) => never(started.resolve(signal)) }, {
    server: { interceptors: [impatient] },
  });
  await assertStatus(service.one(""), "NOT_FOUND");
  assertEquals((await started.promise).reason.code, GrpcStatus.NOT_FOUND);
});

for (const side of ["server", "client"]) {
  const through = (interceptor) =>
    joined({ one: refuse, down: ECHO.down }, { [side]: { interceptors: [interceptor] } });

  test(`a ${side}'s interceptor can replace a call's error, but not swallow it`, async () => {
    await using replacing = through((_context, next) =>
      next().catch(({ code }) => Promise.reject(new GrpcError(GrpcStatus.ABORTED, `was ${code}`)))
    );
    await assertStatus(replacing.one(""), "ABORTED", "was 5");
    await using swallowing = through((_context, next) => next().catch(() => {}));
    await assertStatus(swallowing.one(""), "NOT_FOUND");
    await using hasty = through((_context, next) => void next());
    await assertStatus(hasty.one(""), "NOT_FOUND");
    await using late = through((_context, next) => next().then(refuse));
    assertEquals(await outcomeOf(late.down("a")), { messages: ["a"], status: "NOT_FOUND" });
  });

  test(`a ${side}'s interceptor must call next once`, async () => {
    for (const interceptor of [() => {}, (_context, next) => next().catch(next)]) {
      await using service = through(interceptor);
      if (side === "client") await assertRejects(() => service.one(""), TypeError, "next");
      else {
        await assertStatus(service.one(""), "UNKNOWN");
        await until(() => service.errors[0]?.message.includes("next"));
      }
    }
  });

  test(`a ${side}'s interceptor that hangs does not hold a call past its deadline`, async () => {
    await using service = through(never);
    await assertStatus(service.one("", { timeoutMillis: 20 }), "DEADLINE_EXCEEDED");
    await assertStatus(service.down("", { timeoutMillis: 20 }), "DEADLINE_EXCEEDED");
  });

  test(`a ${side}'s interceptor hears that the caller has left a stream`, async () => {
    const codes = [];
    const interceptors = [(_context, next) => next().catch(({ code }) => codes.push(code))];
    await using service = joined({
      async *down() {
        for (;; await settle()) yield "tick";
      },
    }, { [side]: { interceptors } });
    for await (const _ of service.down("")) break;
    await until(() => codes.length > 0);
    assertEquals(codes, [GrpcStatus.CANCELLED]);
  });
}
