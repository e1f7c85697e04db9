import { assertEquals, assertRejects } from "#assert";
import { readTrailers, withTrailers } from "../../../../lib/fetch/mod.ts";
import { Http2HeadersFrame } from "../../../../lib/http2/mod.ts";
import { test } from "../../../support/harness.js";
import { aborted, encode, idle, onRequest, ORIGIN, source, streamOf } from "../fixtures.js";
import { pooled, poolOf } from "./fixtures.js";

const via = (status, to, origin = ORIGIN) => `${origin}/?${new URLSearchParams({ status, to })}`;

/** Redirects as the query says, once it has read the body, and notes where each chain ends. */
function redirecting(options) {
  const arrived = [];
  const peers = pooled(async (request) => {
    const { url, method } = request;
    const body = await request.text();
    const query = new URL(url).searchParams;
    if (query.has("status")) {
      const headers = { location: query.get("to") };
      return new Response("moved", { status: Number(query.get("status")), headers });
    }
    arrived.push({
      url,
      method,
      body,
      headers: request.headers,
      trailers: await readTrailers(request),
    });
    return new Response("end");
  }, options);
  return { ...peers, arrived };
}

/** Answers / with a 302 that has these fields, and all else with a 204. */
const withLocations = (...locations) =>
  poolOf(onRequest((channel, headers) => {
    const head = headers.get(":path") === "/"
      ? [[":status", "302"], ...locations.map((location) => ["location", location])]
      : [[":status", "204"]];
    channel.writeAndFlush(new Http2HeadersFrame(head, true));
  }));

test("each status keeps or drops the method and the body as the Fetch standard says", async () => {
  const AFTER = {
    301: { POST: "GET", PUT: "PUT", HEAD: "HEAD" },
    302: { POST: "GET", PUT: "PUT", HEAD: "HEAD" },
    303: { POST: "GET", PUT: "GET", HEAD: "HEAD" },
    307: { POST: "POST", PUT: "PUT", HEAD: "HEAD" },
    308: { POST: "POST", PUT: "PUT", HEAD: "HEAD" },
  };
  const described = {
    "content-type": "a/b",
    "content-language": "en",
    "content-location": "/c",
    "content-encoding": "d",
  };
  await using peers = redirecting();
  for (const [status, methods] of Object.entries(AFTER)) {
    for (const [method, after] of Object.entries(methods)) {
      const body = method === "HEAD" ? null : "body";
      await peers.text(via(status, "/end"), {
        method,
        body,
        headers: { ...described, "x-own": "1" },
      });
      const seen = peers.arrived.pop();
      const kept = after === method;
      assertEquals([seen.method, seen.body, seen.headers.get("x-own")], [
        after,
        kept ? body ?? "" : "",
        "1",
      ]);
      for (const [name, value] of Object.entries(described)) {
        assertEquals(seen.headers.get(name), kept ? value : null, `${status} ${method} ${name}`);
      }
      if (!kept) assertEquals(seen.headers.get("content-length"), null);
    }
  }
  assertEquals(peers.dialed.length, 1);
});

test("url and redirected tell where the response came from", async () => {
  await using peers = redirecting();
  const facts = ({ url, redirected, status }) => [url, redirected, status];
  assertEquals(facts(await peers.fetch(`${ORIGIN}/a#b`)), [`${ORIGIN}/a`, false, 200]);
  const chain = via(301, via(307, "x/../end?q#fragment", "https://b.test"));
  assertEquals(facts(await peers.fetch(chain)), ["https://b.test/end?q", true, 200]);
});

test("manual hands a redirect over, and error rejects it", async () => {
  await using peers = redirecting();
  const url = via(302, "/end");
  for (const args of [[url, { redirect: "manual" }], [new Request(url, { redirect: "manual" })]]) {
    const response = await peers.fetch(...args);
    assertEquals(
      [
        response.status,
        response.headers.get("location"),
        response.redirected,
        await response.text(),
      ],
      [302, "/end", false, "moved"],
    );
  }
  await assertRejects(() => peers.fetch(url, { redirect: "error" }), TypeError, "redirect (302)");
  assertEquals((await peers.fetch(via(300, "/end"), { redirect: "error" })).status, 300);
  assertEquals(peers.arrived, []);
});

