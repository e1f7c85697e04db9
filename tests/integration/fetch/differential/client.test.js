// One call through the runtime's own fetch, on HTTP/1.1, and through ours.
import { Buffer } from "node:buffer";
import { assertEquals } from "#assert";
import { Http2Client } from "../../../../lib/fetch/mod.ts";
import { connect } from "../../../../lib/transport/node/mod.ts";
import { source } from "../../../contracts/fetch/fixtures.js";
import { runtime } from "../../../support/environment.js";
import { fc, property, test } from "../../../support/harness.js";
import {
  bodies,
  byName,
  describeBytes,
  encode,
  hasNoBody,
  headerLists,
  hidesLength,
  makeBody,
  methods,
  pairsOf,
  paths,
  READERS,
  readers,
  statuses,
  texts,
  WHOLE_BODIES,
} from "./messages.js";
import { grouped, wireServers } from "./peers.js";

/** What `use(fetch, origin)` gives with our fetch, and then with the runtime's. */
async function withBoth(listener, use) {
  using servers = await wireServers(listener);
  await using client = new Http2Client(() => connect(servers.h2));
  return [await use(client.fetch, servers.h2), await use(fetch, servers.h1)];
}

const SHAPES = {
  pairs: (pairs) => pairs,
  Headers: (pairs) => new Headers(pairs),
  object: (pairs) => Object.fromEntries(pairs),
};

const CALLS = {
  "a string": (url, init) => [url, init],
  "a URL": (url, init) => [new URL(url), init],
  "a Request": (url, init) => [new Request(url, init)],
  "a Request and options": (url, { headers, ...init }) => [
    new Request(url, { method: init.method, headers: { "x-replaced": "1" } }),
    { headers, ...init },
  ],
};

property("a request goes out as the runtime's fetch sends it", [
  fc.oneof(methods, fc.constantFrom("get", "Post", "delete")),
  fc.tuple(paths, fc.constantFrom("", "#mark", "é", "x/../y", " a")).map((parts) => parts.join("")),
  headerLists(["cookie", "a=1"], ["authorization", " padded "]),
  fc.constantFrom(...Object.keys(SHAPES)),
  bodies,
  fc.constantFrom(...Object.keys(CALLS)),
], async (method, path, pairs, shape, given, call) => {
  // Deno joins a repeated cookie with a comma, and a test of its own covers that.
  const headers = pairs.filter(([name], at) => !/cookie|auth/.test(name) || at === 0);
  const body = /^(GET|HEAD)$/i.test(method) ? { kind: "none" } : given;
  const isWhole = body.kind in WHOLE_BODIES;
  // On Bun the runtime's fetch gives text no type, where the standard does.
  const hasTextRule = !(runtime === "bun" && body.kind === "text");
  const isHidden = call === "a Request" && hidesLength(body);
  const [ours, theirs] = await withBoth(async (request, response) => {
    const bytes = Buffer.concat(await request.toArray());
    const isCompared = (name) =>
      /^(x-|vary|constructor|cookie|authorization)/.test(name) ||
      (name === "content-type" && hasTextRule);
    const length = request.headers["content-length"];
    const seen = {
      method: request.method,
      target: request.url,
      headers: byName(pairsOf(request.rawHeaders), isCompared),
      body: await describeBytes(bytes, request.headers["content-type"]),
      hasLength: !isWhole || isHidden || bytes.length === 0 || length === `${bytes.length}`,
      saysEmpty: body.kind === "none" && /^P(OS|U)T$/.test(request.method) && length,
    };
    response.writeHead(204, { "x-seen": encodeURIComponent(JSON.stringify(seen)) }).end();
  }, async (fetch, origin) => {
    const init = { method, headers: SHAPES[shape](headers), body: makeBody(body), duplex: "half" };
    const response = await fetch(...CALLS[call](origin + path, init));
    return JSON.parse(decodeURIComponent(response.headers.get("x-seen")));
  });
  assertEquals(ours, { ...theirs, hasLength: true });
}, { runs: 100 });

