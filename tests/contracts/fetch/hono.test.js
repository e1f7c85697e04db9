import { assertEquals } from "#assert";
import { Hono } from "hono";
import { bodyLimit } from "hono/body-limit";
import { getCookie, setCookie } from "hono/cookie";
import { cors } from "hono/cors";
import { streamText } from "hono/streaming";
import { readTrailers, withTrailers } from "../../../lib/fetch/mod.ts";
import { test } from "../../support/harness.js";
import { ORIGIN, pair, source } from "./fixtures.js";

test("a Hono app's fetch plugs in unchanged", async () => {
  const app = new Hono()
    .get("/users/:id", (c) => c.json({ id: c.req.param("id"), q: c.req.query("q") }))
    .post("/sum", async (c) => c.text(`${(await c.req.json()).reduce((a, b) => a + b)}`, 201))
    .get("/cookies", (c) => {
      setCookie(c, "a", getCookie(c, "b"));
      setCookie(c, "b", getCookie(c, "a"));
      return c.body(null, 204);
    })
    .mount("/inner", (request) => new Response(request.url));
  await using peers = pair(app.fetch);
  const { fetch } = peers;

  assertEquals(await (await fetch("/users/7?q=é")).json(), { id: "7", q: "é" });
  const sum = await fetch("/sum", { method: "POST", body: "[1,2,3]" });
  assertEquals([sum.status, await sum.text()], [201, "6"]);
  const cookies = await fetch("/cookies", { headers: { cookie: "a=1; b=2" } });
  assertEquals(cookies.headers.getSetCookie(), ["a=2; Path=/", "b=1; Path=/"]);
  assertEquals(await (await fetch("/inner/a")).text(), `${ORIGIN}/a`);
  assertEquals((await fetch("/users/7", { method: "HEAD" })).status, 200);
  assertEquals((await fetch("/missing")).status, 404);
});

test("trailers pass through Hono's middleware, which makes new Responses", async () => {
  const app = new Hono()
    .use(cors())
    .use(async (c, next) => {
      await next();
      c.header("x-after", "1");
    })
    .post(
      "/",
      async (c) => withTrailers(c.text(await c.req.text()), await readTrailers(c.req.raw)),
    );
  await using peers = pair(app.fetch);
  const request = withTrailers(new Request(ORIGIN, { method: "POST", body: "x" }), { a: "1" });
  const response = await peers.client.fetch(request);
  assertEquals([response.headers.get("x-after"), await response.text()], ["1", "x"]);
  assertEquals([...await readTrailers(response)], [["a", "1"]]);
});

test("a Hono stream hears that the client has gone", async () => {
  const gone = Promise.withResolvers();
  const app = new Hono().get("/", (c) =>
    streamText(c, async (stream) => {
      stream.onAbort(gone.resolve);
      await stream.write("first");
      await gone.promise;
    }));
  await using peers = pair(app.fetch);
  const reader = (await peers.fetch("/")).body.getReader();
  assertEquals(new TextDecoder().decode((await reader.read()).value), "first");
  await reader.cancel();
  await gone.promise;
});

test("Hono's body limit stops an upload that it has begun to read", async () => {
  const app = new Hono().post("/", bodyLimit({ maxSize: 1000 }), (c) => c.text("fits"));
  await using peers = pair(app.fetch);
  const { stream, controller, cancelled } = source();
  controller.enqueue(new Uint8Array(2000));
  assertEquals((await peers.fetch("/", { method: "POST", body: stream })).status, 413);
  await cancelled;
});
