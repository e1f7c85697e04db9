// One handler behind a server of ours and behind the runtime's own. Node has none, and there the
// handler is called directly, so that the standard's own objects say what is right.
import { Buffer } from "node:buffer";
import zlib from "node:zlib";
import { assert, assertEquals } from "#assert";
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
import { grouped, wireClient, wireServers } from "./peers.js";

function ownServer(respond) {
  const options = { hostname: "127.0.0.1", port: 0 };
  const server = runtime === "bun"
    ? Bun.serve({ ...options, fetch: respond })
    : Deno.serve({ ...options, onListen() {} }, respond);
  return {
    url: `http://127.0.0.1:${server.port ?? server.addr.port}`,
    protocol: "http/1.1",
    [Symbol.asyncDispose]: () => runtime === "bun" ? server.stop(true) : server.shutdown(),
  };
}

async function askThrough(start, respond, request) {
  await using server = await start(respond);
  using client = wireClient(server);
  return await client.ask(request);
}

async function askDirectly(respond, { method = "GET", path = "/", headers = [], chunks = [] }) {
  const host = "127.0.0.1:1";
  const body = chunks.length > 0 ? Buffer.concat(chunks) : null;
  const init = { method, headers: [...headers, ["host", host]], body };
  const response = await respond(new Request(`http://${host}${path}`, init));
  const bytes = Buffer.from(method === "HEAD" ? [] : await response.arrayBuffer());
  return { status: response.status, headers: [...response.headers], bytes };
}

const askReference = (respond, request) =>
  runtime === "node" ? askDirectly(respond, request) : askThrough(ownServer, respond, request);

/** Headers that tell how a message was carried, and not what it is. */
const CARRIAGE = /^(:|connection$|keep-alive$|transfer-encoding$|content-length$|date$)/;
const isOfMessage = (name) => !CARRIAGE.test(name);
const valueOf = ({ headers }, wanted) =>
  headers.find(([name]) => name.toLowerCase() === wanted)?.[1];

const requests = fc.record({
  method: methods,
  path: paths,
  headers: headerLists(["cookie", "a=1"], ["cookie", "b=2"]),
  text: texts,
  hasLength: fc.boolean(),
}).map(({ text, hasLength, ...head }) => {
  const bytes = encode(["GET", "HEAD"].includes(head.method) ? "" : text);
  const chunks = [bytes.subarray(0, 3), bytes.subarray(3)].filter((chunk) => chunk.length > 0);
  const length = hasLength && bytes.length > 0 ? [["content-length", `${bytes.length}`]] : [];
  return { ...head, headers: [...head.headers, ...length], chunks };
});

const CODINGS = {
  gzip: zlib.gzipSync,
  "X-Gzip": zlib.gzipSync,
  deflate: zlib.deflateSync,
  br: zlib.brotliCompressSync,
  zstd: zlib.zstdCompressSync,
  unknown: (bytes) => bytes,
};
const DECODERS = {
  gzip: zlib.gunzipSync,
  "X-Gzip": zlib.gunzipSync,
  deflate: zlib.inflateSync,
  br: zlib.brotliDecompressSync,
  zstd: zlib.zstdDecompressSync,
};

/**
 * Registers the tests for one server. `start(respond)` gives an async disposable with a cleartext
 * `url` and the `protocol` to speak there: "h2" or "http/1.1".
 */
