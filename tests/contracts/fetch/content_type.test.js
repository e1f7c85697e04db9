import { assertEquals } from "#assert";
import { Hono } from "hono";
import { withTrailers } from "../../../lib/fetch/mod.ts";
import { test } from "../../support/harness.js";
import { encode, pair, source, streamOf } from "./fixtures.js";

const SCRIPT = "<script>alert(1)</script>";
const TEXT = "text/plain;charset=utf-8";

async function headersOf(respond, init) {
  await using peers = pair(respond);
  const { headers } = await peers.fetch("/", init);
  return [
    headers.get("content-type")?.toLowerCase().replace(" ", "") ?? null,
    headers.get("x-content-type-options"),
  ];
}

test("text is sent as text/plain, however long it is and whatever wraps it", async () => {
  const app = new Hono().get("/", (c) => c.text(SCRIPT));
  for (
    const respond of [
      () => new Response(SCRIPT),
      () => new Response(SCRIPT.repeat(1000), { status: 404, headers: { a: "1" } }),
      () => new Response(SCRIPT.repeat(300_000)),
      () => withTrailers(new Response(SCRIPT), { a: "1" }),
      app.fetch,
    ]
  ) assertEquals(await headersOf(respond), [TEXT, null], String(respond));
});

test("a body of unknown type is text/plain or forbids a browser to guess", async () => {
  const bodies = [
    () => encode(SCRIPT),
    () => new Blob([SCRIPT]),
    () => streamOf([encode(SCRIPT)]),
    () => source().stream,
  ];
  const unknown = ["", "html", "*/*", "unknown/unknown", "Application/Unknown; a=b"];
  const heads = [
    {},
    { "x-content-type-options": "other" },
    { "content-type": "image/png", "connection": "content-type" },
    ...unknown.map((type) => ({ "content-type": type })),
  ];
  for (const body of bodies) {
    for (const headers of heads) {
      const [type, options] = await headersOf(() => new Response(body(), { headers }));
      if (type !== TEXT) assertEquals(options, "nosniff", `${body} ${JSON.stringify(headers)}`);
    }
  }
});

test("a type that the handler gives stands alone, and no body gets no type", async () => {
  const headers = { "content-type": "text/html" };
  assertEquals(await headersOf(() => new Response(SCRIPT, { headers })), ["text/html", null]);
  assertEquals(await headersOf(() => new Response(null)), [null, null]);
});

test("the client gives text and parameters their types, and bytes none", async () => {
  await using peers = pair(({ headers }) => Response.json(headers.get("content-type")));
  const typeOf = async (body) => (await peers.fetch("/", { method: "POST", body })).json();
  assertEquals(await typeOf("text"), "text/plain;charset=UTF-8");
  assertEquals(await typeOf(""), "text/plain;charset=UTF-8");
  assertEquals(
    await typeOf(new URLSearchParams("a=1")),
    "application/x-www-form-urlencoded;charset=UTF-8",
  );
  assertEquals(await typeOf(new Blob(["a"], { type: "a/b" })), "a/b");
  assertEquals(await typeOf(encode("text")), null);
});