property("a response is what the runtime's fetch makes of it", [
  fc.constantFrom("GET", "GET", "POST", "HEAD"),
  statuses,
  headerLists(["set-cookie", "a=1; Expires=Wed, 21 Oct 2026 07:28:00 GMT"], ["set-cookie", "b="]),
  texts,
  fc.constantFrom("at once", "with a length", "in parts"),
  readers,
  fc.boolean(),
], async (method, status, headers, text, manner, reader, hasSignal) => {
  const [ours, theirs] = await withBoth((_request, response) => {
    const bytes = encode(hasNoBody(status) ? "" : text);
    const length = manner === "with a length" ? { "content-length": bytes.length } : {};
    response.writeHead(status, { ...grouped(headers), ...length });
    if (bytes.length === 0 || method === "HEAD") return response.end();
    if (manner !== "in parts") return response.end(bytes);
    response.write(bytes.subarray(0, 1));
    setTimeout(() => response.end(bytes.subarray(1)), 1);
  }, async (fetch, origin) => {
    const signal = hasSignal ? new AbortController().signal : undefined;
    const response = await fetch(`${origin}/a?b#c`, { method, signal, redirect: "manual" });
    const { ok, redirected, bodyUsed } = response;
    return {
      head: [
        response.status,
        ok,
        redirected,
        bodyUsed,
        response.url.replace(/#c$/, "") === `${origin}/a?b`,
      ],
      headers: byName(
        response.headers,
        (name) => /^(x-|vary|cons|accept|set-|content-type)/.test(name),
      ),
      cookies: response.headers.getSetCookie(),
      body: await READERS[reader](response),
    };
  });
  assertEquals(ours, theirs);
}, { runs: 100 });

test("a 204 that names a length is a 204", async () => {
  using servers = await wireServers((_request, response) => {
    response.stream.respond({ ":status": 204, "content-length": 5 });
  });
  await using client = new Http2Client(() => connect(servers.h2));
  const response = await client.fetch(servers.h2);
  assertEquals([response.status, response.headers.get("content-length")], [204, "5"]);
});

test("a reader with a buffer of its own works wherever the runtime's fetch takes one", async () => {
  for (const length of [0, 5, 100_000]) {
    const [ours, theirs] = await withBoth((_request, response) => {
      response.end("a".repeat(length));
    }, async (fetch, origin) => {
      const { body } = await fetch(origin);
      let reader;
      try {
        reader = body.getReader({ mode: "byob" });
      } catch {
        return await body.cancel();
      }
      let total = 0;
      for (let next; !(next = await reader.read(new Uint8Array(999))).done;) {
        total += next.value.length;
      }
      return total;
    });
    if (theirs !== undefined || ours !== undefined) assertEquals(ours, length);
  }
});

for (const stage of ["the call", "the upload", "the wait", "the body", "an arrived body's wait"]) {
  test(`an abort during ${stage} ends as it does with the runtime's fetch`, async () => {
    let arrived, closed;
    const [ours, theirs] = await withBoth((request, response) => {
      (request.stream ?? request.socket).once("close", closed.resolve);
      request.on("error", () => {}).resume();
      if (stage === "the body") response.write("part");
      if (stage === "an arrived body's wait") response.end("whole");
      arrived.resolve();
    }, async (fetch, origin) => {
      [arrived, closed] = [Promise.withResolvers(), Promise.withResolvers()];
      const controller = new AbortController();
      const reason = new Error("why");
      const upload = source();
      upload.controller.enqueue(encode("part"));
      const body = stage === "the upload" ? upload.stream : "whole";
      const init = { method: "POST", body, duplex: "half", signal: controller.signal };
      if (stage === "the call") controller.abort(reason);
      let work = fetch(origin, init);
      if (stage.includes("body")) {
        const response = await work;
        controller.abort(reason);
        work = response.text();
      } else if (stage !== "the call") {
        await arrived.promise;
        controller.abort(reason);
      }
      // Node fails a body that is read after the abort with an error of its own.
      const outcome = await work.then(() => "ended well", (error) => {
        return error === reason || (error.name === "AbortError" && fetch === globalThis.fetch);
      });
      if (["the upload", "the wait", "the body"].includes(stage)) await closed.promise;
      return outcome;
    });
    assertEquals([ours, theirs], [true, true]);
  });
}

test("what the standard refuses is a TypeError, and reaches no server", async () => {
  const used = async (origin) => {
    const request = new Request(origin, { method: "POST", body: "a" });
    await request.text();
    return [request];
  };
  const locked = () => {
    const { stream } = source();
    stream.getReader();
    return stream;
  };
  const calls = [
    used,
    (origin) => [origin.replace("//", "//user:secret@")],
    (origin) => [origin, { method: "POST", body: locked(), duplex: "half" }],
    ...[
      { body: "a" },
      { method: "HEAD", body: "" },
      { method: "a b" },
      { method: "connect" },
      { method: "TRACE" },
      { headers: { "a b": "1" } },
      { headers: { a: "1\n2" } },
      { headers: { a: "\u20ac" } },
      { headers: [["a"]] },
      { redirect: "sideways" },
      { priority: "highest" },
      { signal: "soon" },
      "options",
    ].map((init) => (origin) => [origin, init]),
  ];
  let arrivals = 0;
  using servers = await wireServers((_request, response) => response.end(`${++arrivals}`));
  await using client = new Http2Client(() => connect(servers.h2));
  for (const call of calls) {
    const parts = await call(servers.h2);
    const error = await client.fetch(...parts).catch((error) => error);
    assertEquals(
      [error.name, /secret/.test(error.message)],
      ["TypeError", false],
      JSON.stringify(parts),
    );
  }
  assertEquals(arrivals, 0);
});