export function compareServer(name, start) {
  property(`${name}: a handler sees the request that the runtime's server shows it`, [
    requests,
    readers,
    fc.constantFrom("itself", "a copy"),
  ], async (sent, reader, which) => {
    const seen = [];
    async function respond(given) {
      const request = which === "itself" ? given : new Request(given);
      const { host, pathname, search } = new URL(request.url);
      seen.push({
        method: request.method,
        target: pathname + search,
        hostIsNamed: request.headers.get("host") === host,
        headers: byName(request.headers, (name) => isOfMessage(name) && name !== "host"),
        length: sent.chunks.length > 0 && request.headers.get("content-length"),
        aborted: request.signal.aborted,
        body: await READERS[reader](request),
      });
      return new Response(null, { status: 204 });
    }
    await askThrough(start, respond, sent);
    await askReference(respond, sent);
    assertEquals(seen.length, 2);
    assertEquals(seen[0], seen[1]);
  }, { runs: 60 });

  property(`${name}: a response goes out as the runtime's server sends it`, [
    fc.constantFrom("GET", "GET", "POST", "HEAD"),
    statuses,
    headerLists(["set-cookie", "a=1; Expires=Wed, 21 Oct 2026 07:28:00 GMT"], ["set-cookie", "b="]),
    bodies,
    fc.boolean(),
  ], async (method, status, headers, body, isAsync) => {
    const make = () => new Response(hasNoBody(status) ? null : makeBody(body), { status, headers });
    const respond = () => isAsync ? Promise.resolve().then(make) : make();
    const ours = await askThrough(start, respond, { method });
    const theirs = await askReference(respond, { method });
    // Bun cannot tell us text from bytes: its server calls the one octet-stream, and we both text.
    const isUntyped = runtime === "bun" && !make().headers.has("content-type");
    const isCompared = (name) =>
      isOfMessage(name) && name !== "x-content-type-options" &&
      !(name === "content-type" && isUntyped && (body.kind !== "text" || body.text === ""));
    const describe = async (response) => ({
      status: response.status,
      headers: byName(response.headers, isCompared),
      body: await describeBytes(response.bytes, valueOf(response, "content-type")),
    });
    assertEquals(await describe(ours), await describe(theirs));
    assert(Math.abs(Date.parse(valueOf(ours, "date")) - Date.now()) < 120_000);

    const isAtHand = body.kind in WHOLE_BODIES && !hidesLength(body);
    const length = valueOf(ours, "content-length");
    if (hasNoBody(status)) assertEquals(length, status === 205 ? "0" : undefined);
    else if (method !== "HEAD" && (isAtHand || length)) {
      assertEquals(length, `${ours.bytes.length}`);
    } else if (isAtHand) {
      assertEquals(length, `${(await make().arrayBuffer()).byteLength}`);
    }
  }, { runs: 100 });

  for (const stage of ["its body", "the wait for a response", "the response's body"]) {
    test(`${name}: a client that leaves during ${stage} stops the handler's work`, async () => {
      // Node's objects have no opinion on this, and the two servers agree.
      for (const server of runtime === "node" ? [start] : [start, ownServer]) {
        const [arrived, stopped] = [Promise.withResolvers(), Promise.withResolvers()];
        await using running = await server(async (request) => {
          arrived.resolve();
          if (stage === "the response's body") {
            const { stream, controller, cancelled } = source();
            controller.enqueue(encode("first"));
            cancelled.then(() => stopped.resolve("stopped"));
            return new Response(stream);
          }
          const work = stage === "its body"
            ? request.text()
            : new Promise((_, reject) => request.signal.onabort = reject);
          stopped.resolve(await work.then(() => "ended well", () => "stopped"));
          return new Response();
        });
        using client = wireClient(running);
        const hasBody = stage === "its body";
        const headers = hasBody ? [["content-length", "9"]] : [];
        const { request, response, abort } = client.open({ method: "POST", headers, hasBody });
        if (hasBody) request.write("part");
        else request.end();
        await (stage === "the response's body" ? response : arrived.promise);
        abort();
        assertEquals(await stopped.promise, "stopped");
      }
    });
  }

  property(`${name}: a proxy changes nothing, with the runtime's fetch or with ours`, [
    requests,
    statuses,
    headerLists(["set-cookie", "a=1"], ["set-cookie", "b=2"]),
    fc.constantFrom(null, null, ...Object.keys(CODINGS)),
    fc.boolean(),
    fc.boolean(),
  ], async (sent, status, headers, coding, hasLength, isOurs) => {
    const seen = [];
    const text = "an answer ".repeat(5000);
    using origin = await wireServers(async (request, response) => {
      const body = await describeBytes(Buffer.concat(await request.toArray()));
      const isSent = (name) =>
        name !== "content-length" && sent.headers.some(([own]) => own.toLowerCase() === name);
      seen.push([
        request.method,
        request.url.replace(/\?$/, ""),
        byName(pairsOf(request.rawHeaders), isSent),
        body,
      ]);
      const head = { ...grouped(headers), "content-type": "text/x-origin" };
      if (hasNoBody(status)) return response.writeHead(status, head).end();
      const bytes = coding ? CODINGS[coding](encode(text)) : encode(text);
      if (coding) head["content-encoding"] = coding;
      if (hasLength) head["content-length"] = bytes.length;
      response.writeHead(status, head).end(bytes);
    });
    await using client = new Http2Client(() => connect(origin.h2));
    const respond = (request) => {
      const target = request.url.slice(new URL(request.url).origin.length);
      const { method, headers, body, signal } = request;
      return isOurs ? client.fetch(origin.h2 + target, request) : fetch(origin.h1 + target, {
        method,
        headers,
        body,
        signal,
        duplex: "half",
        redirect: "manual",
      });
    };
    const describe = ({ bytes, ...response }) => {
      const decode = bytes.length > 0 && DECODERS[valueOf(response, "content-encoding")];
      return {
        status: response.status,
        headers: byName(
          response.headers,
          (name) => isOfMessage(name) && name !== "content-encoding",
        ),
        isAnswer: `${decode ? decode(bytes) : bytes}` === text,
      };
    };
    const through = describe(await askThrough(start, respond, sent));
    using direct = wireClient({ url: origin.h2, protocol: "h2" });
    assertEquals(through, describe(await direct.ask(sent)));
    assertEquals(seen[0], seen[1]);
  }, { runs: 50 });
}