test("twenty redirects are followed, and the next is an error", async () => {
  await using peers = pooled(({ url }) => {
    const left = Number(new URL(url).pathname.slice(1));
    return left === 0 ? new Response("end") : Response.redirect(`${ORIGIN}/${left - 1}`);
  });
  assertEquals(await peers.text(`${ORIGIN}/20`), "end");
  await assertRejects(() => peers.fetch(`${ORIGIN}/21`), TypeError, "more than 20");
});

test("credentials stay with their origin, and do not come back with a return to it", async () => {
  const headers = { "authorization": "a", "proxy-authorization": "b", "cookie": "c=d" };
  await using peers = redirecting();
  const sent = async (url) => {
    await peers.text(url, { headers });
    const seen = peers.arrived.pop().headers;
    return Object.keys(headers).map((name) => seen.get(name));
  };
  assertEquals(await sent(via(302, `${ORIGIN}:80/end`)), Object.values(headers));
  const others = ["https://example.test", `${ORIGIN}:81`, "http://sub.example.test", "//b.test"];
  for (const to of [...others, via(302, `${ORIGIN}/end`, "http://b.test")]) {
    assertEquals(await sent(via(307, to)), [null, null, null], to);
  }
});

test("a location that cannot be followed is an error, and none at all is a response", async () => {
  const cases = [
    [["http://["], "not a URL"],
    [["file:///a"], "got file:"],
    [["data:,a"], "got data:"],
    [["http://user:secret@b.test/"], "credentials"],
    [["/a", "/b"], "more than one"],
  ];
  for (const [locations, message] of cases) {
    await using peers = withLocations(...locations);
    await assertRejects(() => peers.fetch(ORIGIN), TypeError, message);
    assertEquals(peers.dialed, [ORIGIN]);
  }
  await using peers = withLocations();
  assertEquals((await peers.fetch(ORIGIN)).status, 302);
});

test("the bytes of a location are taken as UTF-8", async () => {
  const bytes = (text) => String.fromCharCode(...encode(text));
  await using peers = withLocations(bytes("http://bücher.test/é?ü"));
  assertEquals((await peers.fetch(ORIGIN)).url, "http://xn--bcher-kva.test/%C3%A9?%C3%BC");
});

test("a body that is kept goes again with its trailers, and one that is too long is an error", async () => {
  await using peers = redirecting();
  const url = via(307, "http://b.test/end");
  await peers.text(withTrailers(new Request(url, { method: "PUT", body: "ab" }), { sum: "1" }));
  await peers.text(url, { method: "PUT", body: streamOf([encode("a"), encode("b")]) });
  assertEquals(peers.arrived.map(({ body, trailers }) => [body, trailers.get("sum")]), [
    ["ab", "1"],
    ["ab", null],
  ]);

  const long = () => ({ method: "POST", body: streamOf(Array(20).fill(new Uint8Array(65_536))) });
  await assertRejects(() => peers.fetch(url, long()), TypeError, "needs the body again");
  assertEquals(await peers.text(via(303, "/end"), long()), "end");
  await peers.text(url, { method: "POST", body: "x".repeat(1_500_000) });
  assertEquals(peers.arrived.at(-1).body.length, 1_500_000);
});

test("a redirect's endless body is cancelled, and gives up its place", async () => {
  const { stream, cancelled } = source();
  const moved = new Response(stream, { status: 302, headers: { location: "/end" } });
  await using peers = pooled(({ url }) => url.endsWith("end") ? new Response("end") : moved, {}, {
    maxConcurrentStreams: 1,
  });
  assertEquals([await peers.text(ORIGIN), peers.dialed.length], ["end", 1]);
  await cancelled;
});

test("the signal follows a request to its next origin", async () => {
  const arrived = Promise.withResolvers();
  await using peers = pooled(async (request) => {
    if (!request.url.includes("b.test")) return Response.redirect("http://b.test/");
    arrived.resolve(request.signal);
    await aborted(request.signal);
    return new Response();
  });
  const controller = new AbortController();
  const response = peers.fetch(ORIGIN, { signal: controller.signal });
  const signal = await arrived.promise;
  controller.abort("why");
  assertEquals(await assertRejects(() => response), "why");
  await idle();
  assertEquals(signal.aborted, true);
});
